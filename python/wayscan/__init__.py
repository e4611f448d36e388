"""LiDAR odometry, mapping and localization.

Names are those of the C++ library, and options are keywords. Units are metres, seconds and radians. Points are arrays
of N x 3 or wider, and a pose T_a_b is a 4 x 4 array that takes points from frame b to frame a.

    odometry = wayscan.Odometry()
    for scan in wayscan.open_recording("drive.mcap"):
        step = odometry.add(scan)
        print(step.status, step.T_world_sensor[:3, 3])
"""

from wayscan import _core
from wayscan import sim as sim
from wayscan._core import *  # noqa: F403
from wayscan._core import __version__ as __version__


def _adopt_classes() -> None:
    """Makes tracebacks and pickles name each class by its public path."""
    for value in vars(_core).values():
        if isinstance(value, type):
            value.__module__ = __name__


_adopt_classes()
