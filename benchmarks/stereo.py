"""Stereo odometry on the first pairs of KITTI 01, beside published runs and the LiDAR, and on rendered drives."""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from program import print_table, run_json
from recordings import Array, data_folder, drift_percent, read_poses

STRETCH = 25  # m
ROUNDS = (2, 3)  # of seeds; rounds 0 and 1 guided the defaults
TRUSTING = "--no-self-calibration"


def drifts(truth: Array, poses: Array) -> list[str]:
    return [f"{drift_percent(truth, poses, stretch=STRETCH, rotation=turn):.2f}" for turn in (False, True)]


def beside_others(program: Path) -> None:
    data = data_folder()
    clip = data / "kitti_stereo/01"
    truth = read_poses(clip / "poses.txt")

    def row(name: str, poses: Array, rate: str = "") -> list[str]:
        return [name, *drifts(truth, poses[: len(truth)]), rate]

    visual = data / "trajectories/kitti/visual"
    rows = [
        row(name, read_poses(visual / f"{name.lower().replace('-', '')}_stereo/01.txt"))
        for name in ("libviso2", "ORB-SLAM2")
    ]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, flags in [(f"`stereo {TRUSTING}`", [TRUSTING]), ("**`stereo`**", [])]:
            times = [
                run_json(program, "stereo", clip, "-o", folder, "--threads=1", *flags)["ms_per_scan"] for _ in range(3)
            ]
            rows.append(row(name, read_poses(folder / "poses_kitti.txt"), f"{1e3 / sorted(times)[1]:.0f}"))
        example = program.parent / "examples/fuse_lidar_and_stereo"
        subprocess.run([example, data / "kitti/sequences/01", clip, folder], check=True)
        for name, result in [("`odometry`, on the LiDAR", "lidar"), ("both, fused by covariances", "fused")]:
            rows.append(row(name, read_poses(folder / result / "poses_kitti.txt")))
    print_table(["", "drift %", "degrees / 100 m", "pairs a second"], rows)


def in_other_orders(program: Path) -> None:
    clip = data_folder() / "kitti_stereo/01"
    truth = read_poses(clip / "poses.txt")
    rows = []
    for name, stride in [("backwards", -1), ("every second pair", 2), ("every second pair, backwards", -2)]:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            shutil.copy(clip / "calib.txt", folder)
            for side in ("image_0", "image_1"):
                (folder / side).mkdir()
                for i, image in enumerate(sorted((clip / side).glob("*.png"))[::stride]):
                    shutil.copy(image, folder / side / f"{i:06}.png")
            cells = []
            for flags in ([TRUSTING], []):
                run_json(program, "stereo", folder, "-o", folder / "out", *flags)
                cells.append(" / ".join(drifts(truth[::stride], read_poses(folder / "out/poses_kitti.txt"))))
            rows.append([name, *cells])
    print_table(["drift % / degrees per 100 m", f"`{TRUSTING}`", "default"], rows)


def rendered(program: Path) -> None:
    scorer = program.parent / "benchmarks/score_stereo"
    text = "".join(subprocess.check_output([scorer, str(seeds)], text=True) for seeds in ROUNDS)
    drives = [line.split(",") for line in text.splitlines()]
    for column, title in enumerate(["rig", "motion"]):
        rows = []
        for name in dict.fromkeys(drive[column] for drive in drives):
            trusting, learning = (
                np.array([drive[3:] for drive in drives if drive[column] == name and drive[2] == on], float).mean(0)
                for on in "01"
            )
            cells = [f"{scores[0]:.2f} / {scores[1]:.2f}" for scores in (trusting, learning)]
            rows.append([name, *cells, *(f"{100 * share:.0f}" for share in learning[2:])])
        print_table([title, f"`{TRUSTING}`", "default", "tracking, %", "within the 95 % bound, %"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program
    beside_others(program)
    in_other_orders(program)
    rendered(program)


if __name__ == "__main__":
    main()
