"""Each test saves the view and reads it back, so no window opens and nothing is sent anywhere."""

import os
from collections import defaultdict

import numpy as np
import pytest

import wayscan

from .sensor_files import command, summary_of

chunk = pytest.importorskip("rerun.chunk")


def logged(file, component):
    """For each entity, the values of a component by step. The last of a step holds."""
    found = defaultdict(dict)
    for part in chunk.RrdReader(file).stream():
        rows = part.to_record_batch()
        if {component, "step"} <= set(rows.schema.names):
            found[part.entity_path].update(zip(rows["step"].to_pylist(), rows[component].to_pylist(), strict=True))
    return found


def joined(found, parent, first_step=0):
    """The latest values of all entities under one."""
    latest = [
        steps[max(steps)]
        for name, steps in sorted(found.items())
        if name.startswith(parent) and max(steps) >= first_step
    ]
    return np.concatenate([values for values in latest if values])


def places(folder):
    return np.loadtxt(folder / "poses_kitti.txt")[:, 3::4]


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("view") / "drive"
    summary_of("simulate", "-o", folder, "--length", 20, "--beams", 16, "--traffic", 0)
    return folder


def test_odometry_is_saved_and_its_result_is_the_same(drive, tmp_path):
    view = tmp_path / "run.rrd"
    summary_of("odometry", drive, "-o", tmp_path / "watched", f"--view={view}")
    count = summary_of("odometry", drive, "-o", tmp_path / "plain")["scans"]
    for name in ("poses_kitti.txt", "used_settings.toml"):
        assert (tmp_path / "watched" / name).read_bytes() == (tmp_path / "plain" / name).read_bytes()

    assert logged(view, "Scalars:scalars")["/status"] == {step: [2] for step in range(count)}
    points = logged(view, "Points3D:positions")
    assert sorted(points["/world/sensor/scan"]) == list(range(count))
    path = joined(logged(view, "LineStrips3D:strips"), "/world/path")
    assert np.abs(path[:, 1] - places(tmp_path / "plain")[1:]).max() < 1e-3
    heights = joined(points, "/world/map")[:, 2]
    assert len(heights) > 10_000
    assert heights.min() < -1 < heights.max()  # the road lies under the sensor


def test_a_map_is_drawn_again_at_its_final_poses_with_its_loops(tmp_path):
    summary_of("simulate", "-o", tmp_path / "drive", "--length", 500, "--beams", 16, "--traffic", 0)
    view = tmp_path / "map/run.rrd"
    summary = summary_of(
        "map", tmp_path / "drive", "-o", tmp_path / "map", "--stride", 3, "--no-boundaries", "--view", view
    )
    final = places(tmp_path / "map")
    strips = logged(view, "LineStrips3D:strips")
    assert np.abs(joined(strips, "/world/path", summary["scans"])[:, 1] - final[1:]).max() < 1e-3
    loops = joined(strips, "/world/loops")
    assert len(loops) == summary["loops"] > 0
    assert np.linalg.norm(loops.reshape(-1, 1, 3) - final, axis=2).min(axis=1).max() < 1e-3
    assert list(logged(view, "Clear:is_recursive")["/world/map"]) == [summary["scans"]]


def test_a_job_from_python_shows_a_far_map_near_the_origin(drive, tmp_path):
    wayscan.run_map_job(drive, tmp_path / "map")
    area = np.asarray(wayscan.read_cloud(tmp_path / "map/cloud.pcd"), float)
    wayscan.write_cloud(tmp_path / "area.pcd", area + [500_000, 5_400_000, 0])
    view, seen = tmp_path / "run.rrd", []
    result = wayscan.run_localization_job(
        tmp_path / "area.pcd",
        drive,
        tmp_path / "out",
        initial=(500_000, 5_400_000, 0),
        view=view,
        on_scan=lambda scan, placed: seen.append(placed.T_world_sensor),
    )
    assert np.array_equal(seen, result.trajectory.poses)
    start = np.array(logged(view, "Transform3D:translation")["/world/sensor"][0][0])
    shown = joined(logged(view, "Points3D:positions"), "/world/map")
    assert np.abs(start).max() < 500
    assert np.abs(np.median(shown - start, axis=0) - np.median(area, axis=0)).max() < 2


def test_what_cannot_be_shown_is_refused_before_any_work(drive, tmp_path):
    blind = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    (tmp_path / "file").touch()
    for flags, options, cause in (
        (["--view"], {"env": blind}, "no display to show the view on; save the view with --view FILE.rrd"),
        (["--view", tmp_path / "a.rrd"], {"without": "rerun"}, "pip install 'wayscan[view]'"),
        (["--view", tmp_path / "file/a.rrd"], {}, "a.rrd: cannot be written"),
    ):
        done = command("map", drive, "-o", tmp_path / "map", *flags, **options)
        assert done.returncode == 1
        assert cause in done.stderr
    assert not (tmp_path / "map").exists()


def test_a_job_that_fails_at_once_leaves_an_earlier_view_and_no_litter(tmp_path):
    (tmp_path / "run.rrd").write_text("earlier")
    done = command(
        "odometry", "gone", "-o", "out", "--view", "run.rrd", cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)}
    )
    assert "gone: No such file" in done.stderr
    assert (tmp_path / "run.rrd").read_text() == "earlier"
    assert not list(tmp_path.glob("wayscan-*"))
