from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

import cases
import trimpi
from trimpi.constants import EARTH_RADIUS_KM
from trimpi.earth.route import Route
from trimpi.earth.sphere import GreatCircle, lat_lon
from trimpi.earth.sun import Sunlight, subsolar_point
from trimpi.earth.transect import Transect
from trimpi.medium.ionospheres.lwpc import DayAndNight
from trimpi.medium.ionospheres.solar import Fitted, hprime_and_beta
from trimpi.medium.profiles import WaitProfiles
from trimpi.waveguide.segmentation import Segmenter

pytestmark = pytest.mark.filterwarnings("ignore::trimpi.ValidityWarning")


def solar(zenith, setting=0.0, dip=60.0):
    zenith = np.array(zenith, float)
    return hprime_and_beta(Sunlight(zenith, 0 * zenith + setting, 0 * zenith), dip, Fitted())


def test_the_solar_day_and_night_stay_near_the_published_values():
    hprime, beta = solar([0, 60, 180])
    assert hprime == pytest.approx([70.6, 73.8, 85.1], abs=1)
    assert beta == pytest.approx([0.395, 0.331, 0.63], abs=0.05)


def test_the_solar_ionosphere_rises_steadily_into_the_night_and_dawn_is_unlike_dusk():
    dawn, dusk = (solar(np.arange(0, 130, 0.1), setting)[0] for setting in (-0.7, 0.7))
    assert 0 <= np.diff(dawn).min() < np.diff(dawn).max() < 0.1
    assert abs(dawn - dusk).max() > 0.3


def test_the_night_is_softer_on_the_equator_and_lower_in_the_polar_cap():
    (_, soft), (high, sharp), (low, _) = (solar([150], dip=dip) for dip in (0, 60, 85))
    assert soft < 0.6 * sharp
    assert low < high - 3


def test_lwpcs_ionosphere_ramps_from_day_to_night_between_90_and_99_degrees():
    date = datetime(2024, 3, 20, 12, tzinfo=UTC)
    circle = GreatCircle.on_bearing(*map(float, lat_lon(subsolar_point(date))), 90)
    transect = Transect(circle, *EARTH_RADIUS_KM * np.radians([85.5, 103.5]), 2024)
    ((_, sheet),) = DayAndNight().along(transect, date, 35)
    np.testing.assert_allclose(sheet.hprime_km[::256], [74, 74, 80.5, 87, 87])
    np.testing.assert_allclose(sheet.beta_per_km[::256], [0.3, 0.3, 0.425, 0.55, 0.55])


@pytest.mark.usefixtures("command")
@pytest.mark.parametrize(
    ("lines", "theirs"),
    [
        (
            "tx-data a 24 -58 -100 100\nbearings 90\nionosphere lwpm night",
            [65.36, 70.66, 65.0, 66.62],
        ),
        (
            "tx-data a 24 40 50 100\nbearings 150\nionosphere lwpm Mar/20/2020 15:00\n"
            "ionosphere chi exponential sun",
            [79.32, 65.34, 71.04, 63.88],
        ),
    ],
    ids=["polar night", "by zenith angle"],
)
def test_polar_caps_and_chi_profiles_give_lwpcs_field(lines, theirs):
    Path("sun.ndx").write_text("-180 0.45 87\n-90 0.45 70\n90 0.45 87\n")
    Path("case.inp").write_text(f"{lines}\nrange-max 2000\nstart\nquit\n")
    ours = trimpi.field("case.inp", [500, 1000, 1500, 2000]).amplitude_db[0]
    assert abs(ours - theirs).mean() < 0.5


def test_the_segmenter_follows_any_model_of_the_ionosphere():
    class Tilted:
        def along(self, transect, time, frequency_khz):
            lat = lat_lon(transect.places)[0]
            return [(transect.first_km, WaitProfiles.of(70 + lat, 0 * lat + 0.4))]

    source = cases.scenario(transmitter={"lat_deg": 0, "lon_deg": 0}, receiver={"bearing_deg": 0})
    route = Route(trimpi.load(source))
    cut = Segmenter(route, Tilted(), None).along_circle(route.circle, 20, 0, 3000)
    edges = np.array([*(each.start_km for each in cut), 3000]) / 111.167
    heights = [each.ionosphere.hprime_km for each in cut]
    assert heights == pytest.approx(70 + (edges[1:] + edges[:-1]) / 2, abs=0.3)


def test_a_sunlit_path_has_few_segments_and_needs_no_more():
    ends = {"transmitter": {"name": "NAA"}, "receiver": {"name": "Faraday"}}
    ends |= {"ionosphere": {"model": "lwpc"}, "ground": cases.SEA}
    day, night = (ends | {"date": f"1996-01-01T{hour}:00"} for hour in ("16", "04"))
    by_day, by_night = (len(trimpi.segments(each).segments[0]) for each in (day, night))
    assert by_day < by_night / 2
    usual, finer = (trimpi.field(day | {"model": {"refinement": r}}, step_km=500) for r in (1, 4))
    assert abs(usual.amplitude_db - finer.amplitude_db).mean() < 0.05
