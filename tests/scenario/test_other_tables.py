import numpy as np
import pytest

import trimpi
from trimpi.earth.ground import GroundTable
from trimpi.formats.ground_table import read_ground_table
from trimpi.formats.observations import read_observations
from trimpi.formats.spectrum_table import read_spectrum_table
from trimpi.formats.xray_table import read_xray_table

HEADER = "tx_lat_deg,tx_lon_deg,rx_lat_deg,rx_lon_deg,frequency_khz,trimpi_db,trimpi_deg"
HEADER += ",sigma_db,sigma_deg"
ROW = "44.5,-67.25,40,-105.5,24,-0.15,1.5,0.02,0.2"
PLAIN = f"{HEADER}\n{ROW}\n"
FORMS = {
    "plain": PLAIN,
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "Fortran exponents": PLAIN.replace("24,-0.15", "2.4D+01,-1.5d-1"),
    "a title and comments": f"Event at 07:14, night\n# from the log\n{HEADER}\n# NAA\n{ROW}\n",
    "empty rows": f"\n{HEADER}\n,,,,,,,,\n{ROW}\n\n",
    "letter case": PLAIN.upper(),
    "column order": "\n".join(",".join(line.split(",")[::-1]) for line in (HEADER, ROW)),
    "hertz": PLAIN.replace("frequency_khz", "Frequency (Hz)").replace(",24,", ",24000,"),
}


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", newline="\n"):
        (tmp_path / "t.csv").write_text(text, encoding=encoding, newline=newline)
        return tmp_path / "t.csv"

    return save


def assert_is_the_observation(path):
    (seen,) = read_observations(path)
    sender, receiver = seen.transmitter, seen.receiver
    assert (sender.lat_deg, sender.lon_deg, sender.frequency_khz) == (44.5, -67.25, 24)
    assert (receiver.lat_deg, receiver.lon_deg) == (40, -105.5)
    assert (seen.trimpi_db, seen.trimpi_deg, seen.sigma_db, seen.sigma_deg) == (
        -0.15,
        1.5,
        0.02,
        0.2,
    )


@pytest.mark.parametrize("form", FORMS)
def test_every_layout_gives_the_same_observation(saved, form):
    assert_is_the_observation(saved(FORMS[form]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_encoding_gives_the_same_observation(saved, encoding, newline):
    text = "Störung\n" + PLAIN.replace("trimpi_deg", "Trimpi (°)")
    assert_is_the_observation(saved(text, encoding, newline))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",24,", ",24000,", "line 2: frequency_khz = '24000': must be from 1 to 100"),
        ("44.5", "94.5", "line 2: tx_lat_deg = '94.5': must be from -90"),
        (",0.2\n", ",0\n", "line 2: sigma_deg = '0': must be from"),
        ("sigma_db", "noise", "line 1: the column sigma_db is missing"),
    ],
)
def test_a_doubtful_observation_is_refused_by_file_line_and_cause(saved, old, new, message):
    with pytest.raises(trimpi.ScenarioError, match=r"t\.csv") as error:
        read_observations(saved(PLAIN.replace(old, new)))
    assert message in str(error.value)


def test_a_spectrum_takes_its_unit_from_the_header_and_any_order(saved):
    rows = read_spectrum_table(saved("Flux;Energy (MeV)\n1;0,5\n20;0,05\n"))
    np.testing.assert_allclose([rows.energy_kev, rows.flux], [[50, 500], [20, 1]])


def test_a_ground_grid_takes_its_unit_from_the_header_and_leaves_gaps(saved):
    rows = read_ground_table(saved("Lon\tLat\tSigma (mS/m)\n5\t2\t4000\n5\t1\t3\n6\t1\t0.01\n"))
    table = GroundTable.of_rows(rows)
    np.testing.assert_allclose(table.conductivity_s_per_m, [[3e-3, 1e-5], [4, np.nan]])
    np.testing.assert_allclose(table.permittivity, [[15, 5], [81, np.nan]])


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        ("time,flux_w_per_m2\n2024-01-01T00:00,1e-6\n2024-01-01T00:01,2e-6\n", 1),
        ("date,xrsa,xrsb\n2024-01-01 00:00,0,1e-6\n2024-01-01 00:01,0,2e-6\n", 0.7),
        ("date,xrsa,xrsb\n2014-01-01 00:00,0,1e-6\n2014-01-01 00:01,0,2e-6\n", 1),
        (
            "time_tag,satellite,flux,energy\n2019-01-01T00:00Z,16,1e-6,0.1-0.8nm\n"
            "2019-01-01T00:00Z,16,5e-6,0.05-0.4nm\n2019-01-01T00:01Z,16,2e-6,0.1-0.8nm\n",
            0.7,
        ),
        (
            ':satellite_id = "GOES-15";\ndata:\ntime_tag,A_AVG,B_QUAL_FLAG,B_AVG\n'
            "2014-01-01 00:00:00.000,0,0,1e-6\n2014-01-01 00:01:00.000,0,0,2e-6\n"
            "2014-01-01 00:02:00.000,0,16,9e-4\n2014-01-01 00:03:00.000,0,0,-99999.0\n",
            1,
        ),
        (
            "2026-07-04 09:00:00,18,0,0.05-0.4nm,1e-6,0.1-0.8nm\n"
            "2026-07-04 09:01:00,18,0,0.05-0.4nm,2e-6,0.1-0.8nm\n",
            0.7,
        ),
    ],
)
def test_x_rays_of_goes_are_brought_to_the_older_scale_and_a_users_own_are_not(saved, text, scale):
    assert read_xray_table(saved(text)).w_per_m2 == pytest.approx((scale * 1e-6, scale * 2e-6))
