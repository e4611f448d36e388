"""Packets are laid out as the VLP-16's manual says."""

import struct

import numpy as np
import pytest

import wayscan

from .sensor_files import (
    HOST_START,
    BagWriter,
    command,
    distance_to_walls,
    off_the_walls,
    positions,
    summary_of,
    write_pcap,
)

vd = pytest.importorskip("velodyne_decoder")
dpkt = pytest.importorskip("dpkt")

FIRING = 55.296e-6
PACKET = 24 * FIRING
PER_SWEEP = 75
PERIOD = PER_SWEEP * PACKET
ELEVATIONS = np.radians(np.tile([-15, 1, -13, 3, -11, 5, -9, 7, -7, 9, -5, 11, -3, 13, -1, 15], 2))
DELAYS = np.repeat([0, FIRING], 16) + np.tile(np.arange(16) * 2.304e-6, 2)
LASER_OFFSET = 0.015
"""m; the decoder knows that the lasers sit up to 11 mm above and below the centre."""


def packets(sweeps, speed=0.0, source="10.0.0.7", clock=0.0):
    made = []
    for start in PACKET * np.arange(round(sweeps * PER_SWEEP)):
        data = b""
        for block in start + 2 * FIRING * np.arange(12):
            times = block + DELAYS
            turn = -2 * np.pi * times / PERIOD
            rays = np.cos(ELEVATIONS)[:, None] * np.column_stack([np.cos(turn), np.sin(turn), np.tan(ELEVATIONS)])
            ranges = distance_to_walls(np.outer(times, [speed, 0, 0]), rays)
            data += struct.pack("<2sH", b"\xff\xee", round(36000 * block / PERIOD) % 36000)
            data += b"".join(struct.pack("<HB", round(500 * metres), 40) for metres in ranges)
        made.append(
            (start, data + struct.pack("<IBB", round(1e6 * ((clock + start) % 3600)), 0x37, 0x22), 2368, source)
        )
    return made


def write_bag(path, topics):
    with BagWriter(path) as bag:
        for topic, made in topics.items():
            for first in range(0, len(made), PER_SWEEP):
                sweep = made[first : first + PER_SWEEP]
                packet = bag.types["velodyne_msgs/msg/VelodynePacket"]
                held = [packet(bag.stamp(time), np.frombuffer(data, np.uint8)) for time, data, *_ in sweep]
                number = {"seq": 0} if bag.ros1 else {}
                header = bag.types["std_msgs/msg/Header"](**number, stamp=held[-1].stamp, frame_id=topic.split("/")[1])
                bag.write(topic, sweep[-1][0], bag.types["velodyne_msgs/msg/VelodyneScan"](header, held))
    return path


def read(path, **options):
    notes = []
    return list(wayscan.open_recording(path, notify=notes.append, **options)), "\n".join(notes)


@pytest.mark.parametrize(
    "container",
    [
        {},
        {"nano": True},
        {"writer": dpkt.pcapng.Writer},
        {"wrap": lambda frame: frame[:12] + b"\x81\x00\x00\x05" + frame[12:]},
        {"wrap": lambda frame: bytes(2) + frame, "linktype": dpkt.pcap.DLT_LINUX_SLL},
    ],
    ids=["pcap", "nanoseconds", "pcapng", "vlan", "any"],
)
def test_a_capture_gives_whole_turns_with_their_times(tmp_path, container):
    scans, notes = read(write_pcap(tmp_path / "a.pcap", packets(3.2, clock=3599.85), **container))
    assert [scan.time - HOST_START for scan in scans] == pytest.approx(PERIOD * np.arange(3), abs=1e-5)
    assert "the last sweep has only 15 of 75 packets" in notes
    for scan in scans:
        assert len(scan.cloud.points) == PER_SWEEP * 384
        assert off_the_walls(positions(scan.cloud)) < LASER_OFFSET
        assert set(scan.cloud.intensities) == {40}
        turned = -np.arctan2(scan.cloud.points[:, 1], scan.cloud.points[:, 0])
        assert np.abs(np.exp(1j * turned) - np.exp(2j * np.pi * scan.cloud.times / PERIOD)).max() < 2e-3


@pytest.mark.parametrize("name", ["a.pcap", "a.bag", "ros2"])
def test_odometry_follows_the_sensor(tmp_path, name):
    made = packets(6, speed=2)
    path = write_pcap(tmp_path / name, made) if name == "a.pcap" else write_bag(tmp_path / name, {"/top/packets": made})
    assert summary_of("odometry", path, "-o", tmp_path / "out", "--threads", 2)["scans"] == 6
    poses = np.loadtxt(tmp_path / "out/poses_tum.txt")
    middles = PERIOD * (np.arange(6) + 0.5)
    assert poses[:, 0] - HOST_START == pytest.approx(middles, abs=1e-3)
    assert np.abs(poses[:, 1:4] - np.outer(middles - middles[0], [2, 0, 0])).max() < 0.05


