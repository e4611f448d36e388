import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree, distance_matrix

import wayscan

from .scenes import LAYOUTS, SENSOR_HEIGHT, layouts, moved, pickled, pose, seen_from, yard

POINTS = np.random.default_rng(1).uniform(-5, 5, (2000, 3)).astype(np.float32).astype(float)
QUERIES = np.random.default_rng(2).uniform(-5, 5, (100, 3))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_downsampling_keeps_the_first_point_of_each_cell(layout):
    first = np.sort(np.unique(np.floor(POINTS), axis=0, return_index=True)[1])
    points = layouts(POINTS)[layout]
    np.testing.assert_array_equal(wayscan.VoxelDownsampler().pick(points, 1.0), first)
    np.testing.assert_array_equal(wayscan.voxel_downsample(points, 1.0).positions(), POINTS[first])


def test_downsampling_keeps_intensities_and_drops_what_is_out_of_range():
    cloud = wayscan.voxel_downsample([[1, 0, 0, 10], [5, 0, 0, 20], [np.nan, 0, 0, 30], [9, 0, 0, 40]], 1, min=2, max=8)
    assert cloud.intensities.tolist() == [20]
    assert len(wayscan.remove_invalid_points([[1, 0, 0], [0, 0, 0], [np.inf, 0, 0]])) == 1
    with pytest.raises(ValueError, match="cell size"):
        wayscan.voxel_downsample(POINTS, 0)


@pytest.mark.parametrize("offset", [0, 5e6])
def test_the_tree_finds_what_scipy_finds(offset):
    points = POINTS + offset
    tree, reference = wayscan.KdTree(points), KDTree(points.copy())
    points[:] = 0
    for count, limit in [(1, np.inf), (5, np.inf), (5, 0.7)]:
        distances, indices = pickled(tree).nearest(QUERIES + offset, count, max_distance=limit)
        expected = reference.query(QUERIES + offset, range(1, count + 1), distance_upper_bound=limit)
        np.testing.assert_allclose(distances, expected[0], rtol=1e-6)
        np.testing.assert_array_equal(indices, expected[1])
    assert sorted(tree.within(QUERIES[0] + offset, 2)) == sorted(reference.query_ball_point(QUERIES[0] + offset, 2))


def test_the_tree_refuses_bad_input():
    tree = wayscan.KdTree(POINTS)
    for call in (
        lambda: wayscan.KdTree([[0, 0, np.nan]]),
        lambda: tree.nearest([[0, 0, np.nan]]),
        lambda: tree.nearest(QUERIES, 0),
        lambda: tree.nearest(QUERIES, max_distance=-1),
        lambda: tree.within([0, 0, 0], -1),
    ):
        with pytest.raises(ValueError):
            call()
    assert np.isinf(wayscan.KdTree(np.empty((0, 3))).nearest(QUERIES)[0]).all()


def test_normals_of_a_sphere_face_the_sensor_at_its_centre():
    directions = POINTS / np.linalg.norm(POINTS, axis=1, keepdims=True)
    normals = wayscan.estimate_normals(10 * directions, neighbours=8, threads=2)
    assert np.sum(normals * directions, axis=1).max() < -0.99
    with pytest.raises(ValueError, match="finite"):
        wayscan.estimate_normals(np.full((9, 3), np.nan))


def test_the_ground_is_found_under_a_tilted_sensor():
    tilt = pose(roll=0.1, pitch=-0.05)
    points = seen_from(tilt, yard(1))
    ground = pickled(wayscan.fit_ground_plane(points, tolerance=0.03))
    np.testing.assert_allclose(ground.normal, tilt[2, :3], atol=1e-3)
    assert ground.sensor_height == pytest.approx(SENSOR_HEIGHT, abs=0.01)
    np.testing.assert_allclose(moved(ground.rectification(), points[:100])[:, 2], 0, atol=0.01)
    assert wayscan.fit_ground_plane(np.empty((0, 3))) is None


def test_deskewing_undoes_a_steady_motion():
    times = np.linspace(-0.05, 0.05, len(POINTS))
    skewed = wayscan.PointCloud(POINTS - np.outer(times, [10, 0, 0]), times=times)
    np.testing.assert_allclose(wayscan.deskew(skewed, [10, 0, 0, 0, 0, 0]).positions(), POINTS, atol=1e-5)
    along = wayscan.deskew_along(skewed, pickled(wayscan.SweepPath(-0.05, 0.05, [pose(-0.5), pose(), pose(0.5)])))
    np.testing.assert_allclose(along.positions(), POINTS, atol=1e-5)
    with pytest.raises(ValueError, match="times"):
        wayscan.deskew(POINTS, [10, 0, 0, 0, 0, 0])


def test_times_follow_the_azimuth_and_beams_rise():
    cloud = wayscan.set_times_from_azimuth([[0, 1, 0], [1, 0, 0], [0, -1, 0]], period=0.2)
    np.testing.assert_allclose(cloud.times, [-0.05, 0, 0.05], atol=1e-6)
    raised = wayscan.offset_elevation([[10, 0, 0]], 0.01).positions()
    np.testing.assert_allclose(raised, [[10 * np.cos(0.01), 0, 10 * np.sin(0.01)]], atol=1e-4)


def test_clusters_of_single_points_are_connected_components():
    count, labels = connected_components(distance_matrix(POINTS[:500], POINTS[:500]) <= 0.9)
    clusters = pickled(wayscan.dbscan(POINTS[:500], radius=0.9, min_points=1))
    assert clusters.count == count == len(set(zip(labels, clusters.labels, strict=True)))
    assert wayscan.dbscan([[0, 0, 1], [np.nan, 0, 0]]).labels.tolist() == [-1, -1]


def test_a_car_is_removed_and_the_ground_stays():
    ground, car = yard(1)[:12000], POINTS * [0.4, 0.2, 0.1] + [8, 0, -0.8]
    plane = wayscan.GroundPlane(sensor_height=SENSOR_HEIGHT)
    np.testing.assert_allclose(wayscan.remove_small_objects(np.r_[ground, car], plane).positions(), ground, atol=1e-5)


def test_a_pole_is_an_edge_and_the_ground_a_surface():
    pole = np.linspace([3, 3, 0], [3, 3, 5], 50)
    features = pickled(wayscan.extract_features(np.r_[yard(1)[:12000], pole]))
    assert len(features.edges) > 15 and len(features.surfaces) > 5000
    np.testing.assert_allclose(features.edges.positions()[:, :2], 3)
    np.testing.assert_allclose(features.surfaces.positions()[:, 2], -SENSOR_HEIGHT, atol=1e-6)


def test_maps_hold_points_where_their_poses_put_them():
    T_map_cloud = pose(500_000, 5_000_000, 30, yaw=1)
    truth = KDTree(moved(T_map_cloud, POINTS))
    voxels, accumulator = wayscan.VoxelMap(), wayscan.CloudAccumulator(1e-3)
    voxels.insert(POINTS, T_map_cloud)
    for _ in range(2):
        accumulator.add(POINTS, T_map_cloud)
    assert len(accumulator.cloud()) == len(POINTS)
    assert truth.query(accumulator.cloud().positions())[0].max() < 1e-4
    assert truth.query(voxels.points().positions())[0].max() < 1 / 256
    voxels.crop([0, 0, 0], 100)
    assert voxels.voxel_count() == 0
