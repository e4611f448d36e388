"""Reading speed against Open3D and rosbags, memory on long bags, and exchange of files with other tools."""

import ctypes
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import laspy
import numpy as np
import open3d
from evo.tools import file_interface

from bags import KINDS, read_bag, write_bag
from program import peak_megabytes, print_table, run_json, run_odometry
from recordings import Drive, read_poses, real_drives

PROGRAM = Path(sys.argv[1])
BRIDGE = ctypes.CDLL(str(PROGRAM.parent / "benchmarks/libbridge.so"))
BRIDGE.read_points.restype = ctypes.c_size_t


def read_points(path: Path) -> int:
    return int(BRIDGE.read_points(bytes(path)))


def best_seconds(readers: list[Callable[[], int]], rounds: int) -> list[float]:
    """The readers take turns, and must agree on the number of points."""
    best = [np.inf] * len(readers)
    counts = set()
    for _ in range(rounds):
        for i, read in enumerate(readers):
            start = time.perf_counter()
            counts.add(read())
            best[i] = min(best[i], time.perf_counter() - start)
    assert len(counts) == 1, counts
    return best


def read_with_open3d(path: Path, tensor: bool) -> int:
    if tensor:
        return len(open3d.t.io.read_point_cloud(str(path)).point.positions)
    return len(open3d.io.read_point_cloud(str(path)).points)


def compare_clouds(scan: Path, folder: Path) -> None:
    run_json(PROGRAM, "convert", scan, folder / "scan.pcd")
    cloud = open3d.t.io.read_point_cloud(str(folder / "scan.pcd"))
    rows = []
    for name, file in {"PCD, binary": "a.pcd", "PCD, compressed": "lzf.pcd", "PLY, binary": "a.ply"}.items():
        path = folder / file
        open3d.t.io.write_point_cloud(str(path), cloud, compressed="lzf" in file)
        peers = [partial(read_with_open3d, path, tensor) for tensor in (False, True)]
        ours, *theirs = best_seconds([partial(read_points, path), *peers], 30)
        rows.append([name, f"{1e3 * ours:.2f}", f"{1e3 * min(theirs):.2f}", f"{min(theirs) / ours:.1f}"])
    print_table(["one scan", "wayscan, ms", "Open3D, ms", "ratio"], rows)


def remove(path: Path) -> None:
    shutil.rmtree(path) if path.is_dir() else path.unlink()


def compare_bags(drive: Drive, folder: Path) -> None:
    dates = (drive.folder / "velodyne_points/timestamps.txt").read_text().splitlines()
    stamps = [int(np.datetime64(date, "ns").astype(np.int64)) for date in dates]
    _, expected = run_odometry(PROGRAM, drive.folder)
    rows = []
    for name, file in KINDS.items():
        path = folder / file
        write_bag(path, zip(stamps, map(Path.read_bytes, drive.files), strict=True))
        _, poses = run_odometry(PROGRAM, path, "--elevation-offset=0.205")
        readers: list[Callable[[], int]] = [partial(read_points, path)]
        readers += [partial(read_bag, path, copy) for copy in (True, False)]
        seconds = best_seconds(readers, 1 if "bz2" in file else 5)
        times = [f"{1e3 * value / len(stamps):.2f}" for value in seconds]
        ratios = " / ".join(f"{value / seconds[0]:.1f}" for value in seconds[1:])
        rows.append([name, times[0], " / ".join(times[1:]), ratios, f"{np.abs(poses - expected).max():.2g}"])
        remove(path)
    print_table(["per scan", "wayscan, ms", "rosbags, ms", "ratio", "poses differ by"], rows)


def compare_memory(scan: Path, folder: Path) -> None:
    data = scan.read_bytes()[: 16 * 4000]
    rows = []
    for name in "ROS 1, lz4", "db3", "MCAP, zstd":
        path = folder / KINDS[name]
        rows.append([name])
        for count in 200, 20000:
            write_bag(path, ((10**8 * (i + 1), data) for i in range(count)))
            megabytes = peak_megabytes(PROGRAM, "convert", path, "--stride=10", "-o", folder / "scans")
            rows[-1].append(f"{megabytes:.1f}")
            remove(path)
            remove(folder / "scans")
    print_table(["peak MB", "200 messages", "20,000"], rows)


def check_exchange(drive: Drive, folder: Path) -> None:
    """Raises an error unless other tools read the same numbers from what wayscan writes."""
    rows = np.fromfile(drive.files[0], "f4").reshape(-1, 4)
    far = rows[:, :3].astype(float).round(3) + np.array([500000, 5527515, 0])
    np.savetxt(folder / "utm.xyz", far, "%.3f")
    for source, points in (drive.files[0], rows[:, :3]), (folder / "utm.xyz", far):
        for name, *flags in ["a.pcd"], ["a.pcd", "--ascii"], ["a.ply"], ["a.ply", "--ascii"], ["a.las"]:
            run_json(PROGRAM, "convert", source, folder / name, *flags)
            path = str(folder / name)
            read = laspy.read(path).xyz if "las" in name else open3d.t.io.read_point_cloud(path).point.positions.numpy()
            np.testing.assert_allclose(read, points, rtol=0, atol=1e-4, err_msg=name)

    run_odometry(PROGRAM, drive.folder, output=folder)
    run_json(PROGRAM, "convert", folder / "poses_tum.txt", folder / "poses.csv")
    for poses in (
        file_interface.read_kitti_poses_file(folder / "poses_kitti.txt"),
        file_interface.read_tum_trajectory_file(folder / "poses_tum.txt"),
        file_interface.read_euroc_csv_trajectory(folder / "poses.csv"),
    ):
        np.testing.assert_allclose(poses.poses_se3, read_poses(folder / "poses_kitti.txt"), rtol=0, atol=1e-9)
    print("Open3D, laspy and evo read the same numbers from wayscan's PCD, PLY, LAS, KITTI, TUM and EuRoC files.\n")


def main() -> None:
    drive = real_drives()[0]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        check_exchange(drive, folder)
        compare_clouds(drive.files[0], folder)
        compare_bags(drive, folder)
        compare_memory(drive.files[0], folder)


if __name__ == "__main__":
    main()
