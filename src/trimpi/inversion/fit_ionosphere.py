"""From a measured change in the signal to h' and β."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from msgspec import Meta
from numpy.typing import ArrayLike

from trimpi.constants import Reals, reals
from trimpi.earth.sun import zenith_deg
from trimpi.errors import Note, ScenarioError
from trimpi.formats.loading import ScenarioLike, load
from trimpi.inversion.changes import Changes, recorded_changes
from trimpi.inversion.surface import Surface
from trimpi.inversion.surface_search import solutions, surface_problem
from trimpi.runtime.runner import Progress, Runner
from trimpi.scenario.ends import frequencies_khz
from trimpi.scenario.times import TimeLike, as_datetime64
from trimpi.scenario.validation import converted
from trimpi.studies.recordings import Files, Recordings
from trimpi.studies.repeating import repeatable
from trimpi.studies.result import Result, announced
from trimpi.studies.variables import Variable, Variables, along
from trimpi.waveguide.propagation import Propagation

_SIGMA = Annotated[float, Meta(gt=0, le=360)]


@dataclass(frozen=True, eq=False, kw_only=True)
class IonosphereFitResult(Result):
    """Arrays have one value for each measurement and distinct solution, best first.

    Attributes:
        measurement, solution: each counted from 1.
        time: that of the measurement as `datetime64`, or None if changes were given.
        hprime_km, beta_per_km: means over the path.
        sigma_hprime_km, sigma_beta_per_km: their standard errors, for a quiet state that is known.
        misfit: the rms residual, in units of the measurement's errors.
        change_db, change_deg, residual_db, residual_deg: measured, and that less the solution's.
        quiet_hprime_km, quiet_beta_per_km: the scenario's own means.

    Example:
        >>> fit_ionosphere("heater-tromso", change_db=0, change_deg=0).solution[0]
        np.int64(1)
    """

    study = "fit-ionosphere"
    row_axes = ("row",)

    measurement: np.ndarray
    solution: np.ndarray
    time: np.ndarray | None
    hprime_km: Reals
    beta_per_km: Reals
    sigma_hprime_km: Reals
    sigma_beta_per_km: Reals
    misfit: Reals
    change_db: Reals
    change_deg: Reals
    residual_db: Reals
    residual_deg: Reals
    quiet_hprime_km: float
    quiet_beta_per_km: float

    def variables(self) -> Variables:
        arrays = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        quiet = {k: Variable((), v) for k, v in vars(self).items() if k.startswith("quiet")}
        return along("row", **arrays) | quiet


@repeatable("fit-ionosphere")
def fit_ionosphere(
    scenario: ScenarioLike,
    recording: Files | None = None,
    *,
    change_db: ArrayLike | None = None,
    change_deg: ArrayLike | None = None,
    sigma_db: float = 0.1,
    sigma_deg: float = 1.0,
    quiet: TimeLike | None = None,
    stop: TimeLike | None = None,
    step_min: float = 1.0,
    amplitude_only: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
    **given: Any,
) -> IonosphereFitResult:
    """Every h' and β that changes the signal from its quiet value as was measured.

    Both are shifted by the same all along the path. With only the amplitude or only the phase, β is
    held near the line that flares follow.

    Args:
        scenario: the quiet state. With a recording, it need not have the path or the date.
        recording: as the files of `read_recording`, with one channel at the scenario's frequency.
        change_db: in place of that, a change from the quiet amplitude, or a list of them.
        change_deg: the same for the phase, unwrapped. It is positive for an advance.
        sigma_db: the standard error of each change in amplitude.
        sigma_deg: the same for the phase.
        quiet: when a recording's first five quiet minutes begin. It defaults to the recording's
            start, or for one of over six hours to the scenario's date.
        stop: the last time to fit. It defaults to a short recording's end, or two hours later.
        step_min: the minutes that each measurement is the median of.
        amplitude_only: whether to do without a recording's phase.
        workers: as for `run`.
        progress: as for `signature`.
        **given: as for `read_recording`.

    Returns:
        An `IonosphereFitResult`, with a value in each array for each time and solution.

    Example:
        >>> fit = fit_ionosphere("heater-tromso", change_db=0.5, change_deg=10)
        >>> bool(fit.hprime_km[0] < fit.quiet_hprime_km)
        True
    """
    sigmas = reals(
        [converted(sigma_db, _SIGMA, "sigma_db"), converted(sigma_deg, _SIGMA, "sigma_deg")]
    )
    options: dict[str, Any] = {}
    notes: list[Note]
    if (recording is None) == (change_db is None and change_deg is None):
        raise ScenarioError("give recording, or change_db and change_deg, but not both")
    if recording is None:
        for key in given:
            raise ScenarioError(f"{key}: needs a recording")
        checked, changes, notes = load(scenario), Changes.of(change_db, change_deg), []
    else:
        recordings = Recordings(recording, given)
        checked, changes, notes = recorded_changes(
            recordings, scenario, (quiet, stop, step_min), amplitude_only
        )
        options = recordings.options | changes.options
        options["recording"] = options.pop("files")
    if len(frequencies_khz(checked)) > 1:
        raise ScenarioError("transmitter.frequency_khz: a fit of the ionosphere takes only one")
    path = Propagation(checked)
    link = path.link(path.frequencies_khz[0], path.route.length_km)
    if not all(stretch.ionosphere.hprime_km for stretch in link.stretches(0)):
        raise ScenarioError("ionosphere: a fit needs a model or h' and β, and not a table")
    surface = Surface(link, Runner(workers, progress=progress))
    problem = surface_problem(surface, changes.values, sigmas)
    index, fits = solutions(surface, problem)
    hprime_km, softness_km = problem.values(fits.points).values()
    errors = np.sqrt(fits.covariances().diagonal(axis1=1, axis2=2)) * np.ptp(surface.bounds, axis=0)
    measured = changes.values[index]
    gaps = fits.residuals[:, :2] + 0 * measured
    misfit, solution = (
        np.sqrt(np.nanmean(gaps**2, axis=1)),
        np.arange(len(index)) - index.searchsorted(index),
    )
    notes += (note for note in path.notes() if note.code != "unknown-power")
    notes += [*_fit_notes(misfit[solution == 0], solution, measured), *_twilight_notes(path)]
    notes += _search_notes(surface)
    return IonosphereFitResult(
        scenario=path.scenario,
        notes=announced(notes),
        options=options,
        measurement=index + 1,
        solution=solution + 1,
        time=as_datetime64(changes.times)[index] if changes.times else None,
        # Rounding keeps a solution that lies on a limit inside it, where a scenario can take it.
        hprime_km=hprime_km.round(12),
        beta_per_km=(1 / softness_km).round(12),
        sigma_hprime_km=errors[:, 0],
        sigma_beta_per_km=errors[:, 1] / softness_km**2,
        misfit=misfit,
        change_db=measured[:, 0],
        change_deg=measured[:, 1],
        residual_db=sigmas[0] * gaps[:, 0],
        residual_deg=sigmas[1] * gaps[:, 1],
        quiet_hprime_km=surface.hprime_km,
        quiet_beta_per_km=surface.beta_per_km,
    )


def _fit_notes(misfits: Reals, solution: np.ndarray, measured: Reals) -> Iterator[Note]:
    if poor := int((misfits > 2).sum()):
        yield Note(
            "poor-fit",
            f"no h' and β give {poor} of the {len(misfits)} changes; check the quiet state, and"
            " that the phase is positive for an advance",
        )
    if solution.any():
        yield Note("several-solutions", "more than one h' and β fit; the likeliest is listed first")
    if np.isnan(measured).any():
        yield Note(
            "one-measurement",
            "one number cannot fix both h' and β, so β is held near the line that flares follow",
        )


def _search_notes(surface: Surface) -> Iterator[Note]:
    if surface.is_rough:
        yield Note(
            "may-miss-solutions",
            "on this path the signal changes faster with h' and β than the search can follow, so"
            " some that fit may not be listed",
        )


def _twilight_notes(path: Propagation) -> Iterator[Note]:
    route, date = path.route, path.scenario.date
    if route.on_the_map and date:
        zenith = zenith_deg(route.circle.place(np.linspace(0, route.length_km, 50)), date)
        if zenith.min() < 88 and zenith.max() > 95:
            yield Note(
                "partly-dark",
                "the path is partly dark, and a flare changes only its lit part; the fit shifts all"
                " of it",
            )
