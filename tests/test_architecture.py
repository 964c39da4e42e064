"""What each folder may know. `make lint` checks the direction of imports."""

import ast
from pathlib import Path
from typing import get_args

import trimpi
from trimpi.scenario.schema import Method

PACKAGE = Path(trimpi.__file__).parent


def files_with(is_wanted):
    """The files that have such a node in their code, by their paths within the package."""
    return {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if any(map(is_wanted, ast.walk(ast.parse(path.read_text("utf-8")))))
    }


def test_only_scattering_and_the_schema_name_a_method():
    def names_one(node):
        if isinstance(node, ast.ImportFrom):
            return node.module.split(".")[2:3] in (["coupled"], ["rings"])
        return isinstance(node, ast.Constant) and node.value in get_args(Method)

    outside = {name for name in files_with(names_one) if not name.startswith("scattering/")}
    assert outside == {"scenario/schema.py"}


def test_only_the_medium_and_the_scenarios_checks_read_a_semi_axis():
    def reads_one(node):
        text = getattr(node, "attr", None) or getattr(node, "value", None)
        return text in ("semi_major_km", "semi_minor_km")

    assert {name.split("/")[0] for name in files_with(reads_one)} == {"medium", "scenario"}
