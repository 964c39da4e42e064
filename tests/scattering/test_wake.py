"""The wakes of a few marches, against a march for each place."""

import numpy as np
import pytest

import cases
from trimpi.studies.map_wakes import Wakes, sharing
from trimpi.studies.propagation import Propagation, moved

LAYER = {"peak_per_cm3": 100, "height_km": 69, "sigma_km": 4}
PATCH = cases.patch(shape="gaussian", density=LAYER, semi_major_km=150, semi_minor_km=80)
DAY = {"hprime_km": 73, "beta_per_km": 0.3}
COAST = [{"start_km": 1150, "ground": {"conductivity_s_per_m": 1e-3, "permittivity": 15}}]
TILTED = {"frequency_khz": 21.4, "height_km": 9, "tilt_deg": 60, "tilt_azimuth_deg": 50}


def propagation_of(**changes):
    given = {"receiver": {"distance_km": 3000}, "patch": [PATCH | {"orientation_deg": 30}]}
    return Propagation(cases.loaded(ionosphere=DAY, **given | changes), 1)


def gaps(propagation, along_km):
    """At three cells of each row, as a share of the largest Θ."""
    (patch,), across_km = propagation.scenario.patch, np.array([-60.0, 0, 110])
    ours = Wakes(21.4, patch, np.array(along_km, float), across_km, 1e-3).solved(propagation).rest
    alone = np.array(
        [
            propagation.scatter(21.4, propagation.placed([moved(patch, x, y)])).ratio
            for x in along_km
            for y in across_km
        ]
    )
    return abs(np.ravel(ours) - alone) / abs(alone).max()


@pytest.mark.parametrize(
    "along_km",
    [[1700, 2100], [2400, 2550, 2750], [700, 1200]],
    ids=["far from both ends", "with the receiver in the fan", "on the reversed path"],
)
def test_one_wake_gives_several_rows_what_coupled_does(along_km):
    assert gaps(propagation_of(), along_km).max() < 0.025


@pytest.mark.parametrize("along_km", [900, 2600])
def test_a_wake_serves_a_tilted_dipole_and_a_loop_across_a_coast(along_km):
    receiver = {"distance_km": 3000, "component": "by"}
    propagation = propagation_of(transmitter=TILTED, receiver=receiver, segment=COAST)
    assert gaps(propagation, [along_km]).max() < 0.025


@pytest.mark.parametrize("along_km", [1400, 2600])
def test_a_wake_serves_a_loop_that_is_turned_from_the_path(along_km):
    sender = {"frequency_khz": 21.4, "lat_deg": 0, "lon_deg": 0}
    receiver = {"distance_km": 3000, "bearing_deg": 0, "loop_azimuth_deg": 44}
    assert gaps(propagation_of(transmitter=sender, receiver=receiver), [along_km]).max() < 0.025


@pytest.mark.parametrize(("along_km", "across_km"), [(2400, 250), (600, -250)])
def test_a_beam_that_is_bent_far_to_one_side_has_its_phase(along_km, across_km):
    """At night on the magnetic equator, where steep modes carry much of it."""
    layer = {"peak_per_cm3": 280, "height_km": 70, "sigma_km": 4}
    scenario = cases.loaded(
        receiver={"distance_km": 3000},
        magnetic_field={"strength_ut": 48, "dip_deg": -6, "azimuth_deg": 250},
        patch=[cases.patch(density=layer, semi_major_km=190, orientation_deg=148)],
    )
    propagation, (patch,) = Propagation(scenario, 1), scenario.patch
    (placement,) = propagation.placed([moved(patch, along_km, across_km)])
    task = Wakes(21.4, patch, np.array([along_km * 1.0]), np.array([0.0, across_km]), 1e-2)
    on_the_path, ours = task.solved(propagation).rest[0]
    alone = propagation.scatter(21.4, [placement]).ratio
    assert abs(alone) > 0.2
    assert abs(ours - alone) < 0.03 * abs(on_the_path)


def test_a_reversed_link_changes_as_the_link_does():
    receiver = {"distance_km": 3000, "component": "by"}
    links = [
        propagation_of(transmitter=TILTED, receiver=receiver, segment=each).link(21.4, 0)
        for each in (COAST, [])
    ]
    ours, theirs = np.transpose([(each.reversed.direct, each.direct) for each in links])
    assert abs(theirs[0] / theirs[1] - 1) > 0.1
    assert ours[0] / ours[1] == pytest.approx(theirs[0] / theirs[1], rel=0.005)


def test_rows_share_a_wake_only_within_one_segment_and_one_half_of_the_path():
    propagation, along_km = propagation_of(segment=COAST), np.arange(-200.0, 3300, 100)
    groups = sharing(propagation, 21.4, propagation.scenario.patch[0], along_km)
    assert sorted(i for group in groups for i in group) == [*range(len(along_km))]
    shared = [along_km[group] for group in groups if len(group) > 1]
    assert sum(map(len, shared)) > len(along_km) / 2
    assert all(each.max() < 700 or each.min() > 1600 for each in shared)


@pytest.mark.parametrize("component", ["bx", "ey"])
def test_an_antenna_for_te_waves_has_no_wake(component):
    propagation = propagation_of(receiver={"distance_km": 3000, "component": component})
    assert not sharing(propagation, 21.4, propagation.scenario.patch[0], np.array([1000.0]))


def test_a_patch_that_reaches_both_ends_has_no_wake():
    propagation = propagation_of(receiver={"distance_km": 900})
    groups = sharing(propagation, 21.4, propagation.scenario.patch[0], np.array([450.0, 1100]))
    assert groups == [[1]]
