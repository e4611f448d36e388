"""Runs the tutorials' commands and code as they stand in the manual, and checks the outcome."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

ROOT = Path(__file__).parents[2]


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


@pytest.fixture
def follow(program, tmp_path, monkeypatch):
    """Follows a page in a folder that looks like the checkout. Gives the last command's output and Python's names."""
    for folder in ("examples", "include"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    (tmp_path / "bin").mkdir()
    for name, command in {"wayscan": program, "python": [sys.executable]}.items():
        script = tmp_path / "bin" / name
        script.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        script.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)

    def run(page):
        output, names = "", {}
        for language, code in blocks(page):
            if language == "sh":
                output = subprocess.check_output(["bash", "-euc", code], text=True)
            elif language == "python":
                exec(code, names)
            elif language == "text":
                assert output == code
        return output, names

    return run


def test_from_a_bag_to_a_map_to_localization(follow):
    scores, _ = follow("tutorial-mapping.md")
    assert json.loads(scores)["ate_rmse_m"] < 0.2
    for name in ("report.html", "poses_tum.txt", "cloud.pcd", "occupancy.yaml", "lanes.osm"):
        assert Path("depot", name).stat().st_size > 0
    assert len(Path("depot/loops.csv").read_text().splitlines()) > 1


def test_icp_on_your_own_points(follow):
    output, _ = follow("tutorial-icp.md")
    assert "0.200 m" in output


def test_python(follow):
    _, names = follow("tutorial-python.md")
    truth = np.loadtxt("drive/truth_kitti.txt").reshape(-1, 3, 4)
    assert names["lost"] == 0
    assert names["ate"] < 0.2
    assert names["pair"].status == names["refined"].status == "converged"
    assert_allclose(names["refined"].T_target_source[:3], truth[10], atol=0.2)
    assert names["found"].status == "tracking"
    assert_allclose(names["found"].T_map_sensor, names["result"].trajectory.poses[59], atol=0.05)
