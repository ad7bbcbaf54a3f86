import os
import signal
import subprocess
import sys
from itertools import count

import pytest
from paths import ROOT

import dem

WARM_UP = """
import sys, tempfile, dem
from support import CONCRETE, SLOW, block, box, scenario
model = scenario(
    CONCRETE,
    {"bar": block([0, 0], [0.1, 0.05], 0.05)},
    SLOW | {"snapshots": 1},
    sys.argv[1],
    supports={"grip": box([0, 0], [0, 0.05], fix=["x", "y"])},
    loads={"pull": box([0.1, 0], [0.1, 0.05], displacement={"x": 2e-4})},
)
with tempfile.TemporaryDirectory() as folder:
    dem.run(model, folder, pictures=False)
"""


def pytest_configure():
    """A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile 2D and 3D side by side, or each of xdist's workers would compile both."""
    if getattr(session.config.option, "numprocesses", None):
        paths = [str(ROOT), str(ROOT / "tests")]  # as `pythonpath` in pyproject.toml
        code = f"import sys; sys.path[:0] = {paths!r}\n{WARM_UP}"
        kinds = "plane_stress", "extruded"
        for process in [subprocess.Popen([sys.executable, "-c", code, kind]) for kind in kinds]:
            process.wait()  # if one fails, the tests will say why


def pytest_collection_modifyitems(items):
    """Start the longest files first, so that no worker is left alone with one at the end."""
    longest = ("test_contact.py", "test_failure.py", "test_bounds.py", "test_cli.py")
    items.sort(key=lambda item: item.path.name not in longest)


@pytest.fixture
def run(tmp_path):
    """Runs a scenario as a user's program would, and insists that the ledger closes."""
    numbers = count()

    def run(scenario):
        results = dem.run(scenario, tmp_path / f"run{next(numbers)}", pictures=False)
        assert results.summary["status"] == "completed"
        assert results.summary["energy"]["error"] < 0.01
        return results

    return run


@pytest.fixture(scope="module")
def no_gl(tmp_path_factory):
    """An environment with no display, in which every OpenGL library fails to load."""
    libraries = tmp_path_factory.mktemp("no_gl")
    for name in ("GL", "GLX", "EGL", "OpenGL", "OSMesa"):
        for version in ("", ".0", ".1", ".6", ".8"):
            (libraries / f"lib{name}.so{version}").touch()
    environment = {"LD_LIBRARY_PATH": str(libraries), "DISPLAY": ""}
    draw = "import pyvista; pyvista.Plotter(off_screen=True).screenshot()"
    done = subprocess.run([sys.executable, "-c", draw], env=os.environ | environment, cwd=libraries)
    assert done.returncode != 0
    return environment
