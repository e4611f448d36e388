import json
import re
import signal
import subprocess

import numpy as np
import pytest
import ros_peer as ros
from scipy.spatial import KDTree
from vehicle import MOUNT, START, diagnosis, drive, feed, links, metres_between, moved, pose, publish_mount

import wayscan

GRID = "nav_msgs/msg/OccupancyGrid"


def connect(peer):
    points = peer.publisher("/points", ros.CLOUD).await_subscriber()
    return points, peer.subscription("/wayscan/odometry", ros.ODOMETRY), publish_mount(peer)


def messages_of(town):
    return map(town.message, range(len(town.times)))


def occupancy_at(grid, places):
    cells = ((places[:, :2] - ros.matrix_of(grid.info.origin)[:2, 3]) / grid.info.resolution).astype(int)
    inside = np.all((cells >= 0) & (cells < [grid.info.width, grid.info.height]), axis=1)
    return np.where(inside, grid.data.take(cells[:, 1] * grid.info.width + cells[:, 0], mode="clip"), -1)


def check_shown_map(peer, town, T_map_lidar):
    """Its subscribers come late, as they may for what is latched. Walls are occupied, and the way is free."""
    seen = moved(town.rows[-1][:, :3], T_map_lidar[-1])
    rows = town.rows[-1]
    walls = seen[(np.abs(rows[:, 2]) < 0.3) & (np.linalg.norm(rows[:, :2], axis=1) < 25) & (np.abs(rows[:, 4]) < 0.01)]
    way = T_map_lidar[5:-5, :3, 3]

    def fits(grid):
        return np.all(occupancy_at(grid, way) == 0) and np.mean(occupancy_at(grid, walls) == 100) > 0.5

    assert peer.subscription("/map", GRID, latched=True).await_one(fits).header.frame_id == "map"
    clouds = peer.subscription("/wayscan/map_cloud", ros.CLOUD, latched=True)
    clouds.await_one(lambda cloud: np.median(KDTree(ros.points_of(cloud)).query(walls)[0]) < 0.2)


def in_map(town, reference):
    """T_map_lidar on the map that starts at the base's first pose of the `reference`."""
    return MOUNT @ np.linalg.inv(reference.truth[0]) @ town.truth


@pytest.fixture(scope="module")
def town_map(tmp_path_factory):
    town = drive(length=80)
    folder = tmp_path_factory.mktemp("live") / "scans"
    folder.mkdir()
    for index, rows in enumerate(town.rows):
        wayscan.write_cloud(folder / f"{index:04}.pcd", wayscan.PointCloud(rows[:, :4], times=rows[:, 4]))
    mounts = [wayscan.Mount(T_base_frame=MOUNT)]
    assert wayscan.run_map_job(folder, folder.parent / "map", mounts=mounts, base_frame="base_link").complete()
    return folder.parent / "map"


def test_ctrl_c_saves_the_whole_map_however_often_it_comes(start, peer, town_map, tmp_path):
    town = drive(length=80)
    node = start("map", tmp_path / "map")
    fixes = peer.publisher("/fix", "sensor_msgs/msg/NavSatFix").await_subscriber()
    points, odometry, _mount = connect(peer)
    path = peer.subscription("/wayscan/path", "nav_msgs/msg/Path")
    feed(points, messages_of(town), odometry)
    for fix in town.simulated.gnss_fixes():
        east, north, up = fix.position  # on the equator, where a degree has these lengths
        place = north / 110_574.3, 10 + east / 111_319.5, up
        fields = ros.make("sensor_msgs/NavSatStatus", 0, 1), *place, np.eye(3).ravel() * fix.sigma**2, 2
        fixes.send(ros.make("sensor_msgs/NavSatFix", ros.header(START + fix.time, "lidar"), *fields))
    check_shown_map(peer, town, in_map(town, town))
    shown = path.all()[-1]
    assert shown.header.frame_id == "map" and metres_between(ros.matrix_of(shown.poses[0].pose), np.eye(4)) < 0.01

    node.process.send_signal(signal.SIGINT)
    node.await_note("saving the map")
    node.process.send_signal(signal.SIGTERM)
    summary = json.loads(node.stop())
    assert summary["scans"] == len(town.times) and summary["georeferenced"]
    assert [entry.name for entry in tmp_path.iterdir()] == ["map"]
    saved = wayscan.MapFolder(tmp_path / "map")
    assert max(map(metres_between, saved.read_path().trajectory.poses, town.base_path())) < 0.3
    own, offline = (
        np.asarray(wayscan.MapFolder(folder).read_points())[:, :3] for folder in (tmp_path / "map", town_map)
    )
    assert len(own) == pytest.approx(len(offline), rel=0.02)
    assert np.quantile(KDTree(own).query(offline)[0], 0.9) < 0.2
    assert {entry.name for entry in town_map.iterdir()} <= {entry.name for entry in (tmp_path / "map").iterdir()}


