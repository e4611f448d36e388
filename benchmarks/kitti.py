"""The whole KITTI odometry benchmark: every sequence's poses in the benchmark's format, scored where there is truth."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from program import print_table, run_json


def run_sequence(program: Path, sequence: Path, command: str, poses: Path) -> dict[str, float]:
    """The summary, and the scores if the dataset has this sequence's truth."""
    with tempfile.TemporaryDirectory() as temporary:
        result = run_json(program, command, sequence, "-o", temporary, "--threads=1", "--no-report")
        in_camera_frame = Path(temporary) / "poses_camera.txt"
        if not in_camera_frame.exists():
            sys.exit(f"{sequence} needs the calib.txt of KITTI's calibration download, with its line 'Tr:'.")
        shutil.copy(in_camera_frame, poses)
    truth = sequence.parents[1] / "poses" / poses.name
    return result | run_json(program, "eval", poses, truth) if truth.exists() else result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("dataset", type=Path, help="the folder with sequences/ and poses/")
    parser.add_argument("--command", choices=["odometry", "map"], default="odometry", help="map closes loops")
    parser.add_argument("--output", type=Path, default=Path("kitti_results"), help="for 00.txt to 21.txt")
    arguments = parser.parse_args()
    sequences = sorted(scans.parent for scans in arguments.dataset.glob("sequences/*/velodyne"))
    if not sequences:
        sys.exit(f"{arguments.dataset} has no sequences/NN/velodyne.")
    arguments.output.mkdir(parents=True, exist_ok=True)

    results = {}
    for sequence in sequences:
        print(f"sequence {sequence.name}", file=sys.stderr)
        poses = arguments.output / f"{sequence.name}.txt"
        results[sequence.name] = run_sequence(arguments.program, sequence, arguments.command, poses)
    drifts = ["drift_percent", "drift_deg_per_100m"]
    if scored := [result for result in results.values() if result.get("segments")]:
        segments = [result["segments"] for result in scored]
        results["all segments"] = {
            key: float(np.average([each[key] for each in scored], weights=segments)) for key in drifts
        }
    keys = ["scans", "lost_scans", "ms_per_scan", *drifts, "ate_aligned_rmse_m"]
    print_table(
        ["sequence", "scans", "lost", "ms per scan", "drift %", "degrees / 100 m", "aligned error, m"],
        [
            [name, *("" if result.get(key) is None else f"{round(result[key], 3):g}" for key in keys)]
            for name, result in results.items()
        ],
    )


if __name__ == "__main__":
    main()
