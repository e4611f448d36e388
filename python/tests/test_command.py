"""The package's command, against the C++ program."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import wayscan

COMMAND = [sys.executable, "-m", "wayscan"]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [([], 2), (["--help"], 0), (["map", "--help"], 0), (["map", "--odd"], 2), (["info", b"/missing\xff"], 1)],
)
def test_it_answers_as_the_program_does(program, arguments, status):
    ours, theirs = (subprocess.run([*command, *arguments], capture_output=True) for command in (COMMAND, program))
    assert (ours.returncode, ours.stdout, ours.stderr) == (status, theirs.stdout, theirs.stderr)
    assert theirs.returncode == status
    assert ours.stdout or ours.stderr


def test_the_version_is_the_packages():
    assert subprocess.check_output([*COMMAND, "--version"], text=True) == f"wayscan {wayscan.__version__}\n"


def test_the_cpp_program_says_where_fleet_is(program):
    if program == COMMAND:
        pytest.skip("needs the C++ program: set WAYSCAN_PROGRAM")
    assert "fleet" in subprocess.check_output([*program, "--help"], text=True)
    refused = subprocess.run([*program, "fleet", "a", "b", "-o", "map"], capture_output=True, text=True)
    assert refused.returncode == 1
    assert "pip install 'wayscan[fleet]'" in refused.stderr


def test_ctrl_c_keeps_the_poses_so_far(small_scans, tmp_path):
    count = 3000
    (tmp_path / "scans").mkdir()
    wayscan.write_cloud(tmp_path / "scan.pcd", small_scans[0])
    for i in range(count):
        (tmp_path / f"scans/{i:06}.pcd").symlink_to(tmp_path / "scan.pcd")
    terminal, its_end = os.openpty()  # the progress bar tells when it is under way
    with subprocess.Popen(
        [*COMMAND, "odometry", tmp_path / "scans", "-o", tmp_path / "out"],
        stderr=its_end,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits that it is ignored
    ) as running:
        os.close(its_end)
        shown = b""
        while b"scans/s" not in shown:
            shown += os.read(terminal, 1000)
        running.send_signal(signal.SIGINT)
    os.close(terminal)
    assert running.returncode == 130
    assert 0 < len(np.loadtxt(tmp_path / "out/poses_tum.txt", ndmin=2)) < count
