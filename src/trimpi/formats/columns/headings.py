"""Headings as plain words, and those that any table may have for its times."""

import re
import unicodedata

_UTC = r"(?: (?:utc?|gmt|z))?"
_ORDER = r"(?: (?:dmy|mdy|ymd|(?:dd?|mm?|yy|yyyy)(?: (?:per )?(?:dd?|mm?|yy|yyyy)){2}))?"
_CLOCK = r"(?: hh mm(?: ss)?| hhmmss)?"
_TIME = rf"(?:(?:(?:utc?|unix) )?time{_UTC}|t|utc?|timestamp|epoch)"
#: The columns that `times.py` puts together, with the seconds in each that is a count.
TIME_HEADINGS = {
    "time": rf"(?:{_TIME}|ts|time (?:tag|stamp)|date ?(?:and |per )?time){_ORDER}{_CLOCK}{_UTC}",
    "date": rf"(?:utc? )?date{_ORDER}{_UTC}",
    "year": "year|yr|yyyy",
    "month": "month|mo",
    "day": "day|da|dd",
    "days": rf"{_TIME} (?:d|days?)",
    "hours": rf"{_TIME} (?:h|hrs?|hours?){_UTC}|hours?",
    "minutes": rf"{_TIME} min(?:utes)?{_UTC}|minutes?",
    "seconds": rf"{_TIME} (?:s|secs?|seconds){_UTC}|seconds?",
    "milliseconds": rf"{_TIME} ms{_UTC}",
}


def folded(heading: str) -> str:
    """A heading in lower-case words, such as "ne cm-3" for "Ne (cm⁻³)"."""
    text = ascii_minus(unicodedata.normalize("NFKC", heading)).casefold()
    text = re.sub(r"[\^{}]|\*\*", "", text).replace("/", " per ")
    text = re.sub(r"(?<=^[hn])\+", " plus ", text).replace("%", " percent ")
    return " ".join(re.findall(r"[^\W_]+(?:-[0-9])?|°", text))


def order_of_dates(heading: str) -> str | None:
    """Such as "dmy", for a heading like time_dmy or "Date (dd/mm/yyyy)"."""
    words = re.findall(r"\b(?:dmy|mdy|ymd|dd?|mm?|yy|yyyy)\b", folded(heading))
    order = "".join(word if len(word) == 3 else word[0] for word in words)[:3]
    return order if order in ("dmy", "mdy", "ymd") else None


def ascii_minus(text: str) -> str:
    """With a hyphen for each typeset minus sign."""
    return text.replace("\u2212", "-").replace("\u2013", "-")
