from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wayscan

from .scenes import LAYOUTS, assert_pose, layouts, moved, pickled, pose, pose2, seen_from, walls, yard

TRUTH = pose(0.3, -0.2, 0.05, 0.005, -0.005, 0.02)
TARGET = yard(1)
SOURCE = seen_from(TRUTH, yard(2))


@pytest.mark.parametrize("residual", ["point_to_plane", "plane_to_plane", "symmetric_point_to_plane"])
@pytest.mark.parametrize("kernel", list(wayscan.RobustKernel))
def test_surfaces_align_with_each_residual_and_kernel(residual, kernel):
    match = wayscan.align(TARGET, SOURCE, residual=wayscan.Residual[residual], kernel=kernel)
    assert match.converged()
    assert_pose(match.T_target_source, TRUTH, 0.03, 0.1)


def test_the_same_points_align_exactly_by_their_distances():
    points = np.random.default_rng(1).uniform(-10, 10, (300, 3))
    match = wayscan.align(points, seen_from(TRUTH, points), residual=wayscan.Residual.point_to_point)
    assert_pose(match.T_target_source, TRUTH, 1e-3, 0.01)


def test_wires_align_as_lines():
    random = np.random.default_rng(1)
    starts, directions = random.uniform(-15, 15, (2, 20, 1, 3))
    target, source = ((starts + random.uniform(size=(20, 300, 1)) * directions).reshape(-1, 3) for _ in range(2))
    match = wayscan.align(target, seen_from(TRUTH, source), residual=wayscan.Residual.point_to_line)
    assert_pose(match.T_target_source, TRUTH, 0.01, 0.05)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_aligns(layout):
    assert_pose(wayscan.align(layouts(TARGET)[layout], layouts(SOURCE)[layout]).T_target_source, TRUTH, 0.02, 0.1)


def test_a_map_in_utm_coordinates_loses_nothing():
    T_map_yard = pose(450_000, 5_400_000, 120, yaw=1)
    for target in (moved(T_map_yard, TARGET), wayscan.IcpTarget(moved(T_map_yard, TARGET))):
        match = wayscan.align(target, SOURCE, initial=T_map_yard)
        assert_pose(match.T_target_source, T_map_yard @ TRUTH, 0.02, 0.1)


def test_two_columns_align_in_the_plane():
    truth = pose2(0.2, -0.1, 0.02)
    match = wayscan.align(walls(1, 2000), seen_from(truth, walls(2, 2000)))
    assert isinstance(match, wayscan.Alignment2)
    assert match.covariance.shape == (3, 3)
    assert_pose(match.T_target_source, truth, 0.01, 0.05)


def test_a_prepared_target_outlives_its_points_and_serves_many_threads():
    points = TARGET.copy()
    target = wayscan.IcpTarget(points)
    points[:] = np.nan
    with ThreadPoolExecutor(3) as pool:
        for match in pool.map(lambda _: wayscan.align(target, SOURCE), range(3)):
            assert_pose(match.T_target_source, TRUTH, 0.02, 0.1)


def test_features_align():
    match = wayscan.align(wayscan.extract_features(TARGET), wayscan.extract_features(SOURCE))
    assert_pose(match.T_target_source, TRUTH, 0.03, 0.1)


def test_a_plane_leaves_three_directions_weak():
    match = wayscan.align(TARGET[:12000], SOURCE[:12000])
    assert match.status == wayscan.MatchStatus.degenerate
    assert match.weak_directions.shape == (6, 3)
    assert np.abs(match.weak_directions[3:5]).max() < 0.05


def test_missing_returns_are_ignored_and_nothing_is_no_match():
    assert_pose(wayscan.align(TARGET, np.r_[SOURCE, np.full((99, 3), np.nan)]).T_target_source, TRUTH, 0.02, 0.1)
    for nothing in (np.empty((0, 3)), np.full((99, 3), np.nan)):
        assert wayscan.align(TARGET, nothing).status == wayscan.MatchStatus.too_few_points
        assert wayscan.align(wayscan.IcpTarget(nothing), SOURCE).status == wayscan.MatchStatus.too_few_points


@pytest.mark.parametrize(
    "options",
    [{"max_distance": -1}, {"cell_size": np.nan}, {"neighbours": 1000}, {"initial": np.ones((4, 4))}, {"threads": -1}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError):
        wayscan.align(TARGET, SOURCE, **options)


@pytest.mark.parametrize("source", [np.ones(3), np.ones((5, 2)), np.ones((5, 3, 1)), "scan.pcd", None])
def test_what_is_no_cloud_is_refused(source):
    with pytest.raises((TypeError, ValueError)):
        wayscan.align(TARGET, source)


def test_a_match_pickles_and_its_arrays_outlive_it():
    match = wayscan.align(TARGET, SOURCE)
    copy = pickled(match)
    assert (copy.status, copy.fit.inliers) == (match.status, match.fit.inliers)
    assert "converged" in repr(copy)
    expected = match.covariance.copy()
    covariance = copy.covariance
    del copy
    np.testing.assert_array_equal(covariance, expected)


def test_a_scan_aligns_to_a_voxel_map():
    voxels = wayscan.VoxelMap(voxel_size=1.0)
    voxels.insert(yard(1, 40000))
    match = wayscan.VoxelMapIcp().align(voxels, SOURCE[::5], initial=pose(0.1, 0, 0, yaw=0.01))
    assert match.converged()
    assert_pose(pickled(match).T_target_source, TRUTH, 0.02, 0.1)
    assert not wayscan.VoxelMapIcp().align(wayscan.VoxelMap(), SOURCE).converged()


def test_lines_align_at_a_corner():
    truth = pose(0.3, -0.2, yaw=0.01)
    corner = np.array([[-20.0, 5, 0], [10, 5, 0], [10, -25, 0]])
    match = wayscan.align_lines([wayscan.Polyline(corner)], [wayscan.Polyline(seen_from(truth, corner))])
    assert_pose(match.T_target_source, pose2(0.3, -0.2, 0.01), 0.01, 0.05)
