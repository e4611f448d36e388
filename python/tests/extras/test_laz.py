import numpy as np
import pytest

import wayscan

from .sensor_files import command, positions, summary_of

laspy = pytest.importorskip("laspy")
pytest.importorskip("lazrs")


CORNER = np.array([500_000.0, 5_400_000.0, 300.0])
IN_FEET = 'PROJCS["a",GEOGCS["b",UNIT["degree",0.0174532925199433]],UNIT["foot",0.3048]]'
IN_DEGREES = 'GEOGCS["b",UNIT["degree",0.0174532925199433]]'


def survey(count, point_format=6, wkt=None, corner=CORNER, size=200.0, scale=0.001):
    rng = np.random.default_rng(4)
    header = laspy.LasHeader(point_format=point_format, version="1.4" if point_format >= 6 else "1.2")
    header.offsets, header.scales = corner, np.full(3, scale)
    header.add_extra_dim(laspy.ExtraBytesParams("ring", "u1"))
    if wkt:
        header.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(wkt))
    cloud = laspy.LasData(header)
    cloud.xyz = corner + size * rng.random((count, 3)) * [1, 1, 0.05]
    cloud.intensity, cloud.classification, cloud.ring = rng.integers(32, size=(3, count))
    cloud.gps_time = 3e8 + np.linspace(0, 0.1, count)
    return cloud


def test_laz_is_read_with_its_times_and_to_the_millimetre(tmp_path):
    stored = survey(60_000)
    stored.write(tmp_path / "a.laz")
    cloud = wayscan.read_cloud(tmp_path / "a.laz")
    assert np.abs(positions(cloud) - stored.xyz).max() < 1e-4
    assert np.array_equal(cloud.intensities, stored.intensity)
    assert np.abs(cloud.times - (stored.gps_time - 3e8)).max() < 1e-6


@pytest.mark.parametrize("name", ["b.laz", "b.copc.laz"])
def test_units_and_withheld_points_are_as_in_las(tmp_path, name):
    in_feet = survey(1000, wkt=IN_FEET)
    in_feet.withheld[:10] = 1
    in_feet.write(tmp_path / "a.las")
    summary_of("convert", tmp_path / "a.las", tmp_path / name)
    assert np.abs(positions(wayscan.read_cloud(tmp_path / name)) - 0.3048 * in_feet.xyz[10:]).max() < 1e-4

    survey(120_000, wkt=IN_DEGREES, corner=np.array([9.0, 48.0, 0]), size=0.001, scale=1e-8).write(tmp_path / "a.las")
    summary_of("convert", tmp_path / "a.las", tmp_path / name)
    packed, plain = (np.sort(positions(wayscan.read_cloud(tmp_path / file)), axis=0) for file in (name, "a.las"))
    assert np.abs(packed - plain).max() < 1e-4


@pytest.mark.parametrize("name", ["a.laz", "a.copc.laz"])
@pytest.mark.parametrize("count", [0, 1, 5000])
def test_a_written_cloud_is_read_by_laspy(tmp_path, name, count):
    rng = np.random.default_rng(1)
    points, times = rng.random((count, 3), np.float32), np.linspace(0, 0.1, count, dtype=np.float32)
    intensities = rng.integers(2, 255, count).astype(np.float32)
    wayscan.write_cloud(
        tmp_path / name, wayscan.PointCloud(points, intensities=intensities, times=times, origin=CORNER)
    )
    stored = laspy.read(tmp_path / name)
    assert stored.header.are_points_compressed
    np.testing.assert_allclose(stored.xyz, CORNER + points, rtol=0, atol=1e-4)
    assert np.array_equal(stored.intensity, intensities)
    assert count == 0 or np.array_equal(stored.gps_time, times)
    assert len(wayscan.read_cloud(tmp_path / name).points) == count
    assert [file.name for file in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("point_format", [3, 6])
def test_copc_answers_queries_and_conversions_lose_no_field(tmp_path, point_format):
    stored = survey(300_000, point_format, IN_FEET)
    stored.write(tmp_path / "a.laz")
    summary_of("convert", tmp_path / "a.laz", tmp_path / "b.copc.laz")
    low, high = CORNER + [20, 90, -1], CORNER + [70, 130, 50]
    with laspy.CopcReader.open(tmp_path / "b.copc.laz") as reader:
        found = reader.query(laspy.Bounds(low, high))
        coarse = reader.query(level=0)
        assert len(reader.query()) == len(stored)
    inside = ((stored.xyz > low - 0.0005) & (stored.xyz < high + 0.0005)).all(axis=1)  # with the faces
    assert np.array_equal(np.sort(found.gps_time), stored.gps_time[inside])
    assert 10_000 < len(coarse) < len(stored) / 2
    assert np.histogram2d(coarse.x, coarse.y, bins=16)[0].min() > 0

    summary_of("convert", tmp_path / "b.copc.laz", tmp_path / "c.las")
    back = laspy.read(tmp_path / "c.las")
    order = np.argsort(back.gps_time)
    for field in ("X", "Y", "Z", "intensity", "classification", "ring", "gps_time"):
        assert np.array_equal(np.asarray(back[field])[order], stored[field]), field
    assert back.header.vlrs.get("WktCoordinateSystemVlr")[0].string == IN_FEET


@pytest.mark.parametrize("share", [0.002, 0.5, 0.99])
def test_a_file_that_is_cut_short_is_refused(tmp_path, share):
    survey(60_000).write(tmp_path / "a.laz")
    whole = (tmp_path / "a.laz").read_bytes()
    (tmp_path / "a.laz").write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(wayscan.FileError, match=r"a\.laz: .*cut short"):
        wayscan.read_cloud(tmp_path / "a.laz")
    done = command("convert", tmp_path / "a.laz", tmp_path / "b.copc.laz")
    assert done.returncode == 1
    assert "a.laz: is damaged or cut short" in done.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["a.laz"]


def test_a_folder_of_laz_is_mapped_and_localized_on_a_laz(tmp_path):
    summary_of("simulate", "-o", tmp_path / "drive", "--length", 10, "--beams", 16)
    summary_of("convert", tmp_path / "drive", tmp_path / "scans", "--format", "laz")
    assert summary_of("map", tmp_path / "scans", "-o", tmp_path / "map")["lost_scans"] == 0
    summary_of("convert", tmp_path / "map/cloud.pcd", tmp_path / "area.copc.laz")
    summary_of("localize", tmp_path / "area.copc.laz", tmp_path / "scans", "-o", tmp_path / "out", "--initial", "0,0,0")
    mapped, found = (np.loadtxt(tmp_path / name / "poses_kitti.txt") for name in ("map", "out"))
    assert np.abs(found - mapped).max() < 0.1


@pytest.mark.parametrize("module", ["laspy", "lazrs"])
def test_without_the_extra_it_is_named(tmp_path, module):
    survey(10).write(tmp_path / "a.laz")
    done = command("info", tmp_path / "a.laz", without=module)
    assert done.returncode == 1
    assert "pip install 'wayscan[laz]'" in done.stderr


def test_a_real_laz_equals_its_las(real_data):
    packed, plain = (wayscan.read_cloud(real_data / f"formats/las/simple_1_2.{end}") for end in ("laz", "las"))
    assert np.array_equal(positions(packed), positions(plain))
