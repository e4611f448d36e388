import os
import subprocess
import sys
from pathlib import Path

import pytest

import wayscan


@pytest.fixture(scope="session")
def program():
    """The C++ program's command line, or where that is not built, the package's."""
    built = os.environ.get("WAYSCAN_PROGRAM")
    return [built] if built else [sys.executable, "-m", "wayscan"]


@pytest.fixture(scope="session")
def real_data():
    if "WAYSCAN_DATA" not in os.environ:
        pytest.skip("needs real recordings: set WAYSCAN_DATA")
    return Path(os.environ["WAYSCAN_DATA"])


@pytest.fixture(scope="session")
def small_drive():
    return wayscan.sim.Drive(length=20, beams=32, columns=900, seed=3)


@pytest.fixture(scope="session")
def small_scans(small_drive):
    return list(small_drive)


@pytest.fixture(scope="session")
def drive_folder(program, tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated") / "drive"
    subprocess.run([*program, "simulate", "-o", folder, "--length", "20", "--beams", "16"], check=True)
    return folder