def test_the_scans_of_a_killed_run_still_give_its_map(start, peer, program, tmp_path):
    town = drive()
    node = start("map", "-o", tmp_path / "map")
    points, odometry, _mount = connect(peer)
    feed(points, messages_of(town), odometry)
    kept = tmp_path / re.search(r"map\.scans-\w+", node.notes())[0]
    ros.until(lambda: len((kept / "times.txt").read_text().split()) == len(town.times))
    node.process.kill()
    node.process.wait()
    subprocess.run([*program, "map", kept, "-o", tmp_path / "map"], check=True)
    poses = wayscan.MapFolder(tmp_path / "map").read_path().trajectory.poses
    assert max(map(metres_between, poses, town.base_path(np.eye(4)))) < 0.15


def test_a_loop_moves_odom_on_the_map_and_not_the_base_in_odom(start, peer, tmp_path):
    tour = drive(length=600, beams=16, columns=450, seed=1)
    node = start("map", tmp_path / "map", "--no-boundaries", "--no-report")
    points, odometry, _mount = connect(peer)
    tf = peer.subscription("/tf", ros.TF)
    on_map = peer.subscription("/wayscan/pose", ros.POSE)
    in_odom = feed(points, messages_of(tour), odometry)
    summary = json.loads(node.stop())

    truth = tour.base_path()
    steps = np.linalg.inv(in_odom[:-1]) @ in_odom[1:]
    assert max(map(metres_between, steps, np.linalg.inv(truth[:-1]) @ truth[1:])) < 0.2
    corrections = np.array([ros.matrix_of(link.transform) for link in links(tf, "odom")])
    assert summary["loops"] > 0 and metres_between(corrections[-1], corrections[0]) > 0.01
    chained = corrections @ [ros.matrix_of(link.transform) for link in links(tf, "base_link")]
    np.testing.assert_allclose(chained, [ros.matrix_of(message.pose.pose) for message in on_map.all()], atol=1e-9)

    def error_since_the_first_visit(poses):
        first = np.linalg.norm(truth[:300, :3, 3] - truth[-1, :3, 3], axis=1).argmin()
        return metres_between(np.linalg.inv(poses[first]) @ poses[-1], np.linalg.inv(truth[first]) @ truth[-1])

    assert error_since_the_first_visit(chained) < min(0.15, error_since_the_first_visit(in_odom))


@pytest.mark.parametrize("first", [0, 30])
def test_a_bag_that_loops_leaves_one_map_and_is_followed_on_it(start, peer, tmp_path, first):
    town = drive(length=80)
    count = len(town.times)
    node = start("map", tmp_path / "map")
    points, odometry, _mount = connect(peer)
    on_map = peer.subscription("/wayscan/pose", ros.POSE)
    in_odom = feed(points, [town.message(i % count) for i in range(first, 3 * count)], odometry)
    node.stop()

    truth = np.linalg.inv(town.base_path()[first]) @ town.base_path()
    saved = wayscan.MapFolder(tmp_path / "map").read_path().trajectory.poses
    assert len(saved) == count - first and max(map(metres_between, saved, truth[first:])) < 0.3
    assert max(map(metres_between, in_odom[1:], in_odom)) < 1.2 * max(map(metres_between, truth[1:], truth))
    assert len(on_map.all()) >= 3 * (count - first - 2)
    for message in on_map.all():
        index = np.abs(town.times - ros.seconds_of(message.header)).argmin()
        assert metres_between(ros.matrix_of(message.pose.pose), truth[index]) < 0.3


