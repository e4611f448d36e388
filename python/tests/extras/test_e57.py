import numpy as np
import pytest

import wayscan

from .sensor_files import command, distance_to_walls, off_the_walls, positions, summary_of

pye57 = pytest.importorskip("pye57")
libe57 = pye57.libe57

STATIONS = [([0.0, 0.0, 0.0], 0.0), ([6.0, 3.0, 0.2], 2.0), ([-4.0, -2.0, -0.1], -1.0)]
"""The place and the yaw of each: too far apart for odometry."""
UTM = np.array([500_000.0, 5_400_000.0, 300.0])
POINTS = 20_000


def turn(yaw):
    return np.array([[np.cos(yaw), -np.sin(yaw), 0], [np.sin(yaw), np.cos(yaw), 0], [0, 0, 1]])


def seen_from(place, yaw):
    rays = np.random.default_rng(2).normal(size=(POINTS, 3))
    return rays * distance_to_walls(np.array(place), rays @ turn(yaw).T)[:, None]


def write_stations(path, stations, shift=0.0):
    with pye57.E57(str(path), "w") as file:
        for place, yaw in stations:
            x, y, z = seen_from(place, yaw).T
            fields = {"cartesianX": x, "cartesianY": y, "cartesianZ": z, "intensity": np.linspace(0, 1, POINTS)}
            rotation = np.array([np.cos(yaw / 2), 0, 0, np.sin(yaw / 2)])
            file.write_scan_raw(fields, rotation=rotation, translation=np.array(place) + shift)
    return path


def write_fields(path, **fields):
    """One scan with any fields, which pye57's own writer does not take."""
    with pye57.E57(str(path), "w") as file:
        image, count = file.image_file, len(next(iter(fields.values())))
        prototype, buffers = libe57.StructureNode(image), libe57.VectorSourceDestBuffer()
        for name, values in fields.items():
            whole = name.endswith("State")
            prototype.set(name, libe57.IntegerNode(image, 0, 0, 2) if whole else libe57.FloatNode(image, 0.0))
            buffers.append(libe57.SourceDestBuffer(image, name, values, count, True, True))
        points = libe57.CompressedVectorNode(image, prototype, libe57.VectorNode(image, True))
        scan = libe57.StructureNode(image)
        scan.set("points", points)
        file.data3d.append(scan)
        writer = points.writer(buffers)
        writer.write(count)
        writer.close()
    return path


def test_as_a_cloud_its_scans_are_joined_at_their_poses(tmp_path):
    path = write_stations(tmp_path / "a.e57", STATIONS, UTM)
    assert summary_of("convert", path, tmp_path / "b.pcd")["points"] == 3 * POINTS
    for cloud in map(wayscan.read_cloud, (path, tmp_path / "b.pcd")):
        assert off_the_walls(positions(cloud) - UTM) < 1e-4
        assert np.abs(cloud.intensities - np.tile(np.linspace(0, 1, POINTS), 3)).max() < 1e-6


@pytest.mark.parametrize("in_one_file", [True, False])
def test_as_a_recording_each_scan_is_in_its_own_frame_and_is_mapped_at_its_pose(tmp_path, in_one_file):
    path = tmp_path / ("a.e57" if in_one_file else "scans")
    if in_one_file:
        write_stations(path, STATIONS)
    else:
        path.mkdir()
        for number, station in enumerate(STATIONS):
            write_stations(path / f"{number}.e57", [station])
    for scan, station in zip(wayscan.open_recording(path), STATIONS, strict=True):
        assert np.abs(positions(scan.cloud) - seen_from(*station)).max() < 1e-4
    summary_of("map", path, "-o", tmp_path / "map")
    expected = [np.column_stack([turn(yaw), place]).ravel() for place, yaw in STATIONS]
    assert np.abs(np.loadtxt(tmp_path / "map/poses_kitti.txt") - expected).max() < 1e-6
    drawn = positions(wayscan.read_cloud(tmp_path / "map/cloud.pcd"))
    assert len(drawn) > 1000
    assert off_the_walls(drawn) < 0.1


def test_spherical_points_keep_their_times_and_invalid_ones_are_left_out(tmp_path):
    path = write_fields(
        tmp_path / "a.e57",
        sphericalRange=np.array([2.0, 3.0, 4.0, 5.0]),
        sphericalAzimuth=np.radians([0.0, 90.0, 0.0, 180.0]),
        sphericalElevation=np.radians([0.0, 0.0, 0.0, 30.0]),
        sphericalInvalidState=np.array([0, 0, 2, 0], "b"),
        timeStamp=np.array([0.0, 0.02, 0.04, 0.06]),
    )
    cloud = wayscan.read_cloud(path)
    np.testing.assert_allclose(positions(cloud), [[2, 0, 0], [0, 3, 0], [-2.5 * np.sqrt(3), 0, 2.5]], atol=1e-6)
    assert cloud.times == pytest.approx([0, 0.02, 0.06])


def test_a_bad_file_is_refused_with_its_cause(tmp_path):
    whole = write_stations(tmp_path / "a.e57", STATIONS).read_bytes()
    for damaged in (whole[: len(whole) // 2], whole[:5000] + bytes(100_000) + whole[105_000:]):
        (tmp_path / "a.e57").write_bytes(damaged)
        with pytest.raises(wayscan.FileError, match=r"a\.e57: is damaged or cut short"):
            wayscan.read_cloud(tmp_path / "a.e57")
    with pytest.raises(wayscan.FileError, match="holds no scans"):
        wayscan.read_cloud(write_stations(tmp_path / "b.e57", []))
    with pytest.raises(wayscan.FileError, match="has no coordinates, but only intensity"):
        wayscan.read_cloud(write_fields(tmp_path / "c.e57", intensity=np.ones(3)))


def test_without_the_extra_it_is_named(tmp_path):
    done = command("info", write_stations(tmp_path / "a.e57", STATIONS), without="pye57")
    assert done.returncode == 1
    assert "pip install 'wayscan[e57]'" in done.stderr
