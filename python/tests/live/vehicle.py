"""A simulated vehicle as a ROS 2 system would publish it."""

import functools
from dataclasses import dataclass

import numpy as np
import ros_peer as ros
from scipy.spatial.transform import Rotation

import wayscan

START = 1_700_000_000.0
"""s, the stamp of a drive's time 0."""


def pose(x=0.0, y=0.0, z=0.0, roll=0.0, pitch=0.0, yaw=0.0):
    """The angles are in degrees."""
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("xyz", [roll, pitch, yaw], degrees=True).as_matrix()
    matrix[:3, 3] = x, y, z
    return matrix


MOUNT = pose(1.0, 0.2, 1.7, yaw=30)
"""T_base_lidar."""


def moved(points, matrix):
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def metres_between(a, b):
    return np.linalg.norm(a[:3, 3] - b[:3, 3])


@dataclass
class Drive:
    simulated: wayscan.sim.Drive
    times: np.ndarray
    """s, of the middle of each sweep."""
    rows: list
    """x, y, z, intensity and time from that middle."""
    truth: np.ndarray
    """T_world_lidar."""

    def message(self, index, frame="lidar", shift=0.0):
        return ros.cloud(self.times[index] + shift, frame, self.rows[index])

    def base_path(self, mount=MOUNT):
        """From the base's first pose."""
        return mount @ np.linalg.inv(self.truth[0]) @ self.truth @ np.linalg.inv(mount)


@functools.cache
def drive(**options):
    simulated = wayscan.sim.Drive(**{"length": 40, "beams": 32, "columns": 600, "seed": 3, **options})
    rows = []
    for scan in simulated:
        cloud = scan.cloud
        rows.append(np.column_stack([np.asarray(cloud)[:, :3], cloud.intensities, cloud.times + cloud.time_origin]))
    truth = simulated.truth
    return Drive(simulated, START + np.asarray(truth.times), rows, np.asarray(truth.poses))


def publish_mount(peer, *more, mount=MOUNT, latched=True):
    publisher = peer.publisher("/tf_static", ros.TF, latched=latched).await_subscriber()
    publisher.send(ros.transforms(("base_link", "lidar", mount), *more))
    return publisher


def feed(publisher, messages, poses):
    """Sends each scan once the last has its pose, so that no test depends on the machine's speed."""
    before = len(poses.all())
    for count, message in enumerate(messages, start=1):
        publisher.send(message)
        poses.await_count(before + count)
    return np.array([ros.matrix_of(message.pose.pose) for message in poses.all()[before:]])


def diagnosis(message):
    status = message.status[0]
    return {"level": status.level, "message": status.message} | {entry.key: entry.value for entry in status.values}


def links(subscription, child):
    return [link for message in subscription.all() for link in message.transforms if link.child_frame_id == child]
