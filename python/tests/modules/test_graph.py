import numpy as np
import pytest

import wayscan

from .scenes import assert_pose, pickled, pose, pose2, seen_from, yard

KINDS = [
    (pose2, wayscan.PoseGraph2, wayscan.RelativeConstraint2),
    (pose, wayscan.PoseGraph3, wayscan.RelativeConstraint3),
]


@pytest.mark.parametrize(("make", "graph_type", "edge"), KINDS)
def test_a_loops_error_is_shared_evenly(make, graph_type, edge):
    edges = [edge(0, 1, make(1)), edge(1, 2, make(1)), edge(0, 2, make(2.3))]
    graph = pickled(graph_type([make(x) for x in range(3)], edges))
    assert wayscan.chi2(graph) == pytest.approx(0.3**2)
    graph, fit = pickled(wayscan.optimize(graph))
    assert fit.converged
    assert fit.chi2 == pytest.approx(3 * 0.1**2)
    np.testing.assert_allclose(graph.poses, [make(0), make(1.1), make(2.2)], atol=1e-4)


def test_a_false_loop_is_rejected():
    edges = [wayscan.RelativeConstraint3(i, i + 1, pose(1), 1e4 * np.eye(6)) for i in range(9)]
    edges.append(wayscan.RelativeConstraint3(0, 9, pose(), 1e4 * np.eye(6), wayscan.Robustness("geman_mcclure")))
    graph, fit = wayscan.optimize(wayscan.PoseGraph3([pose(i) for i in range(10)], edges))
    assert fit.rejected_edges.tolist() == [9]
    assert_pose(graph.poses[9], pose(9), 1e-3, 0.01)


def test_a_position_and_gravity_place_a_pose():
    fix, up = wayscan.PositionConstraint3(0, [5, 6, 7], antenna=[0, 0, 1]), wayscan.GravityConstraint(0, [0, 0, 1])
    graph, _ = wayscan.optimize(wayscan.PoseGraph3([pose(roll=0.1)], positions=[fix], gravity=[up]))
    np.testing.assert_allclose(graph.poses[0][:3, 2:], [[0, 5], [0, 6], [1, 6]], atol=1e-3)


@pytest.mark.parametrize(("make", "graph_type", "edge"), KINDS)
def test_bad_graphs_are_refused(make, graph_type, edge):
    for parts in [{"edges": [edge(0, 2, make())]}, {"edges": [edge(1, 1, make())]}, {"fixed": [7]}]:
        with pytest.raises(ValueError):
            wayscan.optimize(graph_type([make(), make()], **parts))
    assert wayscan.optimize(graph_type())[1].chi2 == 0


def test_shared_planes_mend_a_pose():
    truth = pose(1, 0.5, 0, yaw=0.1)
    guess = truth @ pose(0.04, -0.03, 0.02)
    edges = [wayscan.RelativeConstraint3(0, 1, guess), wayscan.RelativeConstraint3(0, 2, pose())]
    scans = [yard(1), seen_from(truth, yard(2)), yard(3)]
    graph, fit = pickled(wayscan.adjust_planes(wayscan.PoseGraph3([pose(), guess, pose()], edges), scans))
    assert fit.planes > 100
    assert_pose(graph.poses[1], truth, 0.01, 0.05)
    with pytest.raises(ValueError, match="scan"):
        wayscan.adjust_planes(graph, [])
