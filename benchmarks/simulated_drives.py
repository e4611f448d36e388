"""Drift against KISS-ICP on simulated drives of 3 km, with seeds that played no part in tuning."""

import argparse
import json
import tempfile
from pathlib import Path

from peers import half_a_step_later, run_kiss_icp
from program import print_table, run_odometry, share_within_bound, simulate
from recordings import Drive, drift_percent

SCENES = {"highway": ("highway", 0.3), "heavy traffic": ("tour", 1.0), "town": ("town", 0.3)}


def kiss_drift(drive: Drive) -> float:
    """Its poses hold at the end of the sweep, so they are scored against the truth at that instant."""
    kept = drive.folder / "kiss_icp.json"
    if not kept.exists():
        poses = run_kiss_icp(drive.scans()).poses
        kept.write_text(json.dumps(drift_percent(half_a_step_later(drive.truth), poses[:-1], kitti=True)))
    return float(json.loads(kept.read_text()))


def measure(program: Path, folder: Path, scene: str, beams: int, seed: int) -> list[str]:
    route, traffic = SCENES[scene]
    drive = simulate(
        program, folder, f"--route {route} --traffic {traffic} --beams {beams} --seed {seed} --length 3000"
    )
    theirs = kiss_drift(drive)
    summary, poses = run_odometry(program, folder, output=folder / "odometry")
    ours = drift_percent(drive.truth, poses, kitti=True)
    within = share_within_bound(drive.truth, poses, folder / "odometry/scans.csv")
    figures = [f"{ours:.3f}", f"{theirs:.3f}", f"{ours / theirs:.2f}", str(summary["lost_scans"]), f"{within:.1%}"]
    return [scene, str(beams), str(seed), *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--keep", type=Path, help="keeps the drives (20 GB) and KISS-ICP's results here for next time")
    arguments = parser.parse_args()
    rows = []
    for seed, (beams, scene) in enumerate(((beams, scene) for beams in (16, 64) for scene in SCENES), start=101):
        with tempfile.TemporaryDirectory() as temporary:
            rows.append(measure(arguments.program, Path(arguments.keep or temporary) / str(seed), scene, beams, seed))
    print_table(["drive", "beams", "seed", "drift %", "KISS-ICP's", "ratio", "lost", "steps in 95 % bound"], rows)


if __name__ == "__main__":
    main()
