"""Whole jobs, their callbacks, and Ctrl-C."""

import json
import pickle
import shutil
import signal
import subprocess
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wayscan


@pytest.fixture(scope="module")
def mapped(drive_folder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    return folder, wayscan.run_map_job(drive_folder, folder, gnss=drive_folder / "gnss.csv", threads=2)


def test_a_job_writes_what_the_program_does(program, drive_folder, tmp_path):
    imu = drive_folder / "imu.csv"
    subprocess.run([*program, "odometry", drive_folder, "-o", tmp_path / "a", "--imu", imu, "--first=2"], check=True)
    result = wayscan.run_odometry_job(drive_folder, tmp_path / "b", imu=imu, first=2, report_enabled=False)
    assert result.complete()
    assert (tmp_path / "a/poses_tum.txt").read_text() == (tmp_path / "b/poses_tum.txt").read_text()
    assert not (tmp_path / "b/report.html").exists()
    assert json.loads(result.summary)["scans"] == len(result.trajectory) == len(result.statuses)
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_drive_is_found_on_its_map(drive_folder, mapped, tmp_path):
    folder, result = mapped
    found = wayscan.run_localization_job(folder, drive_folder, tmp_path, initial=(0, 0, 0), count=10)
    assert_allclose(found.trajectory.poses, result.trajectory.poses[:10], atol=0.1)


def test_maps_add_up(mapped, tmp_path):
    folder, result = mapped
    twin = shutil.copytree(folder, tmp_path / "twin")
    assert wayscan.run_merge_job([folder, twin], tmp_path / "both", same_frame=True).complete()
    assert wayscan.MapFolder(tmp_path / "both").info.scans == 2 * len(result.trajectory)


def test_fusing_a_path_with_itself_keeps_it(mapped, tmp_path):
    folder, result = mapped
    fused = wayscan.run_fusion_job([folder / "poses_tum.txt"] * 2, tmp_path / "fused.txt")
    assert_allclose(fused.trajectory.poses, result.trajectory.poses, atol=1e-3)


def test_the_boundary_job_returns_what_it_writes(drive_folder, tmp_path):
    result = wayscan.run_boundary_job(drive_folder, tmp_path)
    assert len(result.lines.boundaries) == len(wayscan.read_road_lines(tmp_path).boundaries) > 0


def test_the_stereo_job_follows_a_real_clip(real_data, tmp_path):
    result = wayscan.run_stereo_job(real_data / "kitti_stereo/01", tmp_path, count=4)
    truth = np.loadtxt(real_data / "kitti_stereo/01/poses.txt")[3].reshape(3, 4)
    assert_allclose(result.trajectory.poses[3, :3], truth, atol=0.2)


def test_progress_counts_and_cancel_stops(drive_folder, tmp_path):
    seen = []
    result = wayscan.run_odometry_job(drive_folder, tmp_path, progress=seen.append, cancel=lambda: len(seen) > 5)
    assert [(now.stage, now.done) for now in seen[:3]] == [("tracking", 0), ("tracking", 1), ("tracking", 2)]
    assert result.status is wayscan.JobStatus.cancelled
    assert len(np.loadtxt(tmp_path / "poses_tum.txt")) == len(result.trajectory) < seen[0].total


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("callback", ["progress", "cancel"])
def test_a_callbacks_exception_comes_out_as_itself(drive_folder, tmp_path, callback, threads):
    mine = LookupError("mine")
    calls = iter(range(4))

    def fail(*_):
        if next(calls, None) is None:
            raise mine

    with pytest.raises(LookupError) as caught:
        wayscan.run_map_job(drive_folder, tmp_path, threads=threads, **{callback: fail})
    assert caught.value is mine
    assert not wayscan.holds_map(tmp_path)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_cancels_a_job_and_keeps_its_poses(drive_folder, tmp_path, threads):
    handled = threading.Event()

    def interrupt(*_):
        handled.set()
        raise KeyboardInterrupt

    def press_at_the_fifth(now):
        if now.done == 5:
            signal.raise_signal(signal.SIGINT)
            assert handled.wait(60)

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            wayscan.run_odometry_job(drive_folder, tmp_path, threads=threads, progress=press_at_the_fifth)
    finally:
        signal.signal(signal.SIGINT, before)
    assert 5 <= len(np.loadtxt(tmp_path / "poses_tum.txt")) < len(wayscan.open_recording(drive_folder))
