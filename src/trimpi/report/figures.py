"""The kinds of figure that Nunn (1997) shows."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from trimpi.constants import Complexes, Reals
from trimpi.medium.patches.field import Layered
from trimpi.plasma.profiles import Profile
from trimpi.report.style import (
    TRIMPI_LABELS,
    Given,
    legend,
    marker_for,
    panels,
    plain,
    stacked,
    wrapped_curve,
)
from trimpi.report.words import path_name
from trimpi.studies.coupling import ModeCoupling
from trimpi.studies.field import FieldResult
from trimpi.studies.pattern import PatternResult
from trimpi.studies.run import RunResult
from trimpi.waveguide.modes import Modes


def profile_figure(profile: Profile, patches: Sequence[Layered]) -> Figure:
    """Electron density and collision frequency, ambient and at each patch's centre."""
    figure, (density, collisions) = panels(2, share_y=True)
    z = np.linspace(50, 100, 201)
    ambient, rate = profile.density_per_cm3(z), profile.collisions_per_s(z)
    density.semilogx(ambient, z, color="black", label="ambient")
    collisions.semilogx(rate, z, color="black")
    for number, patch in enumerate(patches, 1):
        centre = np.zeros(1), np.zeros(1), z
        density.semilogx(
            ambient + patch.electrons_per_cm3(*centre), z, "--", label=f"patch {number}"
        )
        collisions.semilogx(rate * patch.collision_ratio(*centre), z, "--")
    density.set(xlabel="Electron density (cm⁻³)", ylabel="Height (km)")
    density.set_xlim(left=max(density.get_xlim()[0], 1e-3))
    collisions.set(xlabel="Collision frequency (s⁻¹)")
    legend(density)
    return figure


def conductivity_figure(height_km: Reals, found: ModeCoupling) -> Figure:
    """The size and phase of σ̃₃₃."""
    return _against_height(height_km, {"": found.conductivity_s_per_m}, "σ̃₃₃", "S/m", 0)


def diagonal_figure(
    height_km: Reals, found: ModeCoupling, modes: Sequence[int], given: Given = ()
) -> Figure:
    """The size and phase of η from each of these modes into itself."""
    curves = {f"mode {m + 1}": found.eta[:, m, m] for m in modes}
    return _against_height(height_km, curves, "c̃η", "km$^{-5/2}$", 180, given)


def off_diagonal_figure(height_km: Reals, found: ModeCoupling, modes: Sequence[int]) -> Figure:
    """The size and phase of η between these modes."""
    curves = {f"{m + 1} → {n + 1}": found.eta[:, m, n] for m, n in itertools.permutations(modes, 2)}
    return _against_height(height_km, curves, "c̃η", "km$^{-5/2}$", 180)


def sweep_figure(result: RunResult, given: Given) -> Figure:
    """The Trimpi against sideways displacement."""
    return _sweeps({f"{f:g} kHz": (result, i) for i, f in enumerate(result.frequency_khz)}, given)


def methods_figure(results: Mapping[str, RunResult]) -> Figure:
    """The Trimpi at the first frequency, by each method."""
    return _sweeps({method: (result, 0) for method, result in results.items()}, ())


def field_figure(results: Sequence[FieldResult], given: Given) -> Figure:
    """Amplitude and phase against distance, on one path or several."""
    figure, (amplitude, phase) = stacked(2, given)
    for number, result in enumerate(results, 1):
        x = result.distance_km[order := result.distance_km.argsort()]
        own = (
            f"{number}: {plain(path_name(result.scenario))}, {result.scenario.receiver.component}, "
        )
        for f, frequency in enumerate(result.frequency_khz):
            label = own * (len(results) > 1) + f"{frequency:g} kHz"
            amplitude.plot(x, result.amplitude_db[f, order], marker_for(x), label=label)
            phase.plot(*wrapped_curve(x, result.phase_deg[f, order]), marker_for(x))
    receiver = result.scenario.receiver
    component = receiver.component.capitalize() if receiver.loop_azimuth_deg is None else "B"
    amplitude.set(ylabel=f"{component}, {result.amplitude_unit}")
    phase.set(xlabel="Distance (km)", ylabel="Phase (°)", yticks=range(-180, 181, 90))
    legend(amplitude)
    return figure


def pattern_figure(result: PatternResult, given: Given) -> Figure:
    """The scattered field against angle at the first frequency, in all and by mode."""
    figure, (ax,) = panels(1, given)
    fields, marker = result.by_mode_uv_per_m[0], marker_for(result.angle_deg)
    ax.plot(
        result.angle_deg, abs(fields.sum(axis=1)), marker, color="black", linewidth=2, label="total"
    )
    for m in np.argsort(-abs(fields).max(axis=0))[:3]:
        ax.plot(result.angle_deg, abs(fields[:, m]), marker, label=f"mode {m + 1}")
    ax.set(xlabel="Scattering angle, anticlockwise (°)", ylabel="Scattered field (µV/m)")
    legend(ax)
    return figure


def dominant(found: Modes) -> list[int]:
    """The three least damped TM modes, which are the ones that the paper plots."""
    return list(map(int, np.lexsort((found.attenuation_db_per_1000km, ~found.is_tm))[:3]))


def _sweeps(curves: Mapping[str, tuple[RunResult, int]], given: Given) -> Figure:
    figure, (amplitude, phase) = panels(2, given)
    for label, (result, f) in curves.items():
        order = result.across_km.argsort()
        amplitude.plot(
            result.across_km[order], result.trimpi_db[f, order], marker_for(order), label=label
        )
        phase.plot(result.across_km[order], result.trimpi_deg[f, order], marker_for(order))
    for ax, label in zip((amplitude, phase), TRIMPI_LABELS, strict=True):
        ax.axhline(0, color="grey", linewidth=0.8)
        ax.set(xlabel="Displacement to the left (km)", ylabel=label)
    legend(amplitude)
    return figure


def _against_height(
    height_km: Reals,
    curves: dict[str, Complexes],
    symbol: str,
    unit: str,
    middle_deg: float,
    given: Given = (),
) -> Figure:
    """Phases are unwrapped from a lowest value within half a turn of `middle_deg`."""
    figure, (size, phase) = panels(2, given, share_y=True)
    for label, values in curves.items():
        size.plot(abs(values), height_km, label=label or None)
        offset = np.angle(values * np.exp(-1j * np.radians(middle_deg)), deg=True)
        turned = middle_deg + np.unwrap(offset, period=360)
        phase.plot(np.where(values == 0, np.nan, turned), height_km)
    size.set(xlabel=f"|{symbol}| ({unit})", ylabel="Height (km)")
    size.ticklabel_format(axis="x", scilimits=(-2, 3), useMathText=True)
    phase.set(xlabel=f"Phase of {symbol} (°)")
    legend(size)
    return figure
