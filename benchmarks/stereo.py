"""Stereo odometry, LiDAR odometry and their fusion on the first pairs of KITTI 01, beside published runs."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from program import print_table, run_json
from recordings import Array, data_folder, drift_percent, read_poses


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program
    data = data_folder()
    clip = data / "kitti_stereo/01"
    truth = read_poses(clip / "poses.txt")

    def row(name: str, poses: Array, rate: str = "") -> list[str]:
        drifts = (drift_percent(truth, poses[: len(truth)], stretch=25, rotation=turn) for turn in (False, True))
        return [name, *(f"{drift:.2f}" for drift in drifts), rate]

    visual = data / "trajectories/kitti/visual"
    rows = [
        row(name, read_poses(visual / f"{name.lower().replace('-', '')}_stereo/01.txt"))
        for name in ("libviso2", "ORB-SLAM2")
    ]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, flags in [("`stereo --no-self-calibration`", ["--no-self-calibration"]), ("**`stereo`**", [])]:
            times = [
                run_json(program, "stereo", clip, "-o", folder, "--threads=1", *flags)["ms_per_scan"] for _ in range(3)
            ]
            rows.append(row(name, read_poses(folder / "poses_kitti.txt"), f"{1e3 / sorted(times)[1]:.0f}"))
        example = program.parent / "examples/fuse_lidar_and_stereo"
        subprocess.run([example, data / "kitti/sequences/01", clip, folder], check=True)
        for name, result in [("`odometry`, on the LiDAR", "lidar"), ("both, fused by covariances", "fused")]:
            rows.append(row(name, read_poses(folder / result / "poses_kitti.txt")))
    print_table(["", "drift %", "degrees / 100 m", "pairs a second"], rows)


if __name__ == "__main__":
    main()
