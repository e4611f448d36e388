"""Pose graphs against GTSAM: the time to solve them, and the chi2 that is reached."""

import argparse
import csv
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gtsam
import numpy as np

from program import print_table, run_json
from recordings import data_folder

RUNS = 5


def anchored(path: Path, spatial: bool) -> tuple[Any, Any]:
    """GTSAM chains the odometry where a file has no guess, which is not timed."""
    graph, guess = gtsam.readG2o(str(path), spatial)
    if spatial:
        graph.add(gtsam.PriorFactorPose3(0, guess.atPose3(0), gtsam.noiseModel.Isotropic.Sigma(6, 1e-3)))
    else:
        graph.add(gtsam.PriorFactorPose2(0, guess.atPose2(0), gtsam.noiseModel.Isotropic.Sigma(3, 1e-3)))
    return graph, guess


def gtsam_seconds(path: Path, spatial: bool) -> tuple[float, str]:
    """The fastest of its optimizers and starts, among those that come within 0.1 % of its own best cost."""
    graph, guess = anchored(path, spatial)
    starts: dict[str, Callable[[], Any]] = {"guess": lambda: guess}
    if spatial:
        starts["chordal"] = lambda: gtsam.InitializePose3.initialize(graph)
    else:
        starts["LAGO"] = lambda: gtsam.lago.initialize(graph)
    results = []
    for start_name, start in starts.items():
        for name, optimizer in {"GN": gtsam.GaussNewtonOptimizer, "LM": gtsam.LevenbergMarquardtOptimizer}.items():
            times = []
            try:
                for _ in range(RUNS):
                    began = time.perf_counter()
                    values = optimizer(graph, start()).optimize()
                    times.append(time.perf_counter() - began)
            except (RuntimeError, ValueError):  # a singular system, or noise that LAGO cannot take
                continue
            results.append((graph.error(values), float(np.median(times)), f"{name} from {start_name}"))
    best = min(cost for cost, _, _ in results)
    return min((seconds, name) for cost, seconds, name in results if cost <= 1.001 * best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program
    rows = []
    with (data_folder() / "graphs/objectives.csv").open() as table, tempfile.TemporaryDirectory() as folder:
        for known in csv.DictReader(table):
            path = data_folder() / f"graphs/{known['graph']}.g2o"
            runs = [run_json(program, "optimize", path, "-o", Path(folder) / "out.g2o") for _ in range(RUNS)]
            ours = float(np.median([run["seconds"] for run in runs]))
            theirs, method = gtsam_seconds(path, known["dim"] == "3")
            figures = [f"{runs[0]['chi2']:.7g}", known["g2o_chi2_computed"], f"{1e3 * ours:.0f}", f"{1e3 * theirs:.0f}"]
            rows.append([known["graph"], *figures, f"{theirs / ours:.1f}", method])
    print_table(["graph", "chi2", "best known", "ms", "GTSAM's", "ratio", "its method"], rows)


if __name__ == "__main__":
    main()
