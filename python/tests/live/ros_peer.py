"""A stand-in for a ROS 2 system that shares no code with wayscan.

Eclipse's Cyclone DDS wheel carries the bytes, which rosbags makes and reads by ROS 2's own definitions.
It speaks on the loopback interface only, without multicast.
"""

import os
import signal
import subprocess
import tempfile
import time

import numpy as np
from cyclonedds import builtin, core, domain, idl, pub, qos, sub, topic, util
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

CLOUD, IMU, ODOMETRY = "sensor_msgs/msg/PointCloud2", "sensor_msgs/msg/Imu", "nav_msgs/msg/Odometry"
TF, POSE = "tf2_msgs/msg/TFMessage", "geometry_msgs/msg/PoseWithCovarianceStamped"
DIAGNOSTICS, LIVOX = "diagnostic_msgs/msg/DiagnosticArray", "livox_ros_driver2/msg/CustomMsg"
PATIENCE = 120
"""s; only a failing test waits so long."""

LOOPBACK = """<CycloneDDS><Domain><General><AllowMulticast>false</AllowMulticast>
<Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>
<Discovery><ParticipantIndex>auto</ParticipantIndex><Peers><Peer address="127.0.0.1"/></Peers></Discovery>
<Internal><SocketReceiveBufferSize max="32MiB"/></Internal></Domain></CycloneDDS>"""

store = get_typestore(Stores.ROS2_IRON)
for name, text in {
    "livox_ros_driver2/msg/CustomPoint": "uint32 offset_time\nfloat32 x\nfloat32 y\nfloat32 z\n"
    "uint8 reflectivity\nuint8 tag\nuint8 line",
    LIVOX: "std_msgs/Header header\nuint64 timebase\nuint32 point_num\nuint8 lidar_id\nuint8[3] rsvd\n"
    "livox_ros_driver2/CustomPoint[] points",
}.items():
    store.register(get_types_from_msg(text, name))


def make(kind, *fields):
    package, _, name = kind.replace("/msg", "").partition("/")
    return store.types[f"{package}/msg/{name}"](*fields)


def stamp(seconds):
    return make("builtin_interfaces/Time", int(seconds), min(round(seconds % 1 * 1e9), 10**9 - 1))


def seconds_of(header):
    return header.stamp.sec + 1e-9 * header.stamp.nanosec


def header(seconds, frame):
    return make("std_msgs/Header", stamp(seconds), frame)


def vector(values):
    return make("geometry_msgs/Vector3", *values)


def quaternion(matrix):
    return make("geometry_msgs/Quaternion", *Rotation.from_matrix(matrix[:3, :3]).as_quat())


def pose_with_covariance(matrix):
    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", *matrix[:3, 3]), quaternion(matrix))
    return make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))


def matrix_of(pose):
    """Of a Pose or a Transform."""
    place, turn = (pose.position, pose.orientation) if hasattr(pose, "position") else (pose.translation, pose.rotation)
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
    matrix[:3, 3] = place.x, place.y, place.z
    return matrix


def cloud(seconds, frame, columns, names=("x", "y", "z", "intensity", "time")):
    rows = np.ascontiguousarray(columns, np.float32)
    count, width = rows.shape
    fields = [make("sensor_msgs/PointField", names[i], 4 * i, 7, 1) for i in range(width)]
    data = rows.view(np.uint8).ravel()
    return make(CLOUD, header(seconds, frame), 1, count, fields, False, 4 * width, data.size, data, True)


