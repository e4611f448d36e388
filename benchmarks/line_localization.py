"""Localization on kerbs and paint alone: second drives in simulation, real drives, and wrong starts and maps."""

import argparse
import json
import os
import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from program import print_table, read_covariances, run_json, simulate
from recordings import Array, read_tum, real_drives, travelled

ALONG, ACROSS, HEIGHT, ROLL, PITCH, YAW = range(6)
SIMULATED = [  # route, beams, seed, m
    ("town", 16, 1, 500),
    ("town", 16, 2, 500),
    ("town", 16, 13, 500),
    ("town", 64, 3, 400),
    ("town", 64, 11, 400),
    ("highway", 16, 1, 700),
    ("highway", 64, 2, 700),
]
USUAL_START = (1.0, -1.0, 2.0)  # m along, m across, degrees
WRONG_STARTS = {
    "a lane off": (0.0, 3.5, 0.0),
    "a dash's period off": (9.0, 0.0, 0.0),
    "7 m, 7 m and 10 degrees off": (-7.0, -7.0, 10.0),
    "18 m off": (18.0, 0.0, 0.0),
    "36 m off, beyond the search": (36.0, 0.0, 0.0),
}
STATUSES = ("tracking", "coasting", "lost")
WRONG = 1.0  # m


@dataclass
class Setting:
    """A folder of lines, and the scans to find on them, with their true poses."""

    name: str
    lines: Path
    scans: Path
    truth: Array
    flags: tuple[str, ...] = ()

    def kilobytes_per_km(self) -> float:
        size = sum((self.lines / name).stat().st_size for name in ("boundaries.csv", "markings.csv"))
        return float(size / travelled(read_tum(self.lines / "poses_tum.txt"))[-1])


@dataclass
class Run:
    """One row for each scan."""

    status: NDArray[np.str_]
    error: Array
    sigma: Array
    ms_per_scan: float
    failed: bool

    def shares(self) -> list[str]:
        return [f"{100 * np.mean(self.status == status):.0f}" for status in STATUSES]

    def rms(self, axes: list[int], among: NDArray[np.bool_], scale: float = 100) -> str:
        return f"{scale * np.sqrt(np.mean(self.error[among][:, axes] ** 2)):.1f}" if among.any() else ""

    def consistency(self, axis: int) -> str:
        """The mean squared error in standard deviations, and the percentage within three of them."""
        ratio = (self.error / self.sigma)[self.status != "lost", axis]
        return f"{np.mean(ratio**2):.2f}, {100 * np.mean(np.abs(ratio) < 3):.0f}" if len(ratio) else ""

    def wrongly_tracking(self) -> int:
        return int(np.sum((self.status == "tracking") & (np.linalg.norm(self.error[:, :2], axis=1) > WRONG)))


def simulated_setting(program: Path, folder: Path, route: str, beams: int, seed: int, length: int) -> Setting:
    """The lines are drawn at the true poses of one day, and the route is driven again on another."""
    stem = f"{route}{beams}-{seed}"
    flags = f"--route {route} --beams {beams} --seed {seed} --length {length}"
    lines = folder / f"{stem}-lines"
    if not lines.exists():
        with tempfile.TemporaryDirectory(dir=folder) as temporary:
            first = simulate(program, Path(temporary), flags).folder
            run_json(program, "boundaries", first, "-o", lines, "--poses", first / "truth_tum.txt")
    again = simulate(program, folder / f"{stem}-day1", f"{flags} --day 1").folder
    return Setting(f"{route} {seed}, {beams} beams", lines, again, read_tum(again / "truth_day0_tum.txt"))


def real_settings(program: Path, folder: Path) -> list[Setting]:
    """The reference is the mapping run over all scans. The lines are of the even ones, and the odd ones are found."""
    settings = []
    for drive in real_drives():
        truth = folder / f"{drive.name}-all/poses_tum.txt"
        lines = folder / f"{drive.name}-lines"
        if not lines.exists():
            run_json(program, "map", drive.folder, "-o", truth.parent, "--cloud-resolution=0")
            run_json(program, "boundaries", drive.folder, "-o", lines, "--poses", truth, "--stride=2")
        odd = ("--first=1", "--stride=2")
        settings.append(Setting(f"KITTI {drive.name}", lines, drive.folder, read_tum(truth)[1::2], odd))
    return settings


def localize(program: Path, setting: Setting, offset: tuple[float, float, float], output: Path) -> Run:
    first = setting.truth[0]
    x, y = first[:2, 3] + first[:2, :2] @ offset[:2]
    yaw = np.degrees(np.arctan2(first[1, 0], first[0, 0])) + offset[2]
    flags = [f"--initial={x},{y},{yaw}", "--threads=1", "--no-report", *setting.flags]
    (output / "summary.json").unlink(missing_ok=True)
    command: list[str | Path] = [program, "localize", setting.lines, setting.scans, "-o", output, *flags]
    failed = subprocess.run(command, capture_output=True, check=False).returncode != 0
    summary = json.loads((output / "summary.json").read_text())
    error = np.linalg.inv(read_tum(output / "poses_tum.txt")) @ setting.truth
    return Run(
        np.loadtxt(output / "scans.csv", str, delimiter=",", skiprows=1, usecols=2),
        np.c_[error[:, :3, 3], Rotation.from_matrix(error[:, :3, :3]).as_rotvec()],
        np.sqrt(np.einsum("nii->ni", read_covariances(output / "scans.csv"))),
        summary["ms_per_scan"],
        failed,
    )


