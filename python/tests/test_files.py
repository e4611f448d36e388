"""Recordings, clouds, trajectories, logs and reports."""

import os
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wayscan

POINTS = np.random.default_rng(4).uniform(-20, 20, (50, 4)).astype(np.float32)


@pytest.fixture
def scan_files(tmp_path):
    for i in range(6):
        (POINTS + i).tofile(tmp_path / f"{i:06}.bin")
    return tmp_path


def test_a_recording_is_an_iterator_with_a_length(scan_files):
    recording = wayscan.open_recording(scan_files, first=1, stride=2)
    assert (len(recording), recording.info.total_scans) == (3, 6)
    scans = list(recording)
    for scan, i in zip(scans, (1, 3, 5), strict=True):
        assert scan.time == pytest.approx(0.1 * i)
        assert_array_equal(np.c_[scan.cloud.points, scan.cloud.intensities], POINTS + i)
    assert next(recording, None) is None


def test_reading_goes_on_after_a_broken_scan(scan_files):
    (scan_files / "000001.bin").write_bytes(b"odd")
    recording = wayscan.open_recording(scan_files)
    next(recording)
    with pytest.raises(wayscan.FileError, match="000001"):
        next(recording)
    assert len(list(recording)) == 4


def test_mounts_show_in_the_frames(scan_files):
    T_base_lidar = wayscan.from_euler(0, 0, 0.5, [1, 0, 2])
    info = wayscan.open_recording(scan_files, mounts=[wayscan.Mount(T_base_frame=T_base_lidar)]).info
    assert_allclose(pickle.loads(pickle.dumps(info)).find("base_link", info.frame), T_base_lidar, atol=1e-12)


@pytest.mark.parametrize("name", ["a.pcd", "a.ply", "a.bin", "é.pcd", os.fsdecode(b"\xff.pcd")], ids=ascii)
def test_a_cloud_comes_back(tmp_path, name):
    wayscan.write_cloud(tmp_path / name, POINTS)
    cloud = wayscan.read_cloud(str(tmp_path / name))
    assert_array_equal(np.c_[cloud.points, cloud.intensities], POINTS)


def test_notes_are_logged_unless_they_are_taken(tmp_path, caplog):
    timed = wayscan.PointCloud(POINTS, times=np.linspace(0, 0.1, len(POINTS)))
    notes = []
    wayscan.write_cloud(tmp_path / "a.bin", timed, notify=notes.append)
    assert "time" in notes[0]
    assert caplog.messages == []
    wayscan.write_cloud(tmp_path / "a.bin", timed)
    assert caplog.messages == notes


def test_a_trajectory_is_written_as_its_format_says(tmp_path):
    poses = np.array([wayscan.from_euler(0, 0, np.pi / 2, [i, 0, 0]) for i in range(3)])
    wayscan.write_trajectory(tmp_path / "kitti.txt", poses, "kitti")
    assert_allclose(np.loadtxt(tmp_path / "kitti.txt"), poses[:, :3].reshape(-1, 12), atol=1e-6)
    wayscan.write_trajectory(tmp_path / "tum.txt", wayscan.Trajectory(poses, [5, 6, 7]), "tum")
    assert_allclose(np.loadtxt(tmp_path / "tum.txt")[2], [7, 2, 0, 0, 0, 0, 0.5**0.5, 0.5**0.5], atol=1e-6)
    assert_allclose(wayscan.read_trajectory(tmp_path / "tum.txt").at(5.5)[:3, 3], [0.5, 0, 0], atol=1e-6)


def test_logs_are_read(drive_folder):
    rows = np.loadtxt(drive_folder / "imu.csv", delimiter=",", skiprows=1)
    readings = wayscan.read_imu(drive_folder / "imu.csv")
    assert_allclose([[each.time, *each.turn_rate, *each.acceleration] for each in readings], rows)


def test_a_degree_of_latitude_has_its_length():
    equator = wayscan.Georeference(wayscan.GeoPoint(0, 10, 0))
    assert wayscan.to_map(equator, wayscan.GeoPoint(0.001, 10, 0))[1] == pytest.approx(110.574, abs=1e-3)


def test_a_report_takes_steps(tmp_path):
    steps = [wayscan.known_step(wayscan.from_euler(0, 0, 0, [i, 0, 0]), time=i) for i in range(3)]
    report = wayscan.Report(title="A drive of mine", scans=steps)
    assert_array_equal(report.scans[2].position, [2, 0, 0])
    wayscan.write_report(tmp_path / "report.html", report)
    assert "A drive of mine" in (tmp_path / "report.html").read_text()
