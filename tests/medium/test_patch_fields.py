"""Patches that are given as fields in three dimensions."""

from dataclasses import dataclass

import numpy as np
import pytest

import cases
import trimpi
from cases import quietly
from trimpi.medium.patches.field import layered


@dataclass
class Blob(trimpi.PatchField):
    """The Gaussian of `same_by_shape`. Its centre moves by `lean` km for each km of height."""

    peak_per_cm3: float = 1.0
    peak_ratio: float = 1.0
    lean: float = 0.0
    radius_km: float = 450.0
    step_km: float = 20.0

    def form(self, x_km, y_km, height_km):
        above_km = height_km - 78
        return np.exp(
            -(((x_km - self.lean * above_km) / 120) ** 2) - (y_km / 60) ** 2 - above_km**2 / 18
        )

    def electrons_per_cm3(self, *place):
        return self.peak_per_cm3 * self.form(*place)

    def collision_ratio(self, *place):
        return 1 + (self.peak_ratio - 1) * self.form(*place)


def by_field(blob, **tables):
    patch = {"along_km": 1200, "across_km": 30, "orientation_deg": 25, "field": blob}
    return cases.scenario(patch=[patch], **tables)


def same_by_shape(blob, **tables):
    heating = {"peak_ratio": blob.peak_ratio, "height_km": 78, "sigma_km": 3}
    keys = {
        "shape": "gaussian",
        "across_km": 30,
        "heating": heating if blob.peak_ratio != 1 else None,
    }
    return cases.scenario(patch=[cases.patch(blob.peak_per_cm3, **keys)], **tables)


@pytest.mark.parametrize(
    ("blob", "method"),
    [
        (Blob(0.1), "born"),
        (Blob(2), "nunn1997"),
        (Blob(0, 1.5), "auto"),
        (Blob(1, 0.6), "auto"),
        (Blob(300), "auto"),
    ],
    ids=["weak", "paper", "heated", "cooled", "strong"],
)
def test_a_gaussian_scatters_alike_as_a_field_and_by_its_shape(blob, method):
    ours, theirs = (
        cases.ratio(form(blob, model={"method": method})) for form in (by_field, same_by_shape)
    )
    assert ours == pytest.approx(theirs, rel=0.015)


@pytest.mark.parametrize("seed", range(6))
def test_the_terms_of_a_leaning_field_add_up_to_it(seed):
    random = np.random.default_rng(seed)
    blob = Blob(10, random.choice([1, 3]), random.uniform(1, 8), radius_km=520)
    x, y = random.uniform(-200, 200, (2, 300, 1))
    terms, z = layered(blob), np.arange(60, 100, 0.3)
    assert len(terms.terms) > 2
    assert terms.electrons_per_cm3(x, y, z) == pytest.approx(
        blob.electrons_per_cm3(x, y, z), abs=0.15
    )
    assert terms.collision_ratio(x, y, z) == pytest.approx(blob.collision_ratio(x, y, z), abs=0.03)


@pytest.mark.parametrize(
    ("study", "options", "name"),
    [
        (trimpi.pattern, {"angle_deg": [0, 3]}, "total_uv_per_m"),
        (trimpi.sensitivity_map, {"step_km": 400, "half_width_km": 0}, "scatter_ratio"),
    ],
)
def test_other_studies_take_a_field(study, options, name):
    ours, theirs = (
        getattr(quietly(study, form(Blob(0.05)), **options), name)
        for form in (by_field, same_by_shape)
    )
    assert abs(ours - theirs).max() < 0.02 * abs(theirs).max()


def test_events_move_a_field_and_a_saved_result_asks_for_it_again(tmp_path):
    result = quietly(trimpi.events, by_field(Blob(0.05)), 3)
    assert [*result.drawn] == ["along_km", "across_km"]
    trimpi.save(result, tmp_path / "events.json")
    with pytest.raises(trimpi.ScenarioError, match="give the scenario from Python"):
        trimpi.events(tmp_path / "events.json")


@pytest.mark.parametrize(
    ("blob", "words"),
    [
        (Blob(-1), "must be 0 or more"),
        (Blob(np.nan), "must be 0 or more and finite"),
        (Blob(1, -1), "collision_ratio must be above 0"),
        (Blob(0), "changes nothing"),
        (Blob(radius_km=150), "has not faded out"),
        (Blob(step_km=80), "finer than its step_km"),
        (Blob(step_km=0.1), r"step_km = 0\.1: must be a number from 3\.5"),
        (trimpi.PatchField(), "radius_km"),
        (Blob, "must be an instance"),
    ],
)
def test_a_field_that_cannot_be_trusted_is_refused(blob, words):
    with pytest.raises(trimpi.ScenarioError, match=words):
        trimpi.run(by_field(blob))


def test_a_field_cannot_go_with_an_ellipse():
    with pytest.raises(trimpi.ScenarioError, match="cannot go with field"):
        trimpi.load(cases.scenario(patch=[cases.patch(field=Blob())]))