def test_neither_a_stray_scan_nor_a_clock_that_is_set_back_ends_the_map(start, peer, tmp_path):
    town = drive(length=80)
    messages = [town.message(i, shift=-100 if i >= 50 else 0) for i in range(len(town.times))]
    node = start("map", tmp_path / "map")
    points, odometry, _mount = connect(peer)
    feed(points, [*messages[:30], messages[5], *messages[30:]], odometry)
    node.stop()
    saved = wayscan.MapFolder(tmp_path / "map").read_path().trajectory.poses
    assert max(map(metres_between, saved, np.delete(town.base_path(), 50, axis=0))) < 0.3
    assert len(saved) == len(messages) - 1


def stand_until_found(points, odometry, on_map, town, shift):
    """A search takes its time, beside the scans. Takes and returns the last scan's shift in time."""
    start = town.times[0] + shift + 0.05

    def is_found():
        nonlocal shift
        shift += 0.1
        feed(points, [town.message(0, shift=shift)], odometry)
        return any(ros.seconds_of(message.header) > start for message in on_map.all())

    ros.until(is_found, "a pose on the map")
    return shift


def test_it_localizes_on_another_day_and_again_after_an_initial_pose(start, peer, town_map):
    town = drive(length=80, day=1)
    truth = in_map(town, drive(length=80)) @ np.linalg.inv(MOUNT)
    node = start("localize", town_map)
    check_shown_map(peer, drive(length=80), in_map(drive(length=80), drive(length=80)))
    hints = peer.publisher("/initialpose", ros.POSE).await_subscriber()
    points, odometry, _mount = connect(peer)
    on_map, tf = peer.subscription("/wayscan/pose", ros.POSE), peer.subscription("/tf", ros.TF)
    diagnostics = peer.subscription("/diagnostics", ros.DIAGNOSTICS)

    shift = stand_until_found(points, odometry, on_map, town, 0)
    assert len(links(tf, "odom")) < len(odometry.all()), "nothing links the map while it is lost"
    hints.send(ros.make(ros.POSE, ros.header(0, "odom"), ros.pose_with_covariance(np.eye(4))))
    node.await_note("make map RViz's fixed frame")
    rough = pose(truth[0, 0, 3] + 2, truth[0, 1, 3] - 1, yaw=5)
    hints.send(ros.make(ros.POSE, ros.header(0, "map"), ros.pose_with_covariance(rough)))
    node.await_note("searching near")
    feed(points, [town.message(0, shift=shift + 0.1)], odometry)
    diagnostics.await_one(
        lambda message: diagnosis(message)["level"] == 2 and int(diagnosis(message)["scans"]) == len(odometry.all())
    )
    shift = stand_until_found(points, odometry, on_map, town, shift + 0.1)

    in_odom = feed(points, [town.message(i, shift=shift) for i in range(1, len(town.times))], odometry)
    last = on_map.await_one(lambda message: ros.seconds_of(message.header) > town.times[-1] + shift - 0.01)
    assert metres_between(ros.matrix_of(last.pose.pose), truth[-1]) < 0.15
    assert 0 < last.pose.covariance[0] < 0.1
    assert metres_between(ros.matrix_of(links(tf, "odom")[-1].transform) @ in_odom[-1], truth[-1]) < 0.15
    node.stop()


def test_with_tf_map_the_map_is_linked_to_the_wheels_own_frame(start, peer, tmp_path):
    town = drive()
    start("map", tmp_path / "map", "--tf", "map")
    wheels = peer.publisher("/odom", ros.ODOMETRY).await_subscriber()
    points, odometry, _mount = connect(peer)
    tf = peer.subscription("/tf", ros.TF)
    feed(points, map(town.message, range(20)), odometry)
    by_wheels = pose(5, -3, yaw=40)
    wheels.send(ros.wheels(town.times[19], "wheel_odom", by_wheels))
    (link,) = tf.await_count(1)[0].transforms
    assert (link.header.frame_id, link.child_frame_id) == ("map", "wheel_odom")
    assert metres_between(ros.matrix_of(link.transform) @ by_wheels, town.base_path()[19]) < 0.1


def test_a_vehicle_that_is_not_on_the_map_gets_no_pose_there_and_fails(start, peer, town_map):
    elsewhere = drive(route="highway", length=40, seed=8)
    node = start("localize", town_map)
    points, odometry, _mount = connect(peer)
    on_map = peer.subscription("/wayscan/pose", ros.POSE)
    feed(points, messages_of(elsewhere), odometry)
    node.stop(status=1)
    assert "not found on the map" in node.notes() and not on_map.all()
