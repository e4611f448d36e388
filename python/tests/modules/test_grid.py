import numpy as np
import pytest

import wayscan

from .scenes import assert_pose, pickled, pose, seen_from, yard


def test_occupancy_follows_bayes_rule():
    grid = wayscan.OccupancyGrid(wayscan.GridExtent(corner=[0, 0], cell_size=1, width=8, height=3), hit=0.8, miss=0.3)
    before = grid.log_odds()
    grid.insert([0.5, 1.5], [[5.5, 1.5], [np.nan, 0]])
    grid.insert([0.5, 1.5], [[5.5, 1.5, 9.0]], misses=[[0.5, 50, 0]])
    expected = np.zeros((3, 8))
    expected[1, :5], expected[1, 5], expected[2, 0] = 2 * np.log(3 / 7), 2 * np.log(4), np.log(3 / 7)
    np.testing.assert_allclose(grid.log_odds(), expected, atol=1e-6)
    assert not before.any()
    assert grid.probability(5, 1) == pytest.approx(16 / 17)
    for cell in [(8, 0), (0, 3), (-1, 0)]:
        with pytest.raises(IndexError):
            grid.probability(*cell)


def test_an_extent_places_cells():
    extent = pickled(wayscan.GridExtent.around([10, 20], 0.5, 8))
    assert extent.cell_of([8.6, 21.9]) == (1, 7)
    assert extent.centre_of(1, 7).tolist() == [8.75, 21.75]
    assert not extent.contains([0, 0])
    with pytest.raises(IndexError):
        extent.cell_of([np.nan, 0])
    with pytest.raises(ValueError):
        wayscan.OccupancyGrid(wayscan.GridExtent.around([0, 0], 0.5, -8))


def test_a_range_image_tells_what_is_before_on_and_behind_a_wall():
    y, z = np.mgrid[-3:3:0.02, -2:2:0.1].reshape(2, -1)
    image = wayscan.RangeImage()
    image.assign(np.c_[np.full_like(y, 10), y, z])
    places = [[5, 0, 0], [10, 0, 0], [15, 0, 0], [np.nan, 0, 0]]
    assert [image.sight(place, margin=0.2) for place in places] == ["free", "seen", "unseen", "unseen"]
    assert image.is_free(places, margin=0.2).tolist() == [True, False, False, False]


def painted_ground():
    """At z = 5 around (20, 30), with an intensity of x + 30."""
    x, y = np.mgrid[-10:10:0.1, -10:10:0.1].reshape(2, -1) + 0.05
    rasterizer = wayscan.ScanRasterizer()
    rasterizer.add(np.c_[x, y, np.full_like(x, -2), 50 + x], pose(20, 30, 7))
    return rasterizer.raster()


def test_a_raster_has_the_height_and_intensity_of_the_ground():
    window = pickled(painted_ground().window([20, 30], 200))
    assert np.isnan(window.ground_height[0, 0]) and np.isnan(window.obstacle_height).all()
    column, row = window.extent.cell_of([23.1, 28.1])
    assert window.ground_height[row, column] == pytest.approx(5)
    assert window.intensity[row, column] == pytest.approx(53.1)


def test_tiles_are_structured_arrays():
    raster = painted_ground()
    copy = wayscan.raster_in_memory(pickled([(index, raster.read(index)) for index in raster.tiles()]))
    assert copy.window([20, 30], 200) == raster.window([20, 30], 200)
    cell = copy.read((0, 0))[int(28.1 / 0.2), int(23.1 / 0.2)]
    assert (cell["ground"]["count"], cell["obstacle"]["count"], cell["passes"]) == (1, 0, 0)
    assert cell["ground"]["intensity"].tolist() == pytest.approx((53.1, 0.05**2), abs=1e-3)
    for index, level in [((7, 7), 0), ((0, 0), 9)]:
        with pytest.raises(IndexError):
            raster.read(index, level)
    for tile in (np.zeros((256, 256)), raster.read((0, 0))[1:]):
        with pytest.raises((TypeError, ValueError)):
            wayscan.raster_in_memory([((0, 0), tile)])


@pytest.mark.parametrize("whole_cloud", [False, True])
def test_optical_flow_matches_a_scan_to_a_raster(whole_cloud):
    truth = pose(2, 1, 0, yaw=0.3)
    if whole_cloud:
        source = wayscan.rasterize_cloud(yard(1, 100_000))
    else:
        rasterizer = wayscan.ScanRasterizer()
        rasterizer.add(yard(1, 100_000), np.eye(4))
        source = rasterizer.raster()
    flow_map = wayscan.FlowMap(source, truth[:2, 3])
    del source
    assert flow_map.covers([0, 0]) and not flow_map.covers([500, 0])

    guess = truth @ pose(0.4, -0.3, yaw=0.02)
    match = wayscan.match_flow(flow_map, wayscan.FlowScan(seen_from(truth, yard(2, 30_000))), guess)
    assert match.converged()
    assert_pose(pickled(match).T_map_scan, truth, 0.1, 0.3)
    assert not wayscan.match_flow(flow_map, wayscan.FlowScan(np.empty((0, 3))), guess).converged()
    with pytest.raises(ValueError, match="levels"):
        wayscan.match_flow(flow_map, wayscan.FlowScan(yard(2)), guess, levels=9)
