import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import Delaunay

import morsel
from morsel._process import program


@pytest.fixture(scope="session")
def data():
    if "MORSEL_DATA" not in os.environ:
        pytest.skip("MORSEL_DATA is not set")
    return Path(os.environ["MORSEL_DATA"])


@pytest.fixture(scope="session")
def command():
    return lambda *args: subprocess.run([program(), *args], check=True, stdout=subprocess.DEVNULL)


@pytest.fixture(scope="session")
def run_pack(data, command, tmp_path_factory):
    path = tmp_path_factory.mktemp("packs") / "run.pack"
    command("pack", data / "foam/TJunction", "-o", path, "--max-error", "0.1%")
    return path


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def triangles(rng):
    """A mesh with a hole."""
    points = rng.random((60, 2))
    cells = Delaunay(points).simplices
    return cells[np.linalg.norm(points[cells].mean(axis=1) - 0.5, axis=1) > 0.15]


@pytest.fixture
def c(triangles):
    return morsel.Complex.from_simplices(triangles)


@pytest.fixture
def x(c, rng):
    return rng.normal(size=c.sizes[1])


@pytest.fixture(autouse=True)
def ctrl_c_interrupts():
    """A shell starts a background job with SIGINT ignored, and Python then leaves it so."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
