"""Packets are made by ouster-sdk, and its recorder splits them as a network does."""

import struct

import numpy as np
import pytest

import wayscan

from .sensor_files import HOST_START, BagWriter, command, distance_to_walls, off_the_walls, positions, summary_of

core = pytest.importorskip("ouster.sdk.core")
pcap = pytest.importorskip("ouster.sdk._bindings.pcap")
parsing = pytest.importorskip("ouster.sdk.util.parsing")

BOOT = 500.0
"""s on the sensor's clock, at the first sweep."""
LIDAR, IMU = 7502, 7503
PER_SWEEP = 32
POINTS = 64 * 512
IMU_PLACE = [0.006, -0.012, 0.008]


def sensor(profile="RNG19_RFL8_SIG16_NIR16", mode="512x10", serial=991, start=7):
    info = core.SensorInfo.from_default(core.LidarMode(mode))
    info.format.udp_profile_lidar = info.config.udp_profile_lidar = getattr(core.UDPProfileLidar, profile)
    info.sn, info.init_id = serial, start
    info.config.udp_port_lidar, info.config.udp_port_imu = LIDAR, IMU
    mount = np.eye(4)
    mount[:3, 3] = 1000 * np.array(IMU_PLACE)
    info.imu_to_sensor_transform = mount
    return info


def packets(info, sweeps, speed=0.0):
    """With 100 readings a second of an IMU that neither turns nor speeds up."""
    shape = (info.format.pixels_per_column, info.format.columns_per_frame)
    near, far = (core.XYZLut(info)(np.full(shape, millimetres, np.uint32)) for millimetres in (1000, 2000))
    rays = far - near
    made = []
    for number in range(sweeps):
        times = 0.1 * (number + np.arange(shape[1]) / shape[1])
        frame = core.LidarFrame(info)
        frame.frame_id = (65534 + number) % 65536
        frame.timestamp[:], frame.measurement_id[:] = 1e9 * (BOOT + times), np.arange(shape[1])
        frame.status[:], frame.packet_timestamp[:] = 1, 1
        frame.field("RANGE")[:] = 1000 * distance_to_walls(near - rays + np.outer(times, [speed, 0, 0]), rays)
        frame.field("REFLECTIVITY")[:] = 40
        if frame.has_field("RANGE2"):
            frame.field("RANGE2")[0], frame.field("REFLECTIVITY2")[0] = 30_000, 9
        sweep = parsing.frame_to_packets(frame, info)
        made += [(time, packet.buf.tobytes(), LIDAR) for time, packet in zip(times[::16], sweep, strict=True)]
    for time in np.arange(10 * sweeps + 1) / 100:
        made.append((time, struct.pack("<3Q6f", *[round(1e9 * (BOOT + time))] * 3, 0, 0, 1, 0, 0, 0), IMU))
    return sorted(made, key=lambda packet: packet[0])


def write_capture(path, made, info=None):
    recorder = pcap.record_initialize(str(path), 1500)
    for time, data, port in made:
        pcap.record_packet(recorder, "10.0.0.7", "10.0.0.1", port, port, np.frombuffer(data, "u1"), HOST_START + time)
    pcap.record_uninitialize(recorder)
    if info:
        path.with_suffix(".json").write_text(info.to_json_string())
    return path


def write_bag(path, made, info=None):
    with BagWriter(path) as bag:
        if info:
            bag.write("/ouster/metadata", 0, bag.types["std_msgs/msg/String"](info.to_json_string()))
        for time, data, port in made:
            padded = np.frombuffer(data + bytes(bag.ros1), np.uint8)  # as the old driver did
            topic = "/ouster/lidar_packets" if port == LIDAR else "/ouster/imu_packets"
            bag.write(topic, time, bag.types["ouster_ros/msg/PacketMsg"](padded))
    return path


def write(path, made, info=None):
    return (write_capture if path.suffix == ".pcap" else write_bag)(path, made, info)


def read(path, **options):
    notes = []
    return list(wayscan.open_recording(path, notify=notes.append, **options)), "\n".join(notes)


@pytest.mark.parametrize("name", ["a.pcap", "a.bag", "ros2"])
@pytest.mark.parametrize("profile", ["LEGACY", "RNG19_RFL8_SIG16_NIR16"])
def test_sweeps_have_their_points_and_times(tmp_path, name, profile):
    info = sensor(profile)
    scans, _ = read(write(tmp_path / name, packets(info, 4), info), first=1, stride=2)
    assert [scan.time for scan in scans] == pytest.approx([BOOT + 0.1, BOOT + 0.3], abs=1e-6)
    for scan in scans:
        assert off_the_walls(positions(scan.cloud)) < 0.002
        assert set(scan.cloud.intensities) == {40}
        assert scan.cloud.times == pytest.approx(np.tile(np.arange(512) / 5120, 64), abs=1e-6)


