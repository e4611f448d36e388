import numpy as np
import pytest

import wayscan

from .scenes import assert_pose, pickled, pose, pose2

NOISE = np.diag([0.01, 0.01, 1e-4])


def test_the_kalman_filter_weighs_by_covariance_and_refuses_an_outlier():
    kalman = wayscan.KalmanFilter()
    kalman.predict(wayscan.PoseEstimate(pose2(1), NOISE))
    assert not kalman.update(wayscan.PoseEstimate(pose2(30), NOISE))
    assert kalman.update(wayscan.PoseEstimate(pose2(1.1), NOISE))
    estimate = pickled(kalman.estimate())
    np.testing.assert_allclose(estimate.pose, pose2(1.05), atol=1e-9)
    np.testing.assert_allclose(estimate.covariance, NOISE / 2, atol=1e-9)
    with pytest.raises(ValueError):
        kalman.predict(wayscan.PoseEstimate(pose2(1), NOISE * np.nan))


def test_the_particle_filter_asks_a_python_matcher():
    particles = wayscan.ParticleFilter(particles=2000)
    particles.predict(wayscan.PoseEstimate(pose2(1), NOISE))
    assert not particles.update(lambda start: None)
    with pytest.raises(ZeroDivisionError):
        particles.update(lambda start: 1 / 0)
    assert particles.update(lambda start: wayscan.Proposal(wayscan.PoseEstimate(pose2(1.1), NOISE)))
    assert_pose(particles.estimate().pose, pose2(1.05), 0.01, 0.1)


def test_steady_steering_drives_a_circle():
    radius, wheelbase = 20, 2.5
    log = [wayscan.VehicleReading(time=i / 10, speed=5, steering=np.arctan(wheelbase / radius)) for i in range(50)]
    angle = 5 * 4.9 / radius
    x, y = radius * np.sin(angle), radius * (1 - np.cos(angle))
    reckoning = wayscan.DeadReckoning(wheelbase=wheelbase)
    assert_pose([reckoning.add(reading) for reading in log][-1], pose2(x, y, angle), 1e-6, 1e-6)
    poses = wayscan.dead_reckon(log, wheelbase=wheelbase).poses
    assert_pose(np.linalg.inv(poses[0]) @ poses[-1], pose(x, y, yaw=angle), 1e-6, 1e-6)
    with pytest.raises(ValueError, match="speed"):
        wayscan.dead_reckon([])


def speeding_up():
    return wayscan.ImuLog(wayscan.ImuReading(time=i / 100, acceleration=[2, 0, 9.80665]) for i in range(400))


def test_an_imu_is_integrated():
    state = pickled(wayscan.propagated(wayscan.InertialState(velocity=[3, 0, 0]), speeding_up(), 2.0))
    assert_pose(state.T_world_sensor, pose(10), 1e-6, 1e-6)
    np.testing.assert_allclose(wayscan.sensor_velocity(state, speeding_up()), [7, 0, 0, 0, 0, 0], atol=1e-6)


def test_the_inertial_filter_goes_on_without_poses():
    log = speeding_up()
    inertial = wayscan.InertialFilter(wayscan.moving_start(log, 0, np.eye(4)))
    for time in np.arange(1, 21) / 10:
        inertial.predict(log, time)
        inertial.correct(log, pose(3 * time + time**2), 1e-6 * np.eye(6))
    inertial.predict(log, 3)
    estimate = pickled(inertial.estimate())
    assert_pose(estimate.state.T_world_sensor, pose(18), 0.05, 0.5)
    assert estimate.pose_covariance()[0, 0] > 1e-6
    assert wayscan.correct_speed(inertial, log, 9) and not wayscan.correct_speed(inertial, log, 20)
    with pytest.raises(ValueError, match="past"):
        inertial.predict(log, 1)


def test_an_empty_log_or_a_time_without_end_is_refused():
    state, empty = wayscan.InertialState(), wayscan.ImuLog()
    for call in (
        lambda: wayscan.moving_start(empty, 0, np.eye(4)),
        lambda: wayscan.propagated(state, empty, 1),
        lambda: wayscan.sensor_velocity(state, empty),
        lambda: wayscan.InertialFilter(wayscan.InertialEstimate()).predict(empty, 1),
        lambda: wayscan.propagated(state, speeding_up(), np.inf),
        lambda: wayscan.propagated(state, speeding_up(), np.nan),
    ):
        with pytest.raises(ValueError):
            call()
