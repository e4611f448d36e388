"""How the node shows itself to ROS 2, and what it says when nothing fits."""

import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import ros_peer as ros
from cyclonedds.qos import Policy
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from vehicle import MOUNT, diagnosis, drive, feed, publish_mount

NODES = "rmw_dds_common/msg/ParticipantEntitiesInfo"


def node_types(gid_bytes):
    """ROS 2 treats a `char` as a `uint8`, where rosbags does not."""
    types = get_typestore(Stores.EMPTY)
    for name, text in {
        "Gid": f"uint8[{gid_bytes}] data",
        "NodeEntitiesInfo": "string<=256 node_namespace\nstring<=256 node_name\n"
        "Gid[] reader_gid_seq\nGid[] writer_gid_seq",
        "ParticipantEntitiesInfo": "Gid gid\nNodeEntitiesInfo[] node_entities_info_seq",
    }.items():
        types.register(get_types_from_msg(text, "rmw_dds_common/msg/" + name))
    return types


def test_names_types_hashes_and_qos_are_those_of_ros_2(start, peer, tmp_path):
    start("map", tmp_path / "map", "--namespace", "robot1")
    info = peer.subscription("ros_discovery_info", NODES, latched=True, types=node_types(16)).await_count(1)[-1]
    writers, readers = (
        [found for found in peer.endpoints(kind) if not found.topic_name.startswith("DCPS")]
        for kind in ("publications", "subscriptions")
    )
    expected = {
        "rt/robot1/wayscan/odometry": (ros.ODOMETRY, False),
        "rt/robot1/wayscan/pose": (ros.POSE, False),
        "rt/robot1/wayscan/scan": (ros.CLOUD, False),
        "rt/robot1/wayscan/path": ("nav_msgs/msg/Path", False),
        "rt/robot1/wayscan/map_cloud": (ros.CLOUD, True),
        "rt/robot1/map": ("nav_msgs/msg/OccupancyGrid", True),
        "rt/tf": (ros.TF, False),
        "rt/diagnostics": (ros.DIAGNOSTICS, False),
        "ros_discovery_info": (NODES, True),
    }
    assert sorted(writer.topic_name for writer in writers) == sorted(expected)
    for writer in writers:
        kind, latched = expected[writer.topic_name]
        assert writer.type_name == kind.replace("/msg/", "::msg::dds_::") + "_"
        assert isinstance(writer.qos[Policy.Reliability], Policy.Reliability.Reliable)
        assert (writer.qos[Policy.Durability] == Policy.Durability.TransientLocal) == latched
    for endpoint in writers + readers:
        kind = endpoint.type_name[:-1].replace("::msg::dds_::", "/msg/")
        types = node_types(16) if kind == NODES else ros.store
        assert endpoint.qos[Policy.Userdata].data.decode() == f"typehash={types.hash_rihs01(kind)};"

    (node,) = info.node_entities_info_seq
    assert (node.node_namespace, node.node_name) == ("/robot1", "wayscan")
    assert bytes(info.gid.data) == writers[0].participant_key.bytes
    for listed, found in [(node.writer_gid_seq, writers), (node.reader_gid_seq, readers)]:
        assert {bytes(gid.data) for gid in listed} == {endpoint.key.bytes for endpoint in found}


@pytest.mark.parametrize("known_by", ["ROS_DISTRO", "its nodes"])
def test_humble_gets_its_longer_identifiers(start, peer, known_by):
    _theirs = peer.publisher("ros_discovery_info", NODES, latched=True) if known_by == "its nodes" else None
    start("odometry", ROS_DISTRO="humble" if known_by == "ROS_DISTRO" else "")
    info = peer.subscription("ros_discovery_info", NODES, latched=True, types=node_types(24)).await_count(1)[-1]
    assert [(node.node_namespace, node.node_name) for node in info.node_entities_info_seq] == [("/", "wayscan")]


def test_it_says_which_topics_it_sees_and_why_none_fits(start, peer):
    node = start("odometry")
    node.await_note("no topics at all")
    _publishers = [
        peer.publisher("/camera/image", "sensor_msgs/msg/Image"),
        peer.publisher("/velodyne_packets", "velodyne_msgs/msg/VelodyneScan"),
        peer.publisher("/old_map", ros.CLOUD, latched=True),
        peer.publisher("/mute", ros.CLOUD),
    ]
    for line in [
        "/camera/image  sensor_msgs/Image: not a PointCloud2",
        "/velodyne_packets  velodyne_msgs/VelodyneScan: raw packets",
        "/old_map  sensor_msgs/PointCloud2: latched",
        "/mute  sensor_msgs/PointCloud2: fits, but nothing",
    ]:
        node.await_note(line)
    said = peer.subscription("/diagnostics", ros.DIAGNOSTICS).await_one(
        lambda message: "/mute" in message.status[0].message
    )
    assert diagnosis(said)["level"] == 3 and diagnosis(said)["status"] == "waiting"
    node.stop(status=1)


