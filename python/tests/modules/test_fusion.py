import numpy as np
import pytest
from scipy.linalg import expm, logm

import wayscan

from .scenes import assert_pose, pickled, pose, pose2, winding_path

TIMES = np.arange(200) / 10


def along_x(speed):
    return wayscan.Trajectory([pose(speed * time) for time in TIMES], TIMES)


def test_geodesics_agree_with_the_matrix_exponential():
    a, b = pose(1, 2, 3, 0.1, 0.2, 0.3), pose(4, 0, 1, -0.3, 0.1, 1.2)
    screw = wayscan.geodesic_between(a, b, 0.3, wayscan.Geodesic.screw)
    np.testing.assert_allclose(screw, a @ expm(0.3 * logm(np.linalg.inv(a) @ b)), atol=1e-9)
    split = wayscan.geodesic_between(pose(), pose(4, yaw=1), wayscan.FusionWeight(rotation=0.5, translation=0.25))
    np.testing.assert_allclose(split, pose(1, yaw=0.5), atol=1e-9)
    np.testing.assert_allclose(wayscan.weighted_mean([pose(), pose(4, yaw=1)], [3, 1]), pose(1, yaw=0.25), atol=1e-9)


@pytest.mark.parametrize("make", [pose, pose2])
def test_curves_are_mixed_step_by_step(make):
    a, b = [make(x) for x in range(5)], [make(7 + 2 * x) for x in range(5)]
    np.testing.assert_allclose(wayscan.fuse_curves(a, b, 0.25), [make(1.25 * x) for x in range(5)], atol=1e-9)
    for bad in [(a, b[1:], 0.5), (a, b, 2), (a, b, np.nan)]:
        with pytest.raises(ValueError):
            wayscan.fuse_curves(*bad)


def test_two_odometries_fuse_by_a_weight():
    fusion = pickled(wayscan.fuse(along_x(10), along_x(11), weight=0.25))
    np.testing.assert_allclose(fusion.trajectory.poses, along_x(10.25).poses, atol=1e-6)
    assert fusion.weight.translation == 0.25


def test_a_lost_input_has_no_say():
    lost = wayscan.FusionInput(along_x(11), statuses=[wayscan.TrackStatus.lost] * len(TIMES))
    assert wayscan.fuse(along_x(10), pickled(lost)).trajectory.poses[-1][0, 3] == pytest.approx(199, abs=0.1)
    with pytest.raises(ValueError, match="status"):
        wayscan.fuse(along_x(10), wayscan.FusionInput(along_x(11), statuses=[wayscan.TrackStatus.lost]))


def test_many_odometries_give_their_mean():
    mean = wayscan.fuse_many([along_x(10), along_x(11), along_x(10.6)], weights=[1, 1, 2])
    np.testing.assert_allclose(mean.poses, along_x(10.55).poses, atol=1e-6)


def test_the_mounting_and_the_clock_are_found_from_the_motion():
    T_a_b = pose(0.5, -0.3, 0.2, 0.3, -0.2, 1)
    a = wayscan.Trajectory(winding_path(TIMES), TIMES)
    b = wayscan.Trajectory(winding_path(TIMES) @ T_a_b, TIMES - 0.3)
    assert_pose(pickled(wayscan.estimate_mounting(a, b)).T_a_b, T_a_b, 0.01, 0.1)
    assert wayscan.estimate_clock_offset(a, b, 1.0) == pytest.approx(0.3, abs=0.02)
    assert wayscan.estimate_clock_offset(along_x(10), along_x(10), 1.0) is None

    result, report = wayscan.synchronize(a, b, T_a_b=T_a_b, clock_offset=0.3)
    assert wayscan.relative_error(result.trajectory, a).translation.max < 1e-6
    assert pickled(report).clock_offset == 0.3
    with pytest.raises(ValueError, match="overlap"):
        wayscan.synchronize(a, b, clock_offset=1000)
