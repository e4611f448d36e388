"""Odometry, mapping and localization, against the simulator's truth and against the program."""

import pickle
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wayscan


def poses_of(steps):
    return np.array([step.T_world_sensor for step in steps])


def worst_error(poses, drive):
    truth = wayscan.from_first_pose(drive.truth).poses
    return np.linalg.norm(poses[:, :3, 3] - truth[:, :3, 3], axis=1).max()


def assert_poses_of_program(program, recording_path, output, count):
    subprocess.run([*program, "odometry", recording_path, "-o", output, f"--count={count}"], check=True)
    recording = wayscan.open_recording(recording_path, count=count)
    odometry = wayscan.Odometry(elevation_offset=recording.info.elevation_offset)
    poses = poses_of(odometry.add(scan) for scan in recording)
    assert_allclose(poses[:, :3].reshape(-1, 12), np.loadtxt(output / "poses_kitti.txt"), atol=1e-6, rtol=0)


def test_the_programs_poses_on_a_simulated_drive(program, drive_folder, tmp_path):
    assert_poses_of_program(program, drive_folder, tmp_path, 30)


def test_the_programs_poses_on_a_real_drive(program, real_data, tmp_path):
    assert_poses_of_program(program, real_data / "kitti/sequences/01", tmp_path, 30)


def test_arrays_give_what_scans_give(small_drive, small_scans):
    from_scans, from_arrays = wayscan.Odometry(), wayscan.Odometry(threads=2)
    expected = poses_of(from_scans.add(scan) for scan in small_scans)
    found = poses_of(
        from_arrays.add(np.c_[scan.cloud.positions(), scan.cloud.intensities], scan.time, times=scan.cloud.times)
        for scan in small_scans
    )
    assert_array_equal(found, expected)
    assert worst_error(found, small_drive) < 0.1


def test_options_are_keywords(small_scans):
    odometry = wayscan.Odometry(elevation_offset=np.radians(0.205), voxel_size=0.7)
    step = odometry.add(small_scans[0].cloud.points, time=0.1)
    assert (step.time, step.voxel_size, step.covariance.shape) == (0.1, 0.7, (6, 6))
    assert odometry.add(np.full((100, 3), np.nan), time=0.2).status == "lost"


def test_an_imu_is_used(small_drive, small_scans):
    odometry = wayscan.Odometry()
    for reading in small_drive.imu_readings():
        odometry.add_imu(reading)
    steps = [odometry.add(scan) for scan in small_scans]
    assert steps[-1].imu.status is wayscan.ImuStatus.used
    assert worst_error(poses_of(steps), small_drive) < 0.1


def test_wheels_carry_the_prediction(small_scans):
    odometry = wayscan.Odometry()
    for time in np.arange(-0.1, 0.5, 0.02):
        odometry.add_wheels(wayscan.WheelReading(time, speed=5.0))
    start = odometry.add(small_scans[0].cloud.points, time=0.0).pose_time()
    assert odometry.predict(start + 0.2).pose[0, 3] == pytest.approx(1.0, abs=0.05)


def test_run_is_add_for_each_scan(drive_folder):
    odometry = wayscan.Odometry()
    added = [odometry.add(scan) for scan in wayscan.open_recording(drive_folder, count=10)]
    run = wayscan.Odometry(threads=2).run(wayscan.open_recording(drive_folder, count=10))
    assert_array_equal(poses_of(run), poses_of(added))


def test_two_scans_register_without_a_guess(small_scans):
    T_target_source = wayscan.from_euler(0, 0, 2.0, [2, -1, 0])
    target = small_scans[0].cloud.points
    match = wayscan.register_scans(target, (target - T_target_source[:3, 3]) @ T_target_source[:3, :3])
    assert match.status == "converged"
    assert_allclose(match.T_target_source, T_target_source, atol=0.05)


def test_a_map_from_parts_localizes_its_drive(small_drive, small_scans, tmp_path):
    slam = wayscan.GraphSlam()
    for scan in small_scans:
        slam.add(scan)
    solution = slam.solve()
    writer = wayscan.MapWriter(tmp_path / "map", cell_size=0.25)
    drawer = wayscan.MapDrawer(writer, cell_size=0.25)
    for scan, step in zip(small_scans, solution.steps, strict=True):
        drawer.add(scan, step)
    drawer.finish()
    assert writer.commit(solution).scans == len(small_scans)
    with pytest.raises(wayscan.Error, match="commit"):
        writer.add_points(small_scans[0])

    folder = pickle.loads(pickle.dumps(wayscan.MapFolder(tmp_path / "map")))
    assert folder.info.raster.cell_size == 0.25
    assert folder.read_tile(folder.info.tiles[0][0]) is not None
    assert len(folder.read_points()) > 1000
    assert folder.read_keys()[0].scan == 0
    assert_allclose(folder.read_path().trajectory.poses, solution.trajectory.poses, atol=1e-5)

    localizer = wayscan.Localizer(folder, initial=(0.3, -0.3, 0))
    found = [localizer.add(scan) for scan in small_scans]
    assert found[-1].status == "tracking"
    assert worst_error(np.array([step.T_map_sensor for step in found]), small_drive) < 0.15


def test_boundaries_lie_on_the_kerbs(small_drive, small_scans):
    mapper = wayscan.BoundaryMapper()
    for scan in small_scans:
        mapper.add(scan, wayscan.step_at(small_drive.truth, scan))
    vertices = np.concatenate([line.vertices for line in mapper.lines().boundaries])
    kerbs = small_drive.kerbs()
    offsets = [min(np.linalg.norm((kerb.closest_point(at) - at)[:2]) for kerb in kerbs) for at in vertices[:20]]
    assert np.median(offsets) < 0.2


def test_each_scan_comes_back_labelled(small_drive, small_scans):
    moving = wayscan.MovingObjectFilter(window=2)
    labelled = [moving.add(scan, pose) for scan, pose in zip(small_scans[:5], small_drive.truth.poses, strict=False)]
    labelled = [scan for scan in labelled if scan] + list(iter(moving.flush, None))
    assert [len(scan.moving) for scan in labelled] == [len(scan.cloud) for scan in small_scans[:5]]
    assert len(labelled[0].static_points()) == np.count_nonzero(~labelled[0].moving)
