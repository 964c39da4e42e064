import numpy as np
import pytest

import cases
import trimpi
from trimpi.formats.profile_table import read_profile_table

FORMS = {
    "plain": "height_km,ne_per_cm3\n70,0.5\n80.5,1200\n",
    "semicolons and decimal commas": "height_km;ne_per_cm3\n70;0,5\n80,5;1200\n",
    "quoted decimal commas": '"height_km","ne_per_cm3"\n"70","0,5"\n"80,5","1200"\n',
    "tabs": "height_km\tne_per_cm3\n70\t0.5\n80.5\t1200\n",
    "spaces": "  Height (km) Ne (cm^-3)\n  70   0.5\n 80.5 1200\n",
    "aligned words": "Altitude km   Electron density per cc\n70  0.5\n80.5  1200\n",
    "Fortran exponents": "height_km,ne_per_cm3\n7.0D+01,5.0d-1\n80.5,1.2D+03\n",
    "a title": "Height, density\nfrom a rocket\n# 1995\nheight_km,ne_per_cm3\n70,0.5\n80.5,1200\n",
    "a commented header": "# height_km ne_per_cm3\n70 0.5\n# gap\n80.5 1200 # top\n",
    "empty rows": "\nheight_km,ne_per_cm3,\n,,\n70,0.5,\n\n80.5,1200,\n,,\n",
    "case and order": "NE_PER_CM3,Site,HEIGHT_KM\n0.5,a,70\n1200,b,80.5\n",
    "falling heights": "height_km,ne_per_cm3\n80.5,1200\n70,0.5\n",
    "SI units": "Altitude [m],Ne [m⁻³]\n70000,5e5\n80500,1.2e9\n",
    "grouped digits": 'height_km,ne_per_cm3\n70,0.5\n80.5,"1,200"\n',
    "grouped by points": "height_km;ne_per_cm3\n70;0,5\n80,5;1.200\n",
    "a row of units": "Height,Ne\nkm,1/cm3\n70,0.5\n80.5,1200\n",
    "two lines, as IRI lists": (
        " H ELECTRON DENSITY   TEMPERATURES\n km Ne/cm-3 Ne/NmF2 Tn/K\n"
        " 60 -1 -1 250\n 70 0.5 0 220\n 80.5 1200 0.01 190\n"
    ),
    "a numbered legend": (
        "1 Height, km\n2 Tn, K\n3 Electron_density_Ne, m-3\n\n 1 2 3\n"
        "70 220 5e5\n80.5 190 1.2e9\n90 190 -1\n"
    ),
    "Ctrl-Z": "height_km,ne_per_cm3\n70,0.5\n80.5,1200\n\x1a",
}


def read(tmp_path, text, **how):
    (tmp_path / "p.csv").write_text(text, **{"encoding": "utf-8"} | how)
    return read_profile_table(tmp_path / "p.csv")


def assert_is_the_profile(table):
    np.testing.assert_allclose(table.height_km, [70, 80.5])
    np.testing.assert_allclose(table.electrons_per_cm3, [0.5, 1200])


@pytest.mark.parametrize("form", FORMS)
def test_every_layout_gives_the_same_profile(tmp_path, form):
    assert_is_the_profile(read(tmp_path, FORMS[form]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_encoding_gives_the_same_profile(tmp_path, encoding, newline):
    text = "Höhe\nheight (km);Ne (1/cm³)\n70;0,5\n80,5;1200\n"
    assert_is_the_profile(read(tmp_path, text, encoding=encoding, newline=newline))


def test_a_collision_column_is_used(tmp_path):
    table = read(tmp_path, "z_km,ne_cm3,nu_per_s\n80,10,1e6\n70,1,5e6\n")
    np.testing.assert_allclose(table.collisions_per_s, [5e6, 1e6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("height_km,ne_per_cm3\n#DIV/0!,1\n80,2\n90,3\n", "line 2: height_km = '#DIV/0!'"),
        ("70,1\n80,2\n", "line 1: found no header"),
        ("height_km,ne\n70,1\n80,2\n", "line 1: the heading 'ne' must end in a plain unit"),
        ("height_km,Ne (10^6 m-3)\n70,1\n80,2\n", "must end in a plain unit"),
        ("height_km,ne_per_cm3\n70,1\n80,nan\n", "line 3: ne_per_cm3 = 'nan': must be a number"),
        ("height_km,ne_per_cm3\n70,1\n80,\n", "line 3: ne_per_cm3 = '': must be a number"),
        ("height_km,ne_per_cm3\n70,-2\n80,2\n", "line 2: ne_per_cm3 = '-2': must be from 0"),
        ("height_km,ne_per_cm3\n70,1\n70,2\n", "line 3: height_km = '70': repeats"),
        ("height_km,ne_per_cm3\n70000,1\n80000,2\n", "line 2: height_km = '70000': must be from"),
        ("height_m,ne_per_cm3\n70,1\n80,2\n", "line 3: height_m = '80': the top is below 20 km"),
        ("height_km,ne_per_cm3\n70,0,5\n80,2\n", "line 2: has 3 cells"),
        (
            "height_km;ne_per_cm3\n70;5\n80;1,200\n",
            "line 3: ne_per_cm3 = '1,200': could be 1200 or",
        ),
        ("z_km,height_km,ne_cm3\n70,70,1\n80,80,2\n", "name the same column"),
    ],
)
def test_a_doubtful_table_is_refused_by_file_line_and_cause(tmp_path, text, message):
    with pytest.raises(trimpi.ScenarioError, match=r"p\.csv") as error:
        read(tmp_path, text)
    assert message in str(error.value)


@pytest.mark.parametrize("above", ["", "alt T dens\n", "# a rocket\n"])
def test_columns_names_what_a_header_does_not(tmp_path, above):
    (tmp_path / "p.txt").write_text(f"{above}70 1 5e5\n80.5 2 1.2e9\n")
    given = {"table": tmp_path / "p.txt", "columns": ["height_km", "-", "ne_per_m3"]}
    rows = cases.loaded(ionosphere=given).ionosphere.rows
    assert (rows.height_km, rows.electrons_per_cm3) == ((70, 80.5), pytest.approx((0.5, 1200)))
    with pytest.raises(trimpi.ScenarioError, match="key columns"):
        cases.loaded(ionosphere={"table": tmp_path / "p.txt"})


def test_a_damaged_first_row_is_not_taken_for_a_title(tmp_path):
    (tmp_path / "p.txt").write_text("7o,5e5\n80,1e9\n90,4e9\n")
    with pytest.raises(trimpi.ScenarioError, match=r"line 1: .* must be all numbers"):
        cases.loaded(ionosphere={"table": tmp_path / "p.txt", "columns": ["z_km", "ne_per_m3"]})
