import numpy as np
import pytest

import wayscan

from .scenes import pickled, pose, winding_path

TRUTH = np.array([pose(x) for x in range(301)])
STRETCHED = np.array([pose(1.01 * x) for x in range(301)])


def test_a_path_that_is_a_hundredth_too_long():
    drift = pickled(wayscan.kitti_drift(STRETCHED, TRUTH, lengths=[99.5]))
    assert (drift.translation, drift.rotation, drift.segments) == (pytest.approx(1 / 99.5), 0, 21)
    assert wayscan.kitti_drift(STRETCHED[:50], TRUTH[:50]) is None
    error = pickled(wayscan.absolute_error(STRETCHED, TRUTH))
    assert (error.mean, error.max) == pytest.approx((1.5, 3))
    assert pickled(wayscan.relative_error(STRETCHED, TRUTH, gap=10)).translation.rmse == pytest.approx(0.1)


def test_a_moved_path_is_moved_back():
    truth, T_truth_estimate = winding_path(np.arange(20)), pose(5, 6, 7, yaw=0.4)
    estimate = np.linalg.inv(T_truth_estimate) @ truth
    np.testing.assert_allclose(wayscan.best_alignment(estimate, truth), T_truth_estimate, atol=1e-9)
    assert wayscan.absolute_error(estimate, truth, T_truth_estimate).max < 1e-9
    assert wayscan.absolute_rotation_error(estimate, truth).rmse == pytest.approx(0.4)


def test_poses_pair_by_their_stamps():
    times = np.arange(301) / 10
    estimate, truth = wayscan.associate(
        wayscan.Trajectory(STRETCHED[::10], times[::10] + 0.002), wayscan.Trajectory(TRUTH, times)
    )
    np.testing.assert_allclose(estimate.poses, STRETCHED[::10])
    np.testing.assert_allclose(truth.poses, TRUTH[::10])


@pytest.mark.parametrize("score", [wayscan.kitti_drift, wayscan.absolute_error, wayscan.best_alignment])
@pytest.mark.parametrize("estimate", [TRUTH[1:], TRUTH[:0], TRUTH * np.nan])
def test_unpaired_or_broken_poses_are_refused(score, estimate):
    with pytest.raises(ValueError):
        score(estimate, TRUTH)


def test_half_of_a_line_was_found():
    found, truth = (wayscan.Polyline([[0, 0, 0], [length, 0, 0]]) for length in (50, 100))
    score = pickled(wayscan.score_lines([found], [truth]))
    assert (score.precision, score.recall, score.f1()) == pytest.approx((1, 0.5, 2 / 3), abs=0.01)
