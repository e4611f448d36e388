import json
import subprocess

import numpy as np
import pytest
import ros_peer as ros
from rosbags.rosbag2 import Writer
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from vehicle import MOUNT, START, diagnosis, drive, feed, links, metres_between, moved, pose, publish_mount

import wayscan


def connect(peer, name="/points", kind=ros.CLOUD, **settings):
    return peer.publisher(name, kind, **settings).await_subscriber(), peer.subscription(
        "/wayscan/odometry", ros.ODOMETRY
    )


def worst_error(poses, truth):
    assert len(poses) == len(truth)
    return max(map(metres_between, poses, truth))


def test_the_poses_are_those_of_the_same_messages_in_a_bag(start, peer, program, tmp_path):
    town = drive()
    messages = [town.message(i) for i in range(len(town.times))]
    with Writer(tmp_path / "bag") as bag:
        for name, sent in {"/tf_static": [ros.transforms(("base_link", "lidar", MOUNT))], "/points": messages}.items():
            connection = bag.add_connection(name, sent[0].__msgtype__, typestore=ros.store)
            for time, message in zip(town.times, sent, strict=False):
                bag.write(connection, round(time * 1e9), ros.serialized(message))
    offline = tmp_path / "offline"
    subprocess.run([*program, "odometry", tmp_path / "bag", "-o", offline, "--base-frame", "base_link"], check=True)

    node = start("odometry", "-o", tmp_path / "live")
    _mount = publish_mount(peer)
    points, odometry = connect(peer)
    tf = peer.subscription("/tf", ros.TF)
    poses = feed(points, messages, odometry)
    tf.await_count(len(messages))
    summary = json.loads(node.stop())

    assert worst_error(poses, town.base_path()) < 0.15
    expected = np.loadtxt(offline / "poses_tum.txt")
    np.testing.assert_allclose(poses[:, :3, 3], expected[:, 1:4], atol=1e-4)
    np.testing.assert_allclose(
        [ros.seconds_of(message.header) for message in odometry.all()], expected[:, 0], rtol=0, atol=1e-5
    )
    np.testing.assert_allclose(np.loadtxt(tmp_path / "live/poses_tum.txt"), expected, rtol=0, atol=1e-4)
    assert (summary["scans"], summary["dropped_scans"], summary["lost_scans"]) == (len(messages), 0, 0)
    assert {(message.header.frame_id, message.child_frame_id) for message in odometry.all()} == {("odom", "base_link")}
    assert {link.header.frame_id for link in links(tf, "base_link")} == {"odom"} and not links(tf, "odom")
    np.testing.assert_allclose([ros.matrix_of(link.transform) for link in links(tf, "base_link")], poses, atol=1e-12)


def test_the_twist_is_in_the_base_frame_and_the_pose_covariance_along_odoms_axes(start, peer):
    """In a corridor the position is unsure along it, whichever way the base has turned since."""
    random = np.random.default_rng(1)
    along, around = random.uniform(-60, 60, 40_000), random.uniform(0, 1, 40_000)
    walls = np.where(
        (np.arange(40_000) % 3 == 0)[:, None],
        np.column_stack([along, 6 * around - 3, np.full(40_000, -1.0)]),
        np.column_stack([along, np.where(np.arange(40_000) % 3 == 1, 3.0, -3.0), 4 * around - 1]),
    )
    truth = [pose(y=0.02 * i, yaw=3 * i) for i in range(31)]
    start("odometry")
    points, odometry = connect(peer)
    seen = [moved(walls + random.normal(0, 0.005, walls.shape), np.linalg.inv(place)) for place in truth]
    poses = feed(points, [ros.cloud(START + i / 10, "base_link", rows) for i, rows in enumerate(seen)], odometry)

    assert Rotation.from_matrix(poses[-1][:3, :3]).as_euler("xyz", degrees=True)[2] == pytest.approx(90, abs=1)
    last = odometry.all()[-1]
    of_pose, of_twist = last.pose.covariance.reshape(6, 6), last.twist.covariance.reshape(6, 6)
    assert of_pose[0, 0] > 10 * of_pose[1, 1] and of_twist[1, 1] > 10 * of_twist[0, 0]
    assert np.linalg.eigvalsh(of_pose).min() > 0 and np.allclose(of_pose, of_pose.T)
    assert last.twist.twist.linear.x == pytest.approx(0.2, abs=0.05)
    assert last.twist.twist.angular.z == pytest.approx(np.radians(30), abs=0.03)


