from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wayscan

from .scenes import assert_pose, moved, pickled, pose, pose2, seen_from, walls, yard

NOISE = np.random.default_rng(1).uniform(size=(48, 64))


def drawn(points, size=128):
    """Row y and column x, from the image's centre."""
    edges = np.arange(size + 1) - size / 2
    return np.histogram2d(points[:, 1], points[:, 0], [edges, edges])[0].clip(max=1)


@pytest.mark.parametrize(
    "form", [np.asarray, np.float32, np.asfortranarray, lambda image: np.uint8(255 * image), np.ndarray.tolist]
)
def test_a_shift_is_found_as_x_and_y(form):
    found = wayscan.ShiftCorrelator(64, 48).correlate(form(NOISE), form(np.roll(NOISE, (3, -5), axis=(0, 1))))
    np.testing.assert_allclose(pickled(found).shift, [5, -3], atol=0.01)
    assert found.peak == pytest.approx(1, abs=0.01)


def test_threads_may_share_a_correlator():
    correlator = wayscan.ShiftCorrelator(64, 48)
    shifts = list(range(20)) * 10
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda x: correlator.correlate(NOISE, np.roll(NOISE, -x, axis=1)).shift[0], shifts)
    np.testing.assert_allclose(list(found), shifts, atol=0.01)


@pytest.mark.parametrize("image", [NOISE.T, NOISE[0], NOISE[..., None], NOISE[:0], np.where(NOISE > 0.9, np.nan, 1)])
def test_bad_images_are_refused(image):
    with pytest.raises((TypeError, ValueError)):
        wayscan.ShiftCorrelator(64, 48).correlate(NOISE, image)


def test_a_turn_and_a_shift_are_found():
    truth = pose2(4, -7, 2.0)
    points = 2 * walls(1, 20000)
    correlator = wayscan.RigidCorrelator(128)
    matches = correlator.correlate(drawn(points), drawn(seen_from(truth, points)))
    correlator.correlate(drawn(points), drawn(points))
    assert_pose(pickled(matches[0]).T_target_source, truth, 1, 1)
    assert [match.confidence for match in matches] == sorted((match.confidence for match in matches), reverse=True)


def test_scans_are_matched_without_a_guess():
    truth = pose(4, -3, 0, yaw=2.5)
    target, source = yard(1), seen_from(truth, yard(2))
    match = wayscan.correlate_scans(target, source)
    assert match.status == wayscan.MatchStatus.converged
    assert_pose(pickled(match).T_target_source, truth, 0.5, 1)

    images = [pickled(wayscan.draw_scan(points, cells=128)) for points in (target, source)]
    assert images[0].image.shape == (128, 128)
    assert_pose(wayscan.ScanCorrelator(128).correlate(*images)[0].T_target_source, truth, 0.5, 1)


def test_scans_without_points_are_no_match():
    for nothing in (np.empty((0, 3)), np.full((50, 3), np.nan)):
        assert wayscan.correlate_scans(yard(1), nothing).status == wayscan.MatchStatus.too_few_points


def test_a_place_is_known_again_from_another_pose():
    describer = wayscan.PlaceDescriber()
    here = describer.describe(wayscan.draw_scan(yard(1)).image)
    again = describer.describe(wayscan.draw_scan(moved(pose(3, 2, yaw=1), yard(2))).image)
    elsewhere = describer.describe(np.random.default_rng(1).uniform(size=(256, 256)))
    assert here.similarity(pickled(here)) == pytest.approx(1, abs=1e-3)
    assert here.similarity(again) > 2 * here.similarity(elsewhere)
