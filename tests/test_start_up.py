"""Names are imported when first used."""

import subprocess
import sys


def printed(program):
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    return run.stdout


def test_a_run_imports_no_heavy_library():
    loaded = printed(
        "import sys, trimpi.cli; trimpi.run('dawn-naa-belgrade'); print(*sys.modules)"
    ).split()
    assert "trimpi.studies.run" in loaded
    unwanted = ("scipy.linalg", "scipy.special", "matplotlib", "pandas", "xarray", "jinja2")
    assert not [name for name in loaded if name.startswith(unwanted)]


def test_the_public_packages_need_no_import_of_their_own():
    program = (
        "import trimpi; print(trimpi.plasma.Profile.__name__, trimpi.waveguide.Guide.__name__)"
    )
    assert printed(program).split() == ["Profile", "Guide"]
