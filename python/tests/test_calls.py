"""Keywords, errors, records, pickle, docstrings and the stub."""

import copy
import enum
import inspect
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import wayscan

PUBLIC = {name: value for name, value in vars(wayscan._core).items() if not name.startswith("_") and callable(value)}
RECORDS = [value for value in PUBLIC.values() if hasattr(value, "__setstate__") and "replace" in vars(value)]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: wayscan.Odometry(voxelsize=1), TypeError, "'voxelsize'; did you mean 'voxel_size'"),
        (lambda: wayscan.Odometry(1.0), TypeError, "by position"),
        (lambda: wayscan.Odometry(voxel_size="1"), TypeError, "voxel_size: expected a number"),
        (lambda: wayscan.Odometry(deskew="no"), TypeError, "deskew"),
        (lambda: wayscan.Odometry(threads=1.5), TypeError, "threads"),
        (lambda: wayscan.Odometry(threads=-1), ValueError, "negative"),
        (lambda: wayscan.Odometry(method="fast"), ValueError, "scan_to_map"),
        (lambda: wayscan.Odometry(voxel_size=np.nan), ValueError, "voxel"),
        (lambda: wayscan.Odometry().add(), TypeError, "'scan' is missing"),
        (lambda: wayscan.Odometry().add([], 0.1, time=0.1), TypeError, "twice"),
        (lambda: wayscan.open_recording("drive", first=-1), ValueError, "first"),
        (lambda: wayscan.open_recording(3), TypeError, "path"),
        (lambda: wayscan.run_merge_job("one", "out"), TypeError, "maps: expected a sequence"),
        (lambda: wayscan.Trajectory([np.eye(4)], [0, 1]), ValueError, "one stamp per pose"),
        (lambda: wayscan.Odometry.__new__(wayscan.Odometry).reset(), TypeError, "never initialized"),
    ],
)
def test_a_refusal_names_its_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_errors_are_pythons_too_and_pickle(tmp_path):
    with pytest.raises(OSError, match=r"missing\.pcd") as caught:
        wayscan.read_cloud(tmp_path / "missing.pcd")
    loaded = pickle.loads(pickle.dumps(caught.value))
    assert type(loaded) is wayscan.FileError
    assert str(loaded) == str(caught.value)
    assert issubclass(wayscan.FileError, wayscan.Error)
    assert issubclass(wayscan.InvalidArgument, wayscan.Error)


def test_enums_are_their_names():
    assert wayscan.TrackStatus.lost == "lost"
    assert f"{wayscan.TrackStatus.lost}" == "lost"
    assert pickle.loads(pickle.dumps(wayscan.TrackStatus.lost)) is wayscan.TrackStatus.lost
    assert wayscan.OdometryStep(status="coasting").status is wayscan.TrackStatus.coasting


def test_a_record_is_replaced_and_not_changed():
    loop = wayscan.Loop(3, to_scan=np.int64(9))
    assert repr(loop.replace(agreement=0.5)).startswith("Loop(from_scan=3, to_scan=9, ")
    assert loop.replace(agreement=0.5) != loop
    with pytest.raises(AttributeError):
        loop.agreement = 0.5


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_results_pickle_bit_for_bit(small_scans, protocol):
    slam = wayscan.GraphSlam()
    for scan in small_scans[:8]:
        slam.add(scan)
    solution = slam.solve()
    loaded, scan = pickle.loads(pickle.dumps((solution, small_scans[0]), protocol))
    assert_array_equal(loaded.trajectory.poses, solution.trajectory.poses)
    assert_array_equal(loaded.steps[-1].covariance, solution.steps[-1].covariance)
    assert loaded.steps == solution.steps
    assert_array_equal(scan.cloud.times, small_scans[0].cloud.times)
    assert_array_equal(scan.moving, small_scans[0].moving)


def test_every_record_pickles():
    assert wayscan.MapJobResult in RECORDS
    for record in RECORDS:
        value = record.__new__(record)
        value.__setstate__({})
        assert repr(pickle.loads(pickle.dumps(value))) == repr(copy.deepcopy(value)) == repr(value)


def test_everything_has_a_docstring():
    def text(value):
        signatures = getattr(value, "__nb_signature__", None)
        return all(doc for _, doc, *_ in signatures) if signatures else value.__doc__

    named = dict(PUBLIC)
    for name, value in PUBLIC.items():
        if inspect.isclass(value) and not issubclass(value, enum.Enum):
            named |= {f"{name}.{key}": member for key, member in vars(value).items() if not key.startswith("_")}
    assert [name for name, value in named.items() if not text(value)] == []


def test_the_stub_names_every_type_and_keyword():
    stub = (Path(wayscan._core.__file__).parent / "_core.pyi").read_text()
    assert "elevation_offset: float = 0.0" in stub
    assert "Unbound" not in stub
    assert "kwargs" not in stub


def test_importing_loads_no_other_package():
    listing = "import sys; old = set(sys.modules); import wayscan; print(*set(sys.modules) - old)"
    loaded = subprocess.run([sys.executable, "-c", listing], capture_output=True, text=True, check=True).stdout
    assert {name.split(".")[0] for name in loaded.split()} - sys.stdlib_module_names <= {"wayscan", "numpy"}