def print_accuracy(settings: list[Setting], runs: list[Run]) -> None:
    rows = []
    for setting, run in zip(settings, runs, strict=True):
        found, tracking = run.status != "lost", run.status == "tracking"
        errors = [run.rms([ACROSS], found), run.rms([ACROSS], tracking), run.rms([ALONG], found)]
        errors += [run.rms([ALONG], tracking), run.rms([HEIGHT], found), run.rms([ROLL, PITCH], found, 180 / np.pi)]
        figures = [*errors, run.consistency(ACROSS), run.consistency(ALONG), f"{run.ms_per_scan:.0f}"]
        rows.append([setting.name, f"{setting.kilobytes_per_km():.0f}", " / ".join(run.shares()), *figures])
    header = ["drive", "kB per km", "tracking / coasting / lost, %", "across, cm", "when tracking", "along, cm"]
    header += ["when tracking", "height, cm", "tilt, degrees", "across: NEES, % in 3 sigma", "along", "ms per scan"]
    print_table(header, rows)


def print_wrong_starts(program: Path, town: Setting, highway: Setting, output: Path) -> None:
    cases = [(one, name, offset) for one in (town, highway) for name, offset in WRONG_STARTS.items()]
    rows = []
    for setting, name, offset in cases:
        run = localize(program, setting, offset, output)
        figures = [str(run.wrongly_tracking()), run.consistency(ACROSS), run.consistency(ALONG)]
        rows.append([setting.name, name, " / ".join(run.shares()), *figures])
    header = ["drive", "start", "tracking / coasting / lost, %", "tracking, and 1 m off"]
    print_table([*header, "across: NEES, % in 3 sigma", "along"], rows)


def print_other_towns(program: Path, drives: list[Setting], towns: list[Setting], output: Path) -> None:
    pairs = [replace(drive, lines=town.lines) for drive in drives for town in towns if town is not drive]
    runs = [localize(program, pair, USUAL_START, output) for pair in pairs]
    status = np.concatenate([run.status for run in runs])
    counts = [len(runs), sum(run.failed for run in runs), *(np.sum(status == name) for name in STATUSES)]
    header = ["drives on another town's lines", "ending in an error", "scans tracking", "coasting", "lost"]
    print_table(header, [[str(count) for count in counts]])


def draw(settings: list[Setting], runs: list[Run], plot: Path) -> None:
    figure, axes = plt.subplots(len(runs), 2, figsize=(10, 1.6 * len(runs) + 0.5), layout="constrained", squeeze=False)
    for row, setting, run in zip(axes, settings, runs, strict=True):
        way = travelled(setting.truth)
        for panel, axis, name in zip(row, (ACROSS, ALONG), ("across", "along"), strict=True):
            bound = np.where(run.status == "lost", np.nan, 3 * run.sigma[:, axis])
            panel.fill_between(way, -bound, bound, color="0.85", label="3 sigma")
            for status, colour in [("tracking", "tab:blue"), ("coasting", "tab:orange")]:
                panel.plot(way, np.where(run.status == status, run.error[:, axis], np.nan), colour, label=status)
            panel.set_yscale("symlog", linthresh=0.3, linscale=2)
            panel.set_yticks([-10, -1, -0.2, 0, 0.2, 1, 10], ["-10", "-1", "-0.2", "0", "0.2", "1", "10"])
            panel.set_ylim((-1, 1) if axis == ACROSS else (-30, 30))
            panel.set_title(f"{setting.name}: error {name}, m", fontsize=10)
    figure.supxlabel("m driven", fontsize=10)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(plot, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--plot", type=Path, default=Path(__file__).parents[1] / "docs/line-localization.png")
    parser.add_argument("--cache", type=Path, help="keeps the drives and their lines in this folder")
    arguments = parser.parse_args()
    program = arguments.program
    with tempfile.TemporaryDirectory() as temporary:
        folder = arguments.cache or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        simulated = [simulated_setting(program, folder, *drive) for drive in SIMULATED]
        settings = simulated + (real_settings(program, folder) if "WAYSCAN_DATA" in os.environ else [])
        runs = [localize(program, setting, USUAL_START, folder / "out") for setting in settings]
        print_accuracy(settings, runs)
        draw(settings, runs, arguments.plot)
        print_wrong_starts(program, simulated[2], simulated[5], folder / "out")
        print_other_towns(program, simulated[:3], simulated[:5], folder / "out")


if __name__ == "__main__":
    main()