def test_it_does_not_guess_between_two_clouds_or_at_a_missing_extrinsic(start, peer):
    town = drive()
    unsure, told = (
        start("odometry"),
        start("odometry", "--topic", "/raw", "--base-frame", "base_link", "--namespace", "told"),
    )
    raw, filtered = (peer.publisher(name, ros.CLOUD).await_subscriber() for name in ("/raw", "/filtered"))
    raw.await_subscriber(2)
    odometry = peer.subscription("/told/wayscan/odometry", ros.ODOMETRY)
    for publisher in (raw, filtered):
        publisher.send(town.message(0))
    unsure.await_note("choose one with --topic")
    told.await_note("nothing links the scans' frame lidar to base_link")
    assert not odometry.all()
    _mount = publish_mount(peer)
    odometry.await_count(1)
    unsure.stop(status=1)
    assert "/filtered  in the frame lidar" in unsure.notes()


def test_an_extrinsic_that_comes_too_late_is_an_error(start, peer):
    node = start("odometry")
    points = peer.publisher("/points", ros.CLOUD).await_subscriber()
    feed(points, map(drive().message, range(3)), peer.subscription("/wayscan/odometry", ros.ODOMETRY))
    _mount = publish_mount(peer, mount=MOUNT)
    diagnostics = peer.subscription("/diagnostics", ros.DIAGNOSTICS)
    diagnostics.await_one(lambda message: "extrinsic" in message.status[0].message and message.status[0].level == 2)
    node.stop(status=1)


def test_simulated_time_stamps_what_has_no_stamp_of_its_own(start, peer):
    node = start("odometry")
    clock = peer.publisher("/clock", "rosgraph_msgs/msg/Clock").await_subscriber()
    points = peer.publisher("/points", ros.CLOUD).await_subscriber()
    odometry, diagnostics = (
        peer.subscription("/wayscan/odometry", ros.ODOMETRY),
        peer.subscription("/diagnostics", ros.DIAGNOSTICS),
    )
    clock.send(ros.make("rosgraph_msgs/Clock", ros.stamp(42.5)))
    diagnostics.await_one(lambda message: ros.seconds_of(message.header) == 42.5)
    feed(points, [ros.cloud(0, "lidar", drive().rows[0][:, :3])], odometry)
    assert ros.seconds_of(odometry.all()[0].header) == 42.5
    node.await_note("the simulated time stands still")


def sockets_of(process):
    """The local address and the port of each of its UDP sockets."""
    return [found.laddr for found in psutil.net_connections("udp") if found.pid == process.pid]


@pytest.mark.parametrize("setting", [{}, {"CYCLONEDDS_URI": ros.LOOPBACK}])
def test_localhost_only_finds_this_machine_in_its_own_domain_only(start, peer, setting):
    here, elsewhere = start("odometry", **setting), start("odometry", ROS_DOMAIN_ID="101", **setting)
    _image = peer.publisher("/image", "sensor_msgs/msg/Image")
    here.await_note(f"in domain {peer.domain_id}, on this machine only. Its topics:\n  /image")
    elsewhere.await_note("domain 101, on this machine only, which has no topics at all")
    first_port = 7400 + 250 * peer.domain_id  # by the RTPS standard, which also has this one for multicast
    sockets = sockets_of(here.process)
    assert all(port != first_port for _, port in sockets)
    assert all(address == "127.0.0.1" or first_port < port < first_port + 250 for address, port in sockets)


IN_A_NAMESPACE = """
import sys, subprocess, ros_peer as ros
interface, *live = sys.argv[1:]
for command in ["link set lo up", "link add v0 type veth peer name v1", "addr add 10.9.0.1/24 dev v0",
                "link set v0 multicast off up", "link set v1 multicast off up"]:
    subprocess.run(["ip", *command.split()], check=True)
ros.LOOPBACK = ros.LOOPBACK.replace('NetworkInterface address="127.0.0.1"', f'NetworkInterface name="{interface}"')
peer = ros.Peer(0)
node = ros.Node([*live, "odometry"], 0, ROS_LOCALHOST_ONLY="", ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
try:
    peer.subscription("/diagnostics", ros.DIAGNOSTICS).await_count(1)
finally:
    node.process.kill()
"""


@pytest.mark.parametrize("interface", ["lo", "v0"])
def test_the_localhost_range_finds_this_machines_nodes_on_any_interface(live, interface):
    probe = "unshare --net ip link add v0 type veth peer name v1"
    if subprocess.run(probe, shell=True, capture_output=True).returncode != 0:
        pytest.skip("needs the right to make a network namespace")
    command = ["unshare", "--net", sys.executable, "-c", IN_A_NAMESPACE, interface, *live]
    subprocess.run(command, cwd=Path(__file__).parent, check=True)


@pytest.mark.parametrize(
    ("arguments", "environment", "cause"),
    [
        (["odometry"], {"ROS_DOMAIN_ID": "233"}, "ROS_DOMAIN_ID is"),
        (["odometry"], {"ROS_DOMAIN_ID": "7 robots"}, "ROS_DOMAIN_ID is"),
        (["odometry"], {"CYCLONEDDS_URI": "<Nonsense/>"}, "CYCLONEDDS_URI"),
        (["odometry", "--topic", "/a b"], {}, "no ROS 2 name"),
        (["odometry", "--namespace", "1st"], {}, "no ROS 2 name"),
        (["odometry", "--odom-frame", "base_link"], {}, "three different names"),
        (["localize", "no-such-map"], {}, "no-such-map"),
        (["map", "/proc/no-place"], {}, "/proc/no-place"),
    ],
)
def test_a_wrong_setting_is_refused_at_once(start, arguments, environment, cause):
    node = start(*arguments, **environment)
    assert node.process.wait(ros.PATIENCE) == 1 and cause in node.notes()
