"""What may stand for points and poses, and what is refused."""

import gc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wayscan

VALUES = np.random.default_rng(1).integers(-50, 50, (40, 4)).astype(np.float32)


def unaligned(values):
    rows = np.zeros(len(values), [("ring", "u1"), ("point", "f4", 4)])
    rows["point"] = values
    return rows["point"]


def read_only(values):
    return np.frombuffer(values.tobytes(), values.dtype).reshape(values.shape)


LAYOUTS = {
    "float32": lambda values: values,
    "float64": lambda values: values.astype(np.float64),
    "float16": lambda values: values.astype(np.float16),
    "integers": lambda values: values.astype(np.int16),
    "big-endian": lambda values: values.astype(">f4"),
    "wider": lambda values: np.c_[values, values],
    "fortran": np.asfortranarray,
    "every other row": lambda values: np.repeat(values, 2, axis=0)[::2],
    "every other column": lambda values: np.repeat(values, 2, axis=1)[:, ::2],
    "backwards": lambda values: values[::-1].copy()[::-1],
    "unaligned": unaligned,
    "read-only": read_only,
    "lists": lambda values: values.tolist(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_cloud(layout):
    cloud = wayscan.to_cloud(LAYOUTS[layout](VALUES))
    assert_array_equal(cloud.points, VALUES[:, :3])
    assert_array_equal(cloud.intensities, VALUES[:, 3])


def test_few_points_and_no_intensity():
    assert not wayscan.to_cloud(VALUES[:, :3]).has_intensity()
    assert_array_equal(wayscan.to_cloud(VALUES[:1]), VALUES[:1, :3])
    assert_array_equal(wayscan.to_cloud(np.broadcast_to(VALUES[0], (5, 4))), np.tile(VALUES[0, :3], (5, 1)))
    for nothing in ([], VALUES[:0], wayscan.PointCloud()):
        assert wayscan.to_cloud(nothing).points.shape == (0, 3)


def test_utm_coordinates_keep_their_precision():
    points = np.random.default_rng(2).uniform(-50, 50, (100, 3)) + np.array([512_345.678, 5_412_345.678, 300])
    cloud = wayscan.PointCloud(points)
    assert_allclose(np.asarray(cloud), points, atol=1e-4, rtol=0)
    assert_allclose(cloud.origin + cloud.points, points, atol=1e-4, rtol=0)


def test_times_of_a_clock_keep_their_precision():
    sweep = np.linspace(0, 0.1, len(VALUES))
    assert_allclose(wayscan.PointCloud(VALUES, times=1.7e9 + sweep).times, sweep, atol=1e-6)


def test_arrays_are_views_that_keep_their_record_alive():
    scan = wayscan.Scan(1.0, VALUES)
    points = scan.cloud.points
    assert np.shares_memory(points, np.asarray(scan))
    assert not np.shares_memory(points, np.array(scan))
    del scan
    gc.collect()
    wayscan.Scan(2.0, -VALUES)
    assert_array_equal(points, VALUES[:, :3])


@pytest.mark.parametrize(
    ("points", "error", "words"),
    [
        (np.zeros((5, 2)), wayscan.InvalidArgument, r"N x 3 or wider, not the shape \(5, 2\)"),
        (np.zeros(6), wayscan.InvalidArgument, r"\(6,\)"),
        (np.zeros((2, 5, 3)), wayscan.InvalidArgument, r"\(2, 5, 3\)"),
        ([[1, 2, 3], [1, 2]], wayscan.InvalidArgument, "scan"),
        (np.zeros((5, 3), complex), TypeError, "complex"),
        ("scan.pcd", TypeError, "not str"),
        (None, TypeError, "NoneType"),
    ],
)
def test_bad_points_are_named(points, error, words):
    with pytest.raises(error, match=words):
        wayscan.Odometry().add(points)


def test_fields_must_be_as_many_as_the_points():
    with pytest.raises(ValueError, match="times"):
        wayscan.Odometry().add(VALUES, times=[0.0])
    with pytest.raises(ValueError, match="intensities"):
        wayscan.to_cloud(VALUES).replace(points=VALUES[:2, :3])


def test_a_pose_is_its_matrix():
    quarter_turn = np.array([[0, -1, 0, 1], [1, 0, 0, 2], [0, 0, 1, 3], [0, 0, 0, 1]])
    assert_allclose(wayscan.from_euler(0, 0, np.pi / 2, [1, 2, 3]), quarter_turn, atol=1e-15)
    assert_allclose(wayscan.transformed([[1, 0, 0]], quarter_turn), [[1, 3, 3]], atol=1e-6)
    assert_allclose(wayscan.to_2d(quarter_turn), [[0, -1, 1], [1, 0, 2], [0, 0, 1]], atol=1e-15)
    assert_allclose(wayscan.to_3d((1, 2, np.pi / 2))[:2], quarter_turn[:2], atol=1e-15)


@pytest.mark.parametrize(
    ("pose", "words"),
    [
        (np.eye(3), r"\(4, 4\), not \(3, 3\)"),
        (np.diag([2, 2, 2, 1]), "not a rotation"),
        (np.diag([1, 1, -1, 1]), "not a rotation"),
        (np.full((4, 4), np.nan), "finite"),
        (np.eye(4) + np.eye(4, k=-3), "last row"),
    ],
)
def test_bad_poses_are_named(pose, words):
    with pytest.raises(wayscan.InvalidArgument, match=f"T_world_base: .*{words}"):
        wayscan.Odometry().set_pose(pose)
