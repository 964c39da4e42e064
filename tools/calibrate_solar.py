"""Fit the model `solar` to `validation/reference/days.json`, and print its `Fitted` values.

It then fits again with each path left out, and gives the miss on that path. It takes about five
minutes. The misses are those of `QuickPath`; `make validate-days` measures the product's own.
"""

import json
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from quick_path import QuickPath

from trimpi.constants import Reals
from trimpi.earth.sun import Sunlight, sunlight
from trimpi.medium.ionospheres.solar import Fitted, hprime_and_beta
from trimpi.runtime.blas import one_blas_thread

DAYS = Path(__file__).parent.parent / "validation" / "reference" / "days.json"
#: Each value's start, and how far it may plausibly stray. The first two are Thomson's (2007).
PRIORS = {
    "night_hprime_km": (85.1, 0.8),
    "night_beta_per_km": (0.63, 0.08),
    "night_equator_km": (0, 2),
    "night_equator_ratio": (0.7, 0.15),
    "night_rise_km": (0, 3),
    "day_offset_km": (0, 1),
    "day_equator_ratio": (1, 0.2),
    "day_summer_km": (0, 2),
    "dawn_deg": (96, 4),
    "dawn_width_deg": (10, 4),
    "dusk_deg": (96, 4),
    "dusk_width_deg": (14, 5),
}
START, SCALE = np.transpose([PRIORS[name] for name in Fitted._fields])
#: Straying by one scale costs as much as a miss of this size on one path.
PRIOR_DB = 0.25
#: The quick path is rough over shorter steps than this share of a scale.
DIFFERENCE = 0.2
ROUNDS = 10


class Recorded:
    """Every curve of one path."""

    def __init__(self, cases: list[dict]) -> None:
        self.path = QuickPath(cases[0]["scenario"])
        self.amplitude_db = np.array([case["amplitude_db"] for case in cases], float)
        suns = [
            sunlight(self.path.places, datetime.fromisoformat(case["scenario"]["date"]) + after)
            for case in cases
            for after in timedelta(minutes=case["step_min"]) * np.arange(len(case["amplitude_db"]))
        ]
        self.sun = Sunlight(*np.swapaxes(suns, 0, 1))

    def misses_db(self, fitted: Fitted) -> Reals:
        """As (curve, time), without each curve's mean, since the receiver's gain is unknown."""
        ours = self.path.amplitude_db(*hprime_and_beta(self.sun, self.path.dip_deg, fitted))
        misses = ours.reshape(self.amplitude_db.shape) - self.amplitude_db
        return misses - np.nanmean(misses, axis=1, keepdims=True)

    def rms_db(self, fitted: Fitted) -> float:
        return float(np.nanstd(self.misses_db(fitted), axis=1).mean())


def fit(paths: Iterable[Recorded]) -> Fitted:
    """Gauss-Newton steps. Each path counts the same, however many curves it has."""

    def residuals(x: Reals) -> Reals:
        misses = (path.misses_db(Fitted(*START + SCALE * x)) for path in paths)
        return np.hstack([*(np.nan_to_num(m).ravel() / m.size**0.5 for m in misses), PRIOR_DB * x])

    x = np.zeros(len(START))
    for number in range(ROUNDS):
        here, h = residuals(x), DIFFERENCE * (-1) ** number
        slopes = np.transpose([(residuals(x + h * unit) - here) / h for unit in np.eye(len(x))])
        step = np.linalg.lstsq(slopes, -here)[0]
        step /= max(abs(step).max(), 1)
        x = min(
            (x + share * step for share in (0, 0.5, 1, 2)), key=lambda x: sum(residuals(x) ** 2)
        )
    return Fitted(*(START + SCALE * x).round(2).tolist())


@one_blas_thread()
def main() -> None:
    """Print the fit, and the fits that leave a path out."""
    by_name: dict[str, list[dict]] = {}
    for case in json.loads(DAYS.read_text(encoding="utf-8")):
        by_name.setdefault(case["scenario"]["transmitter"]["name"], []).append(case)
    paths = {name: Recorded(cases) for name, cases in by_name.items()}
    for left_out in (None, *paths):
        fitted = fit([path for name, path in paths.items() if name != left_out])
        misses = ", ".join(f"{name} {path.rms_db(fitted):.2f} dB" for name, path in paths.items())
        print(f"Without {left_out}" if left_out else "All paths", fitted, misses, sep="\n  ")


if __name__ == "__main__":
    main()