def test_lost_and_late_packets_cost_only_their_own_points(tmp_path):
    made = packets(6)
    made[20], made[21] = made[21], made[20]
    del made[225:375], made[100:110]
    scans, notes = read(write_pcap(tmp_path / "a.pcap", made))
    assert [len(scan.cloud.points) // 384 for scan in scans] == [75, 65, 75, 75]
    assert scans[3].time - HOST_START == pytest.approx(5 * PERIOD, abs=1e-5)
    assert "1 of 4 sweeps lack some packets" in notes


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
def test_a_capture_that_is_cut_short_gives_what_it_has(tmp_path, writer):
    whole = write_pcap(tmp_path / "a.pcap", packets(3), writer).read_bytes()
    (tmp_path / "a.pcap").write_bytes(whole[: int(0.7 * len(whole))])
    scans, notes = read(tmp_path / "a.pcap")
    assert len(scans) == 2
    assert "is cut short at byte" in notes
    (tmp_path / "a.pcap").write_bytes(whole[:10])
    with pytest.raises(wayscan.FileError, match="header is damaged or cut short"):
        read(tmp_path / "a.pcap")


def test_several_sensors_are_chosen_or_merged(tmp_path):
    front, rear = packets(2), packets(3, source="10.0.0.8")
    capture = write_pcap(tmp_path / "a.pcap", sorted(front + rear))
    with pytest.raises(wayscan.FileError, match=r"(?s)choose one.*10\.0\.0\.8:2368.*10\.0\.0\.7:2368"):
        read(capture)
    assert [len(read(capture, topic=topic)[0]) for topic in ("10.0.0.7", "10.0.0.8:2368")] == [2, 3]

    bag = write_bag(tmp_path / "ros2", {"/front/packets": front, "/rear/packets": front})
    with pytest.raises(wayscan.FileError, match="several topics"):
        read(bag)
    merged = summary_of("info", bag, "--mount", "front=0,0,0,0,0,0", "--mount", "rear=0,0,-1,0,0,0")
    assert merged["points"] == 2 * PER_SWEEP * 384


def test_a_capture_without_a_lidar_lists_what_it_has(tmp_path):
    capture = write_pcap(tmp_path / "a.pcap", [(0, b"who is there", 53)])
    with pytest.raises(wayscan.FileError, match=r"(?s)no packets of an Ouster or a Velodyne.*10\.0\.0\.7:53"):
        read(capture)


def test_a_calibration_is_applied_if_it_is_of_that_model(tmp_path):
    capture = write_pcap(tmp_path / "a.pcap", packets(1))
    lasers = [{"laser_id": i, "rot_correction": 0.0, "vert_correction": 0.0} for i in range(16)]
    (tmp_path / "level.yaml").write_text(str({"num_lasers": 16, "distance_resolution": 0.002, "lasers": lasers}))
    assert not read(capture, metadata=tmp_path / "level.yaml")[0][0].cloud.points[:, 2].any()
    vd.Calibration.default_calibs[vd.Model.HDL32E].write(str(tmp_path / "other.yaml"))
    with pytest.raises(wayscan.FileError, match="describes 32 lasers, but a VLP16 has 16"):
        read(capture, metadata=tmp_path / "other.yaml")


@pytest.mark.parametrize(("name", "module"), [("a.pcap", "dpkt"), ("a.pcap", "yaml"), ("a.bag", "velodyne_decoder")])
def test_without_the_extra_it_is_named(tmp_path, name, module):
    made = packets(1)
    path = write_pcap(tmp_path / name, made) if name == "a.pcap" else write_bag(tmp_path / name, {"/top/packets": made})
    done = command("info", path, without=module)
    assert done.returncode == 1
    assert "pip install 'wayscan[velodyne]'" in done.stderr


def test_a_real_bag_agrees_with_another_driver(real_data):
    from scipy.spatial import KDTree

    scans, _ = read(real_data / "packets/vlp16/bag")
    assert len(scans) == 4
    reference = wayscan.read_cloud(real_data / "packets/vlp16/1673400472138016708.pcd")
    distances, _ = KDTree(positions(reference)).query(positions(scans[3].cloud))
    assert len(distances) == pytest.approx(len(reference.points), rel=0.01)
    assert np.median(distances) < LASER_OFFSET
