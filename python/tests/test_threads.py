"""The GIL, and one object on several threads."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wayscan


def test_other_threads_run_during_work(small_scans):
    odometry = wayscan.Odometry()
    go, ran = threading.Event(), threading.Event()
    other = threading.Thread(target=lambda: go.wait() and ran.set())
    before = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so the other thread gets the GIL only if it is given up
    try:
        other.start()
        go.set()
        for scan in small_scans:
            odometry.add(scan)
        assert ran.is_set()
    finally:
        sys.setswitchinterval(before)
        other.join()


def test_threads_take_turns_with_one_object(small_scans):
    slam = wayscan.GraphSlam()
    with ThreadPoolExecutor(4) as pool:
        steps = list(pool.map(slam.add, [small_scans[0].cloud.points] * 24))
    assert len(slam.solve().steps) == 24
    assert np.abs([step.T_world_sensor - np.eye(4) for step in steps]).max() < 0.01


def test_threads_share_out_a_recording(drive_folder):
    recording = wayscan.open_recording(drive_folder)
    with ThreadPoolExecutor(3) as pool:
        parts = list(pool.map(lambda _: [scan.time for scan in recording], range(3)))
    assert sorted(time for part in parts for time in part) == [s.time for s in wayscan.open_recording(drive_folder)]


def test_a_callback_cannot_use_its_caller(small_scans):
    class Sink:
        def add_tile(self, index, tile):
            drawer.finish()

    drawer = wayscan.MapDrawer(Sink())
    drawer.add(small_scans[0], np.eye(4))
    with pytest.raises(wayscan.Error, match="callback"):
        drawer.finish()
