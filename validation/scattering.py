"""Θ against the reference values."""

import copy
from collections.abc import Iterator
from typing import Any

import trimpi
from validation import circular_patch
from validation.checks import Check, as_complex, cases

#: The solver behind `born.json` gives both legs the path's modes, as the paper does.
_PATHS_MODES = {"small_angle_deg": 180}


def checks() -> Iterator[Check]:
    """Every row of this suite."""
    yield from _single()
    yield from _strong()
    yield from _round()
    yield from _weak_limit()
    yield from _strong_patch()
    yield from circular_patch.checks()


def _ratio(scenario: dict[str, Any], **model: Any) -> Any:
    return trimpi.run(scenario | {"model": model}).scatter_ratio[0]


def _single() -> Iterator[Check]:
    for case in cases("born"):
        theirs = as_complex(case["scatter_ratio"])
        gap = abs(_ratio(case["scenario"], **case["scenario"]["model"], **_PATHS_MODES) - theirs)
        used = (gap / (0.05 * abs(theirs) + 0.01 * abs(theirs).max())).max()
        yield Check(
            f"Θ: {case['name']}",
            f"solver, {len(theirs)} points",
            f"worst point uses {used:.0%} of it",
            "5% of itself + 1% of the largest",
            used <= 1,
        )


def _strong() -> Iterator[Check]:
    for case in cases("strong"):
        (theirs,) = as_complex(case["scatter_ratio"])
        allowed = 0.08 + case["uncertainty"] / abs(theirs)
        for method in ("coupled", "auto"):
            gap = abs(_ratio(case["scenario"], method=method)[0] / theirs - 1)
            name = f"Θ by {method}: {case['name']}"
            yield Check(
                name, f"solver, {theirs:.4f}", f"{gap:.1%} off", f"{allowed:.1%}", gap <= allowed
            )


def _round() -> Iterator[Check]:
    for case in cases("round"):
        (theirs,) = as_complex(case["scatter_ratio"])
        is_sharp = case["scenario"]["patch"][0]["shape"] == "disc"
        allowed = 0.05 if is_sharp else 0.03 + case["uncertainty"] / abs(theirs)
        gap = abs(trimpi.run(case["scenario"]).scatter_ratio[0, 0] / theirs - 1)
        name, published = f"Θ by auto: {case['name']}", f"solver, {theirs:.4f}"
        yield Check(name, published, f"{gap:.1%} off", f"{allowed:.1%}", gap <= allowed)


def _weak_limit() -> Iterator[Check]:
    for case in cases("born"):
        scenario = copy.deepcopy(case["scenario"])
        if scenario["model"]["method"] != "born":
            continue
        for patch in scenario["patch"]:
            if "density" in patch:
                patch["density"]["peak_per_cm3"] /= 100
            else:
                patch["heating"]["peak_ratio"] = 1 + (patch["heating"]["peak_ratio"] - 1) / 1000
        gap, own = (
            abs(
                _ratio(scenario, method="coupled", **x) / _ratio(scenario, method="born", **x) - 1
            ).max()
            for x in (_PATHS_MODES, {})
        )
        name = f"coupled, made weak: {case['name']}"
        yield Check(name, "born", f"worst point {gap:.2%}", "2%", gap <= 0.02)
        # Patches that `coupled` marches together share one bearing, and in `born` they do not.
        holds = own <= 0.02 if len(scenario["patch"]) == 1 else None
        yield Check(f"{name}, on their own bearings", "born", f"worst point {own:.2%}", "2%", holds)


def _strong_patch() -> Iterator[Check]:
    """The paper's three patches, 80 km off the path and made strong."""
    for case in cases("born")[:3]:
        for peak in (50, 1000):
            there = copy.deepcopy(case["scenario"]) | {"sweep": {"across_km": [80]}}
            there["patch"][0]["density"]["peak_per_cm3"] = peak
            back = copy.deepcopy(there) | {"sweep": {"across_km": [-80]}}
            back["patch"][0]["along_km"] = (
                there["receiver"]["distance_km"] - there["patch"][0]["along_km"]
            )
            back["magnetic_field"]["dip_deg"] *= -1
            name = f"{case['name'].removesuffix('-nunn1997')}, {peak}/cm³"
            (ours,) = _ratio(there, method="coupled")
            gap = abs(_ratio(back, method="coupled")[0] / ours - 1)
            yield Check(f"reciprocity: {name}", "no change", f"{gap:.1%}", "5%", gap < 0.05)
            gap = abs(_ratio(there, method="coupled", refinement=2)[0] / ours - 1)
            yield Check(
                f"every resolution doubled: {name}", "no change", f"{gap:.1%}", "2%", gap < 0.02
            )