def test_both_returns_are_kept(tmp_path):
    info = sensor("RNG19_RFL8_SIG16_NIR16_DUAL")
    cloud = read(write(tmp_path / "a.pcap", packets(info, 1), info))[0][0].cloud
    assert len(cloud.points) == POINTS + 512
    assert np.linalg.norm(cloud.points[cloud.intensities == 9], axis=1) == pytest.approx([30] * 512, abs=0.05)


@pytest.mark.parametrize("name", ["a.pcap", "a.bag"])
def test_a_map_is_made_with_the_sensors_own_imu(tmp_path, name):
    info = sensor()
    path = write(tmp_path / name, packets(info, 8, speed=2), info)
    readings = wayscan.read_imu(path)
    assert [reading.time for reading in readings] == pytest.approx(BOOT + np.arange(81) / 100)
    assert readings[0].acceleration == pytest.approx([0, 0, 9.80665])

    summary = summary_of("map", path, "--imu", path, "-o", tmp_path / "map", "--threads", 2)
    assert summary["imu"]["used_scans"] >= 6
    assert summary["imu"]["position_m"] == pytest.approx(IMU_PLACE, abs=0.003)
    assert summary["imu"]["mount_sigma_deg"] <= 1
    poses = np.loadtxt(tmp_path / "map/poses_tum.txt")
    assert np.abs(poses[:, 1:4] - np.outer(np.arange(8), [0.2, 0, 0])).max() < 0.05


def test_slivers_at_the_ends_are_left_out_and_lost_packets_leave_holes(tmp_path):
    info = sensor()
    made = [packet for packet in packets(info, 6) if packet[2] == LIDAR]
    made[127], made[128] = made[128], made[127]
    del made[170:], made[70:74], made[:25]
    scans, notes = read(write(tmp_path / "a.pcap", made, info))
    assert [len(scan.cloud.points) * PER_SWEEP // POINTS for scan in scans] == [32, 28, 32, 32]
    assert all(off_the_walls(positions(scan.cloud)) < 0.002 for scan in scans)
    for said in ("first sweep has only 7 of 32", "last sweep has only 10 of 32", "1 of 4 sweeps lack some packets"):
        assert said in notes


def test_metadata_is_named_or_found_by_what_fits(tmp_path):
    info = sensor()
    capture = write(tmp_path / "a.pcap", packets(info, 2))
    with pytest.raises(
        wayscan.FileError, match="no metadata for them beside it; name the sensor's JSON with --metadata"
    ):
        read(capture)
    (tmp_path / "a.json").write_text(sensor(serial=992).to_json_string())
    (tmp_path / "a_notes.json").write_text("[1, 2]")
    with pytest.raises(wayscan.FileError, match=r"a\.json: is of the sensor 992, but the packets on .* are of 991"):
        read(capture)
    (tmp_path / "settings.txt").write_text(info.to_json_string(), encoding="utf-8-sig")
    assert summary_of("info", capture, "--metadata", tmp_path / "settings.txt")["scans"] == 2
    (tmp_path / "other.json").write_text(sensor(start=8).to_json_string())
    scans, notes = read(capture)
    assert [len(scan.cloud.points) for scan in scans] == [POINTS] * 2
    assert "other.json" in notes
    assert "another start of the sensor" in notes


@pytest.mark.parametrize(
    ("recorded", "described", "cause"),
    [
        ({}, {"profile": "RNG15_RFL8_NIR8"}, "describes packets of 4352 bytes"),
        ({}, {"mode": "1024x10"}, "have 512 columns, but the metadata is of a mode with 1024"),
        ({"mode": "1024x10"}, {}, "have 1024 columns, but the metadata is of a mode with 512"),
    ],
)
def test_metadata_of_other_settings_is_refused(tmp_path, recorded, described, cause):
    with pytest.raises(wayscan.FileError, match=cause):
        read(write(tmp_path / "a.pcap", packets(sensor(**recorded), 2), sensor(**described)))


@pytest.mark.parametrize("name", ["a.pcap", "a.bag"])
def test_without_the_extra_it_is_named(tmp_path, name):
    info = sensor()
    done = command("map", write(tmp_path / name, packets(info, 1), info), "-o", tmp_path / "map", without="ouster")
    assert done.returncode == 1
    assert "pip install 'wayscan[ouster]'" in done.stderr


def test_a_real_capture_agrees_with_the_makers_reader_and_poses(real_data, tmp_path):
    from ouster.sdk import open_source

    capture = real_data / "packets/ouster/OS-1-128_v2.3.0_1024x10_lb_n3.pcap"
    source = open_source(str(capture))
    for scan, (frame,) in zip(read(capture)[0], source, strict=True):
        expected = core.XYZLut(source.sensor_info[0])(frame)[frame.field("RANGE") > 0]
        assert np.abs(positions(scan.cloud) - expected).max() < 1e-4
    summary_of("odometry", capture, "-o", tmp_path)
    reference = np.loadtxt(capture.with_name(capture.stem + "_poses_kitti.txt"))
    assert np.abs(np.loadtxt(tmp_path / "poses_kitti.txt") - reference).max() < 0.05
