"""Draws the README's picture: the maps of the three long real runs."""

import argparse
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import wayscan
from matplotlib.figure import Figure

from plots import RED, from_above, save
from program import run_json
from recordings import long_runs, read_poses, travelled


def draw(program: Path, work: Path) -> Figure:
    titles = ("a car, 3.7 km", "an orchard robot, 1.1 km", "a handheld Livox, 64 m")
    figure, panes = plt.subplots(1, len(titles), figsize=(11, 3.9), layout="constrained")
    for axes, run, title in zip(panes, long_runs(), titles, strict=True):
        folder = work / run.name
        run_json(program, "map", run.folder, "-o", folder)
        points, path = np.asarray(wayscan.MapFolder(folder).read_points()), read_poses(folder / "poses_kitti.txt")
        reach = np.ptp(path[:, :2, 3], axis=0).max() / 2 + np.sqrt(travelled(path)[-1])
        x, y = (path[:, :2, 3].min(axis=0) + path[:, :2, 3].max(axis=0)) / 2
        limits = (x - reach, x + reach, y - reach, y + reach)
        counts = np.histogram2d(points[:, 0], points[:, 1], 330, [limits[:2], limits[2:]])[0].T
        axes.imshow(counts, "Greys", vmax=np.percentile(counts[counts > 0], 97), origin="lower", extent=limits)
        axes.plot(*path[:, :2, 3].T, color=RED, linewidth=0.7)
        from_above(axes, title, limits)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--plot", type=Path, default=Path(__file__).parents[1] / "docs/real-runs.png")
    arguments = parser.parse_args()
    plt.rcParams.update({"font.size": 9, "axes.titlesize": 9})
    with tempfile.TemporaryDirectory() as temporary:
        save(draw(arguments.program, Path(temporary)), arguments.plot)


if __name__ == "__main__":
    main()