def test_an_imu_gives_poses_at_its_rate_that_never_go_back_or_jump(start, peer):
    T_lidar_imu = pose(0.1, 0, -0.2, roll=180, yaw=90)
    town = drive()
    readings = wayscan.sim.Drive(length=40, beams=32, columns=600, seed=3, imu_T_lidar_imu=T_lidar_imu).imu_readings()
    node = start("odometry")
    _mount = publish_mount(peer, ("lidar", "imu", T_lidar_imu))
    imu = peer.publisher("/imu/data", ros.IMU).await_subscriber()
    points, odometry = connect(peer)
    tf = peer.subscription("/tf", ros.TF)
    path = peer.subscription("/wayscan/scan", ros.CLOUD)
    sent = 0
    for index, time in enumerate(town.times):
        while START + readings[sent].time < time + 0.06:
            reading = readings[sent]
            imu.send(ros.imu(START + reading.time, "imu", reading.turn_rate, reading.acceleration))
            sent += 1
        points.send(town.message(index))
        path.await_one(lambda scan, time=time: abs(ros.seconds_of(scan.header) - time) < 0.01)
    node.stop()

    times = np.array([ros.seconds_of(message.header) for message in odometry.all()])
    places = np.array([ros.matrix_of(message.pose.pose)[:3, 3] for message in odometry.all()])
    steady = times > town.times[5]
    assert np.diff(times).min() > 0 and np.diff(times[steady]).max() < 1.5 * (readings[1].time - readings[0].time)
    truth = np.column_stack([np.interp(times, town.times, axis) for axis in town.base_path()[:, :3, 3].T])
    assert np.linalg.norm(places - truth, axis=1)[times < town.times[-1]].max() < 0.3
    assert np.linalg.norm(np.diff((places - truth)[steady & (times < town.times[-1])], axis=0), axis=1).max() < 0.1
    assert len(links(tf, "base_link")) > 5 * len(town.times)
    assert "IMU: /imu/data" in node.notes()


def test_the_wheels_carry_the_pose_while_the_lidar_is_blind(start, peer):
    """The vehicle brakes then, so that the last velocity would take it 10 m too far."""
    town = drive()
    seen = town.base_path(np.eye(4))[:10]
    braking = np.cumsum(np.linspace(metres_between(seen[8], seen[9]), 0, 21))
    truth = np.array([*seen, *(seen[9] @ pose(way) for way in braking)])
    start("odometry", "--tf", "none")
    wheels = peer.publisher("/wheel/odom", ros.ODOMETRY).await_subscriber()
    points, odometry = connect(peer)
    for index, step in enumerate(np.linalg.inv(truth[:-1]) @ truth[1:]):
        turn = Rotation.from_matrix(step[:3, :3]).as_rotvec()
        wheels.send(ros.wheels(town.times[index], "odom", np.eye(4), 10 * step[:3, 3], 10 * turn))
        rows = town.rows[index] if index < 10 else np.empty((0, 5))
        (last,) = feed(points, [ros.cloud(town.times[index], "base_link", rows)], odometry)
    assert metres_between(last, truth[-2]) < 0.2
    assert odometry.all()[-1].pose.covariance[0] > 1e3, "a pose that is lost says so"


def test_two_lidars_are_merged_by_their_extrinsics(start, peer):
    town = drive()
    T_lidar_rear = pose(-2.0, 0.3, -0.5, pitch=10, yaw=180)
    node = start("odometry")
    _mount = publish_mount(peer, ("lidar", "rear", T_lidar_rear), latched=False)
    rear = peer.publisher("/rear/points", ros.CLOUD).await_subscriber()
    front, odometry = connect(peer, "/front/points")
    scans = peer.subscription("/wayscan/scan", ros.CLOUD)
    for index, rows in enumerate(town.rows):
        behind = rows[rows[:, 0] < 0].copy()
        behind[:, :3] = moved(behind[:, :3], np.linalg.inv(T_lidar_rear))
        rear.send(ros.cloud(town.times[index], "rear", behind))
        feed(front, [ros.cloud(town.times[index], "lidar", rows[rows[:, 0] >= 0])], odometry)
        scans.await_count(index + 1)
    node.stop()

    poses = [ros.matrix_of(message.pose.pose) for message in odometry.all()]
    assert worst_error(poses, town.base_path()) < 0.15
    first = scans.all()[0]
    assert first.header.frame_id == "odom" and first.width > 0.95 * len(town.rows[0])
    distances, _ = KDTree(moved(town.rows[0][:, :3], MOUNT)).query(ros.points_of(first))
    assert np.median(distances) < 0.05


def test_livox_messages_from_a_best_effort_publisher(start, peer):
    town = drive(beams=16, columns=360, length=15)

    def livox(index):
        rows = town.rows[index]
        first = rows[:, 4].min()
        points = [
            ros.make("livox_ros_driver2/CustomPoint", round((t - first) * 1e9), x, y, z, 9, 0, 0)
            for x, y, z, _, t in rows
        ]
        time = town.times[index] + first
        fields = round(time * 1e9), len(points), 0, np.zeros(3, np.uint8), points
        return ros.make(ros.LIVOX, ros.header(time, "livox_frame"), *fields)

    node = start("odometry", "--mount", "1,0.2,1.7,0,0,30")
    points, odometry = connect(peer, "/livox/lidar", ros.LIVOX, reliable=False)
    node.await_note("listening")
    assert worst_error(feed(points, map(livox, range(len(town.times))), odometry), town.base_path()) < 0.3


