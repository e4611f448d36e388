"""Scenes whose truth is known, made with NumPy and SciPy alone."""

import pickle

import numpy as np
from scipy.spatial.transform import Rotation

SENSOR_HEIGHT = 1.8


def pose(x=0.0, y=0.0, z=0.0, roll=0.0, pitch=0.0, yaw=0.0):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("xyz", [roll, pitch, yaw]).as_matrix()
    matrix[:3, 3] = x, y, z
    return matrix


def pose2(x=0.0, y=0.0, yaw=0.0):
    return np.array([[np.cos(yaw), -np.sin(yaw), x], [np.sin(yaw), np.cos(yaw), y], [0, 0, 1]])


def moved(T_a_b, points):
    return points @ T_a_b[:-1, :-1].T + T_a_b[:-1, -1]


def seen_from(T_world_sensor, points):
    return moved(np.linalg.inv(T_world_sensor), points)


def assert_pose(found, truth, metres, degrees):
    error = np.linalg.inv(truth) @ found
    rotation = np.eye(3)
    rotation[: len(error) - 1, : len(error) - 1] = error[:-1, :-1]
    assert np.linalg.norm(error[:-1, -1]) < metres
    assert np.degrees(Rotation.from_matrix(rotation).magnitude()) < degrees


def pickled(value):
    return pickle.loads(pickle.dumps(value))


def walls(seed, count):
    """Points in the plane, on twelve walls that are the same for every seed."""
    layout = np.random.default_rng(0)
    starts, sides = layout.uniform(-15, 15, (12, 2)), layout.uniform(-8, 8, (12, 2))
    random = np.random.default_rng(seed)
    wall = random.integers(12, size=count)
    return starts[wall] + random.uniform(size=(count, 1)) * sides[wall]


def yard(seed, count=12000):
    """Ground and walls around a sensor at the origin. Each seed samples other points of them."""
    random = np.random.default_rng(seed)
    ground = np.c_[random.uniform(-20, 20, (count, 2)), np.zeros(count)]
    upright = np.c_[walls(seed, count), random.uniform(0, 3, count)]
    return np.r_[ground, upright] - [0, 0, SENSOR_HEIGHT]


def winding_path(times):
    """Poses that turn about every axis, at a changing speed."""
    return np.array(
        [pose(3 * t + 2 * np.sin(t), 4 * np.sin(t / 2), np.sin(t / 3), *(np.sin([t, t / 2, t / 3]) / 2)) for t in times]
    )


def layouts(points):
    """The same points in each form that a caller may have them."""
    wide = np.c_[points, np.ones((len(points), 2))]
    read_only = points.copy()
    read_only.flags.writeable = False
    return {
        "float32": points.astype(np.float32),
        "float64": points,
        "wide": wide,
        "columns of a wide array": wide.astype(np.float32)[:, :3],
        "every other row": np.repeat(points, 2, axis=0)[::2],
        "backwards": points[::-1].copy()[::-1],
        "column by column": np.asfortranarray(points),
        "read-only": read_only,
        "lists": points.tolist(),
    }


LAYOUTS = list(layouts(np.zeros((1, 3))))
