import numpy as np
import pytest
from scipy import ndimage

import wayscan

from .scenes import assert_pose, pickled, pose

FOCAL_LENGTH, CENTRE, BASELINE = 300.0, (240, 160), 0.5
TEXTURE = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(1024, 1024)), 2)


def camera():
    return wayscan.StereoCamera(focal_length=[FOCAL_LENGTH] * 2, centre=CENTRE, baseline=BASELINE)


def view(x, z):
    """From (x, 0, z), of a wall at z = 8 above the horizon, and one at z = 5 below it."""
    down, right = (np.mgrid[:320, :480] - np.reshape(CENTRE[::-1], (2, 1, 1))) / FOCAL_LENGTH
    depth = np.where(down < 0, 8, 5) - z
    seen = ndimage.map_coordinates(TEXTURE, [512 + 50 * down * depth, 512 + 50 * (x + right * depth)], order=1)
    return np.uint8(np.clip(128 + 300 * seen, 0, 255))


def test_a_camera_is_followed():
    odometry = wayscan.StereoOdometry(pickled(camera()))
    for i in range(4):
        step = odometry.add(view(0.05 * i, 0.1 * i), np.asfortranarray(view(0.05 * i + BASELINE, 0.1 * i)), time=i / 10)
    assert step.status == wayscan.TrackStatus.tracking
    assert_pose(pickled(step).T_world_sensor, pose(0.15, 0, 0.3), 0.02, 0.2)


def test_blank_images_are_lost_and_unequal_ones_refused():
    odometry, blank = wayscan.StereoOdometry(camera()), np.zeros((320, 480), np.uint8)
    for i, image in enumerate([view(0, 0), blank, blank[:0], blank[:1, :1]]):
        step = odometry.add(image, image, time=i)
    assert step.status == wayscan.TrackStatus.lost
    for right in (blank[1:], np.zeros((320, 480, 3), np.uint8), view(0, 0) / 255):
        with pytest.raises((TypeError, ValueError)):
            odometry.add(blank, right, time=9)
    with pytest.raises(ValueError, match="focal length"):
        wayscan.StereoOdometry(wayscan.StereoCamera())