def test_it_survives_malformed_messages_and_a_publisher_that_comes_back_with_other_qos(start, peer):
    town = drive()
    node = start("odometry")
    points, odometry = connect(peer)
    diagnostics = peer.subscription("/diagnostics", ros.DIAGNOSTICS)
    others = [
        peer.publisher(*names).await_subscriber()
        for names in [("/imu", ros.IMU), ("/odom", ros.ODOMETRY), ("/tf_static", ros.TF)]
    ]
    before = feed(points, map(town.message, range(15)), odometry)

    whole = ros.serialized(town.message(15))
    too_wide = town.message(15)
    too_wide.width *= 1000
    nameless = ros.cloud(town.times[15], "lidar", town.rows[15], names="abcde")
    bad = [whole[:8], whole[:60], whole[: len(whole) // 2], whole[:12] + b"\xff" * 4 + whole[16:], too_wide, nameless]
    for count, message in enumerate(bad, start=1):
        points.send(message)
        ros.until(lambda count=count: node.notes().count("is left out") == count, "a note")
    for publisher in others:
        publisher.send(whole[:4] + b"\xff" * 20)
    diagnostics.await_one(lambda message: diagnosis(message)["malformed_messages"] == "9")

    points.close()
    points = peer.publisher("/points", ros.CLOUD, reliable=False).await_subscriber()
    count = len(diagnostics.all())
    diagnostics.await_count(count + 1)
    after = feed(points, map(town.message, range(17, len(town.times))), odometry)
    assert worst_error([*before, *after], np.delete(town.base_path(np.eye(4)), [15, 16], axis=0)) < 0.15
    assert json.loads(node.stop())["malformed_messages"] == 9


def test_odom_does_not_jump_when_a_bag_starts_over(start, peer):
    town = drive(length=25)
    start("odometry")
    points, odometry = connect(peer)
    count = len(town.times)
    poses = feed(points, [town.message(i % count) for i in range(3 * count)], odometry)

    truth = town.base_path(np.eye(4))
    longest_step = max(map(metres_between, truth[1:], truth))
    assert max(map(metres_between, poses[1:], poses)) < 1.2 * longest_step
    stamps = [ros.seconds_of(message.header) for message in odometry.all()]
    np.testing.assert_allclose(stamps, np.tile(town.times, 3), rtol=0, atol=0.005)
    assert metres_between(np.linalg.inv(poses[-10]) @ poses[-1], np.linalg.inv(truth[-10]) @ truth[-1]) < 0.1


def test_it_can_end_by_itself_when_the_scans_do(start, peer, tmp_path):
    node = start("odometry", "--exit-when-idle", "0.1", "-o", tmp_path)
    points, _ = connect(peer)
    points.send(drive().message(0))
    assert node.process.wait(ros.PATIENCE) == 0
    assert json.loads((tmp_path / "summary.json").read_text())["scans"] == 1


def test_under_overload_the_oldest_scans_are_dropped_and_counted(start, peer, tmp_path):
    town = drive()
    node = start("odometry", "--queue", "2", "-o", tmp_path)
    imu = peer.publisher("/imu", ros.IMU).await_subscriber()
    points, odometry = connect(peer)
    diagnostics = peer.subscription("/diagnostics", ros.DIAGNOSTICS)
    feed(points, [town.message(0)], odometry)
    burst = [ros.serialized(ros.cloud(town.times[0] + i / 1000, "lidar", town.rows[0][::4])) for i in range(1, 301)]
    for message in burst:
        imu.send(ros.imu(town.times[0], "lidar", [0, 0, 0], [0, 0, 9.8]))  # which lags, so that each scan waits for it
        points.send(message)
    counts = diagnostics.await_one(
        lambda message: sum(int(diagnosis(message)[key]) for key in ("scans", "dropped_scans")) == 301
    )
    node.stop()

    assert int(diagnosis(counts)["dropped_scans"]) > 0 and float(diagnosis(counts)["latency_ms"]) > 0
    stamps = np.loadtxt(tmp_path / "scans.csv", delimiter=",", skiprows=1, usecols=5)
    np.testing.assert_allclose(stamps[-2:] - town.times[0], [0.299, 0.3], atol=1e-5)


def test_drive_0013_gives_the_offline_poses(start, peer, program, real_data, tmp_path):
    folder = next((real_data / "kitti_raw/2011_09_26").glob("*0013*"))
    offset = "--elevation-offset", "0.205"
    subprocess.run([*program, "odometry", folder, "-o", tmp_path, *offset], check=True)
    expected = np.loadtxt(tmp_path / "poses_tum.txt")
    stamps = np.genfromtxt(tmp_path / "scans.csv", delimiter=",", names=True)["header_stamp"]
    start("odometry", *offset)
    points, odometry = connect(peer)
    files = sorted((folder / "velodyne_points/data").iterdir())
    scans = (np.fromfile(file, np.float32).reshape(-1, 4) for file in files)
    poses = feed(points, (ros.cloud(time, "velo", rows) for time, rows in zip(stamps, scans, strict=True)), odometry)
    np.testing.assert_allclose(poses[:, :3, 3], expected[:, 1:4], atol=1e-4)
