"""Turn a schema violation into one line that names the key, the value and what is allowed."""

import difflib
import re
import reprlib
from collections.abc import Collection, Iterable
from typing import Any, cast

import msgspec
from msgspec import inspect as types

_PLACE = re.compile(r" - at `(?:key` in `)?\$([^`]*)`$")
_STEP = re.compile(r"\.(\w+)|\[(\d+)\]")
_UNKNOWN = re.compile(r"Object contains unknown field `(.*)`", re.DOTALL)
_MISSING = re.compile(r"Object missing required field `(.*)`")
_TOO_LONG = re.compile(r"Expected `array` of length <= (\d+)")
#: For a unit that people type: ours, what converts to it, and that factor in words.
_UNITS = {
    "_per_m3": ("_per_cm3", 1e-6, "a million"),
    "_m": ("_km", 1e-3, "a thousand"),
    "_hz": ("_khz", 1e-3, "a thousand"),
    "_w": ("_kw", 1e-3, "a thousand"),
    "_nt": ("_ut", 1e-3, "a thousand"),
    "_ev": ("_kev", 1e-3, "a thousand"),
    "_w_per_m2": ("_mw_per_m2", 1e3, "a thousand"),
}
_SHORT = reprlib.Repr()
_SHORT.maxstring = 60


def shown(value: object) -> str:
    """A value as it would be typed, on one short line."""
    return str(value).lower() if isinstance(value, bool) else _SHORT.repr(value)


def nearest(word: str, choices: Iterable[str]) -> str:
    """A question that offers the closest of the choices, or nothing if none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    return f"; did you mean {by_folded[close[0]]}?" if close else "."


def missing(key: str, table: type, name: str) -> str:
    """The line for a value that a table of this class lacks."""
    return _missing(key, _fields(types.type_info(table)), name)


def explain(error: msgspec.ValidationError, data: object, schema: Any, root: str = "") -> str:
    """The line for an error that msgspec raised when it checked `data` against `schema`."""
    text = str(error)
    place = _PLACE.search(text)
    cause, path = (text[: place.start()], place[1]) if place else (text, "")
    value: Any = data
    kind = types.type_info(schema)
    # msgspec does not say which key of a mapping is at fault, so the error is about all of it.
    path = path.partition("[...]")[0]
    for name, index in _STEP.findall(path):
        value = value[name] if name else value[int(index)]
        kind = _fields(kind)[name] if name else _item(kind)
    # People count the patches of a file from one.
    key = (root + re.sub(r"\d+(?=\])", lambda digits: str(int(digits[0]) + 1), path)).lstrip(".")

    if unknown := _UNKNOWN.fullmatch(cause):
        name, known = unknown[1], _fields(kind)
        spelt = name if name.isprintable() and len(name) < 60 else shown(name)
        top_level = getattr(schema, "__struct_fields__", ()) if path and not root else ()
        hint = _hint(name, value.get(name), known, top_level)
        return (
            f"{_joined(key, spelt)} = {shown(value.get(name))}: unknown key{hint}"
            f" Allowed: {', '.join(known)}"
        )
    if lacking := _MISSING.fullmatch(cause):
        return _missing(key, _fields(kind), lacking[1])
    if (most := _TOO_LONG.fullmatch(cause)) and isinstance(value, list):
        return f"{key} has {len(value):,} entries, and the limit is {int(most[1]):,}"
    return f"{key or 'scenario'} = {shown(value)}: must be {_allowed(kind)}"


def _hint(name: str, value: object, known: Collection[str], top_level: Collection[str]) -> str:
    """What was probably meant by a key that a table does not have."""
    if name in top_level:
        return "; it belongs at the top of the file, so move it above the first [heading]."
    if re.match("radius|diameter", name) and "semi_major_km" in known:
        return "; for a round patch, give its radius as both semi_major_km and semi_minor_km."
    for wrong, (right, scale, factor) in _UNITS.items():
        if name.endswith(wrong) and (meant := name.removesuffix(wrong) + right) in known:
            is_number = isinstance(value, int | float) and abs(value) < 1e200
            typed = f" = {cast(float, value) * scale:g}" if is_number else ""
            return f"; the unit differs by a factor of {factor}, so write {meant}{typed}."
    return nearest(name, known)


def _missing(key: str, fields: dict[str, types.Type], name: str) -> str:
    return f"{_joined(key, name)} is missing: it must be {_allowed(fields[name])}"


def _joined(table: str, name: str) -> str:
    return f"{table}.{name}" if table else name


def _choices(kind: types.Type) -> list[types.Type]:
    if isinstance(kind, types.Metadata):
        return _choices(kind.type)
    if isinstance(kind, types.UnionType):
        return [choice for member in kind.types for choice in _choices(member)]
    return [kind]


def _fields(kind: types.Type) -> dict[str, types.Type]:
    table = next(choice for choice in _choices(kind) if isinstance(choice, types.StructType))
    return {field.name: field.type for field in table.fields}


def _item(kind: types.Type) -> types.Type:
    lists = types.VarTupleType | types.ListType
    return next(choice.item_type for choice in _choices(kind) if isinstance(choice, lists))


def _allowed(kind: types.Type) -> str:
    match kind:
        case types.Metadata():
            return f"{_allowed(kind.type)} ({(kind.extra_json_schema or {})['description']})"
        case types.UnionType():
            members = (member for member in kind.types if not isinstance(member, types.NoneType))
            return ", or ".join(map(_allowed, members))
        case types.FloatType() | types.IntType():
            number = "a whole number" if isinstance(kind, types.IntType) else "a number"
            if kind.gt is not None:
                return f"{number} above {kind.gt:.10g} and up to {kind.le:.10g}"
            return f"{number} from {kind.ge:.10g} to {kind.le:.10g}"
        case types.LiteralType():
            return " or ".join(f'"{value}"' for value in kind.values)
        case types.VarTupleType() | types.ListType():
            tables = isinstance(kind.item_type, types.StructType)
            items = "tables, each headed [[like this]]" if tables else "numbers"
            items = "headings in quotes" if isinstance(kind.item_type, types.StrType) else items
            items = "Python functions" if isinstance(kind.item_type, types.AnyType) else items
            return f"a list of {kind.min_length or 0} to {kind.max_length} {items}"
        case types.StructType():
            return f"a table with the keys {', '.join(_fields(kind))}"
        case types.DictType():
            return "a mapping of headings to lists of numbers"
        case types.DateTimeType():
            return "a date and time such as 1995-06-01T08:00:00Z"
        case _:
            return "text in quotes"