def points_of(message):
    offsets = {field.name: field.offset // 4 for field in message.fields if field.datatype == 7}
    rows = message.data.view(np.float32).reshape(message.width * message.height, message.point_step // 4)
    return rows[:, [offsets[axis] for axis in "xyz"]]


def imu(seconds, frame, turn_rate, acceleration):
    none = np.r_[-1.0, np.zeros(8)]
    rest = vector(turn_rate), np.zeros(9), vector(acceleration), np.zeros(9)
    return make(IMU, header(seconds, frame), quaternion(np.eye(4)), none, *rest)


def wheels(seconds, frame, matrix, velocity=(0, 0, 0), turn_rate=(0, 0, 0)):
    twist = make("geometry_msgs/Twist", vector(velocity), vector(turn_rate))
    rest = pose_with_covariance(matrix), make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
    return make(ODOMETRY, header(seconds, frame), "base_link", *rest)


def transforms(*links):
    """Each link is a parent, a child and a matrix."""
    stamped = [
        make(
            "geometry_msgs/TransformStamped",
            header(0, parent),
            child,
            make("geometry_msgs/Transform", vector(matrix[:3, 3]), quaternion(matrix)),
        )
        for parent, child, matrix in links
    ]
    return make(TF, stamped)


def serialized(message):
    return bytes(store.serialize_cdr(message, message.__msgtype__))


def until(condition, what="it"):
    end = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < end, f"{what} did not happen"
        time.sleep(0.002)
    return result


def carrier(kind):
    """A DDS type with the name that ROS 2 gives this one, whose samples are bytes."""
    package, _, name = kind.split("/")
    made = idl.make_idl_struct("Carrier", f"{package}::msg::dds_::{name}_", {"data": idl.types.uint8})
    made.serialize = lambda self, **_: self.data
    made.deserialize = classmethod(lambda cls, data, **_: cls(data))
    return made


def policies(reliable, latched):
    return qos.Qos(
        qos.Policy.Reliability.Reliable(util.duration(seconds=PATIENCE))
        if reliable
        else qos.Policy.Reliability.BestEffort,
        qos.Policy.Durability.TransientLocal if latched else qos.Policy.Durability.Volatile,
        qos.Policy.History.KeepAll,
    )


class Publisher:
    def __init__(self, participant, own_topic, settings):
        self.writer = pub.DataWriter(participant, own_topic, settings)

    def subscribers(self):
        """Not from the wheel's list of matches, which fails if it grows while it is read."""
        return self.writer.get_publication_matched_status().current_count

    def await_subscriber(self, count=1):
        until(lambda: self.subscribers() >= count, "a subscription")
        return self

    def send(self, message):
        self.writer.write(self.writer.data_type(message if isinstance(message, bytes) else serialized(message)))

    def close(self):
        self.writer.__del__()


class Subscription:
    def __init__(self, participant, own_topic, settings, decode):
        self.reader = sub.DataReader(participant, own_topic, settings)
        self._decode = decode
        self._messages = []

    def take(self):
        """Those that have come since the last call, which are not kept."""
        samples = self.reader.take(100)
        return [self._decode(sample.data) for sample in samples if sample.sample_info.valid_data]

    def all(self):
        while news := self.take():
            self._messages += news
        return self._messages

    def await_count(self, count):
        until(lambda: len(self.all()) >= count, f"message {count} on {self.reader.topic.name}")
        return self.all()

    def await_one(self, condition):
        return until(lambda: next(filter(condition, reversed(self.all())), None), self.reader.topic.name)


class Peer:
    def __init__(self, domain_id):
        self.domain_id = domain_id
        self._domain = domain.Domain(domain_id, LOOPBACK)
        self.participant = domain.DomainParticipant(domain_id)
        self._topics = {}

    def _topic(self, name, kind):
        if (name, kind) not in self._topics:
            dds_name = "rt" + name if name.startswith("/") else name
            self._topics[name, kind] = topic.Topic(self.participant, dds_name, carrier(kind))
        return self._topics[name, kind]

    def publisher(self, name, kind, reliable=True, latched=False):
        return Publisher(self.participant, self._topic(name, kind), policies(reliable, latched))

    def subscription(self, name, kind, reliable=True, latched=False, types=store):
        """It returns once it has a publisher."""
        made = Subscription(
            self.participant,
            self._topic(name, kind),
            policies(reliable, latched),
            lambda data: types.deserialize_cdr(data, kind),
        )
        until(lambda: made.reader.get_subscription_matched_status().current_count, f"a publisher of {name}")
        return made

    def endpoints(self, kind):
        """Those of other processes; `kind` is "publications" or "subscriptions"."""
        source = builtin.BuiltinTopicDcpsPublication if kind == "publications" else builtin.BuiltinTopicDcpsSubscription
        reader = builtin.BuiltinDataReader(self.participant, source)
        alive = core.ReadCondition(reader, core.SampleState.Any | core.ViewState.Any | core.InstanceState.Alive)
        return [found for found in reader.read(1000, alive) if found.participant_key != self.participant.guid]

    def close(self):
        self.participant.__del__()
        self._domain.__del__()


class Node:
    """A running `wayscan live`."""

    def __init__(self, command, domain_id, **environment):
        inherited = {key: value for key, value in os.environ.items() if not key.startswith(("ROS_", "CYCLONEDDS_"))}
        settings = {"ROS_DOMAIN_ID": str(domain_id), "ROS_LOCALHOST_ONLY": "1", **environment}
        self._errors = tempfile.NamedTemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [str(word) for word in command], env=inherited | settings, stdout=subprocess.PIPE, stderr=self._errors
        )

    def notes(self):
        with open(self._errors.name) as file:
            return file.read()

    def await_note(self, text):
        until(lambda: text in self.notes() or self.process.poll() is not None, f"the note '{text}'")
        assert text in self.notes()

    def stop(self, status=0):
        """Ctrl-C. Returns the standard output."""
        self.process.send_signal(signal.SIGINT)
        output, _ = self.process.communicate(timeout=PATIENCE)
        assert self.process.returncode == status, self.notes()
        return output.decode()
