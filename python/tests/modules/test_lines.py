import numpy as np
import pytest

import wayscan

from .scenes import SENSOR_HEIGHT, pickled, pose


def straight(y, start, end):
    return wayscan.Polyline([[start, y, 0], [end, y, 0]])


def street_scan(seed):
    """A road with kerbs at y = -4 and 4, and a painted line along its middle."""
    x, y = np.random.default_rng(seed).uniform([-18, -7], [18, 7], (60_000, 2)).T
    return np.c_[x, y, 0.12 * (np.abs(y) > 4) - SENSOR_HEIGHT, np.where(np.abs(y) < 0.08, 90, 15)]


def test_kerbs_and_paint_are_traced():
    grid = wayscan.LocalGridMap()
    for x in range(8):
        grid.add(street_scan(x), pose(x, 0, SENSOR_HEIGHT))
    lines = wayscan.joined(pickled(wayscan.trace_road_lines(grid)))
    kerbs = [straight(4, -20, 30), straight(-4, -20, 30)]
    assert wayscan.score_lines(lines.boundaries, kerbs).precision > 0.95
    assert wayscan.score_lines(lines.boundaries, [straight(4, -5, 10), straight(-4, -5, 10)]).recall > 0.95
    assert wayscan.score_lines(lines.markings, [straight(0, -5, 10)]).recall > 0.95
    assert len(grid.path()) == 8
    grid.clear()
    assert not wayscan.trace_road_lines(grid).boundaries


def test_a_wall_is_an_obstacle():
    x, z = np.mgrid[-10:10:0.05, 0:1.5:0.1].reshape(2, -1)
    wall = np.c_[x, np.full_like(x, 6.1), z - SENSOR_HEIGHT, np.zeros_like(x)]
    grid = wayscan.LocalGridMap(range=15, reach=5)
    for seed in range(3):
        grid.add(np.r_[street_scan(seed), wall], pose(z=SENSOR_HEIGHT))
    occupancy = grid.occupancy()
    assert occupancy.probability(*occupancy.extent().cell_of([0.1, 6.1])) > 0.9
    assert wayscan.score_lines(wayscan.outline_obstacles(grid), [straight(6.1, -10, 10)]).precision > 0.95


def test_a_virtual_scan_outlines_a_room():
    blocked = np.ones((30, 50), bool)
    blocked[1:-1, 1:-1] = False
    extent = wayscan.GridExtent(corner=[0, 0], cell_size=0.2, width=50, height=30)
    ends, hits = wayscan.virtual_scan(extent, [5.1, 3.1], blocked, rays=360)
    assert hits.all()
    np.testing.assert_allclose(ends[[0, 90]], [[9.9, 3.1], [5.1, 0.1]])
    (outline,) = wayscan.vectorize(ends, hits)
    assert outline.closed()
    assert outline.length() == pytest.approx(2 * (9.8 + 5.8), abs=1)
    with pytest.raises(ValueError):
        wayscan.virtual_scan(extent, [5, 3], blocked.T)
    with pytest.raises(ValueError):
        wayscan.vectorize(ends, hits[1:])


def test_pieces_join_and_simplify():
    (line,) = wayscan.concatenate([straight(0, 0, 12), straight(0.04, 8, 20)])
    np.testing.assert_allclose(wayscan.simplified(line, 0.05).vertices, [[0, 0, 0], [20, 0.04, 0]], atol=0.03)
    assert len(wayscan.concatenate([straight(0, 0, 12), straight(0, 20, 8)])) == 2
    assert len(wayscan.concatenate([straight(0, 0, 12), straight(0, 20, 8)], directed=False)) == 1
    assert wayscan.concatenate([]) == []
    with pytest.raises(ValueError, match="finite"):
        wayscan.concatenate([straight(np.nan, 0, 1)])
    with pytest.raises(ValueError, match="finite"):
        wayscan.simplified([[0, 0, 0], [1, np.nan, 0], [2, 0, 0]], 0.1)


def test_a_lane_lies_between_its_kerbs():
    lines = wayscan.RoadLines(boundaries=[straight(1.9, 0, 100), straight(-1.9, 100, 0)])
    drive = wayscan.Trajectory([pose(x, 0, SENSOR_HEIGHT) for x in range(100)], np.arange(100) / 10)
    lanes = pickled(wayscan.build_lanes(lines, [drive]))
    assert sum(lane.left.line.length() for lane in lanes) > 90
    for lane in lanes:
        assert lane.left.kind == lane.right.kind == wayscan.BoundKind.kerb
        np.testing.assert_allclose(lane.left.line.vertices[:, 1], 1.9, atol=0.05)
    with pytest.raises(ValueError, match="width"):
        wayscan.build_lanes(lines, [drive], width=20)
