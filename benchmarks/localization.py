"""Localization on real and simulated maps: the experiment of Fu et al., tracking, search, and speed."""

import argparse
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import small_gicp
from scipy.spatial.transform import Rotation

from program import print_table, read_covariances, run_json, simulate
from recordings import Array, Drive, read_tum, real_drives

METHODS = ["2D ICP", "2.5D ICP", "plain matcher", "matcher", "localizer"]
TRIALS_BY_NOISE = {1: 2, 2: 2, 3: 2, 4: 2, 5: 20, 6: 2}
FOUND, METRES, DEGREES, MS = range(4)


@dataclass
class Setting:
    """A map, and the scans from `first` on at `stride`, of which it has none."""

    name: str
    map: Path
    drive: Drive
    truth: Path
    first: int = 0
    stride: int = 1

    def trials(self, program: Path, positions: int, *task: str) -> dict[str, Array]:
        stride = self.stride * max(1, len(self.drive.files) // self.stride // positions)
        arguments = [str(word) for word in (self.map, self.drive.folder, self.truth, self.first, stride, *task)]
        scorer = program.parent / "benchmarks/score_localization"
        lines = subprocess.run([scorer, *arguments], capture_output=True, text=True, check=True).stdout.splitlines()
        rows = [line.split(",") for line in lines]
        return {
            name: np.array([row[2:6] for row in rows if row[0] == name], float) for name in {row[0] for row in rows}
        }


def real_settings(program: Path, folder: Path) -> list[Setting]:
    """As in Fu et al., the reference is the mapping run over all scans. The map has the even ones."""
    settings = []
    for drive in real_drives():
        truth = folder / drive.name / "all/poses_tum.txt"
        run_json(program, "map", drive.folder, "-o", truth.parent, "--cloud-resolution=0")
        run_json(program, "map", drive.folder, "-o", folder / drive.name / "even", "--poses", truth, "--stride=2")
        settings.append(Setting(drive.name, folder / drive.name / "even", drive, truth, 1, 2))
    return settings


def simulated_setting(program: Path, folder: Path, beams: int, seed: int) -> Setting:
    """The map is drawn at the true poses of 3 km, and the first 1.5 km are driven again on another day."""
    town = folder / f"map{seed}"
    with tempfile.TemporaryDirectory(dir=folder) as temporary:
        first = simulate(program, Path(temporary), f"--length 3000 --beams {beams} --seed {seed}").folder
        run_json(program, "map", first, "-o", town, "--poses", first / "truth_tum.txt", "--cloud-resolution=0")
    drive = simulate(program, folder / f"again{seed}", f"--length 1500 --beams {beams} --seed {seed} --day 1")
    return Setting(f"simulated, {beams} beams", town, drive, drive.folder / "truth_day0_tum.txt")


def noise_experiment(program: Path, groups: dict[str, list[Setting]], plot: Path) -> None:
    def run(name: str, noise: int) -> dict[str, Array]:
        parts = [setting.trials(program, 100, str(noise), str(TRIALS_BY_NOISE[noise])) for setting in groups[name]]
        return {method: np.concatenate([part[method] for part in parts]) for method in METHODS}

    with ThreadPoolExecutor(2) as pool:
        runs = {(name, noise): pool.submit(run, name, noise) for noise in TRIALS_BY_NOISE for name in groups}
    figure, axes = plt.subplots(2, len(groups), figsize=(9, 6), sharex=True, layout="constrained")
    rows = []
    for column, name in enumerate(groups):
        for method in METHODS:
            means = np.array([runs[name, noise].result()[method].mean(axis=0) for noise in TRIALS_BY_NOISE])
            for row, (index, unit) in enumerate([(METRES, "m"), (DEGREES, "degrees")]):
                axes[row, column].semilogy(list(TRIALS_BY_NOISE), means[:, index], "o-", label=method)
                axes[row, column].set_ylabel(f"mean error, {unit}")
            at_5 = runs[name, 5].result()[method]
            close = np.mean((at_5[:, METRES] < 0.2) & (at_5[:, DEGREES] < 0.5))
            errors = [f"{at_5[:, index].mean():.3f}" for index in (METRES, DEGREES)]
            rows.append([name, method, str(len(at_5)), *errors, f"{100 * close:.1f}"])
        axes[0, column].set_title(name)
        axes[1, column].set_xlabel("noise of the start, m and degrees")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(plot, dpi=90)
    print_table(["at noise 5", "method", "trials", "mean m", "degrees", "within 0.2 m and 0.5 degrees, %"], rows)


def tracking(program: Path, setting: Setting, kind: str, output: Path) -> list[str]:
    chosen = [f"--first={setting.first}", f"--stride={setting.stride}", f"--filter={kind}", "--threads=1"]
    summary = run_json(program, "localize", setting.map, setting.drive.folder, "-o", output, *chosen)
    error = np.linalg.inv(read_tum(output / "poses_tum.txt")) @ read_tum(setting.truth)[setting.first :: setting.stride]
    planar = np.c_[error[:, :2, 3], Rotation.from_matrix(error[:, :3, :3]).as_rotvec()[:, 2]]
    covariance = read_covariances(output / "scans.csv")[:, [0, 1, 5]][:, :, [0, 1, 5]]
    inside = np.mean(np.einsum("ni,nij,nj->n", planar, np.linalg.inv(covariance), planar) < 7.815)
    centimetres = 100 * np.sqrt(np.mean(error[:, :3, 3] ** 2, axis=0))
    figures = [*(f"{value:.1f}" for value in centimetres), f"{100 * inside:.1f}", str(summary["lost_scans"])]
    return [setting.name, kind, *figures, f"{summary['ms_per_scan']:.1f}"]


def searching(program: Path, setting: Setting, other: Setting) -> list[str]:
    own = setting.trials(program, 100, "search")["search"]
    foreign = Setting("", setting.map, other.drive, other.truth).trials(program, 70, "search")["search"]
    right = (own[:, METRES] < 1) & (own[:, DEGREES] < 2)
    counts = [f"{np.sum(right)}/{len(own)}", str(int(own[~right, FOUND].sum()))]
    return [setting.name, *counts, f"{np.mean(own[:, MS]):.0f}", f"{foreign[:, FOUND].sum():.0f}/{len(foreign)}"]


def against_small_gicp(program: Path, setting: Setting) -> list[list[str]]:
    """From about 0.1 m and 0.2 degrees off. small_gicp's map is prepared beforehand."""
    ours = setting.trials(program, 1000, "refine")["refine"]
    median = np.median(ours[:, MS])
    rows = [[setting.name, "refine", f"{median:.1f}", f"{ours[:, MS].mean():.1f}", f"{ours[:, METRES].mean():.3f}", ""]]
    cloud = np.frombuffer((setting.map / "cloud.pcd").read_bytes().split(b"DATA binary\n", 1)[1], "f4").reshape(-1, 4)
    random = np.random.default_rng(1)
    for cell in (0.25, 0.5, 1.0):
        target, tree = small_gicp.preprocess_points(cloud[:, :3].astype(float), cell, num_threads=1)
        results = []
        for scan, truth in list(zip(setting.drive.scans(), read_tum(setting.truth), strict=True))[1::4]:
            offset = np.eye(4)
            offset[:2, 3] = random.normal(0, 0.1, 2)
            offset[:3, :3] = Rotation.from_rotvec([0, 0, random.normal(0, 0.003)]).as_matrix()
            began = time.perf_counter()
            source, _ = small_gicp.preprocess_points(scan.points, cell, num_threads=1)
            found = small_gicp.align(target, source, tree, truth @ offset, num_threads=1).T_target_source
            results.append([1e3 * (time.perf_counter() - began), np.linalg.norm((found - truth)[:2, 3])])
        ms, metres = np.array(results).T
        figures = [f"{np.median(ms):.1f}", f"{ms.mean():.1f}", f"{metres.mean():.3f}", f"{np.median(ms) / median:.1f}"]
        rows.append([setting.name, f"small_gicp, {cell} m", *figures])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--plot", type=Path, default=Path(__file__).parents[1] / "docs/localization.png")
    parser.add_argument("--one-match", action="store_true", help="stops after the comparison with small_gicp")
    arguments = parser.parse_args()
    program = arguments.program
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        real = real_settings(program, folder)
        rows = [row for setting in real for row in against_small_gicp(program, setting)]
        print_table(["drive", "method", "median ms", "mean ms", "mean error, m", "times as long"], rows)
        if arguments.one_match:
            return
        towns = [simulated_setting(program, folder, 64, 301), simulated_setting(program, folder, 16, 302)]
        rows = [tracking(program, one, kind, folder / "out") for one in real + towns for kind in ("ekf", "particle")]
        print_table(["setting", "filter", "along, cm", "across", "height", "in bound %", "lost", "ms per scan"], rows)
        rows = [searching(program, pair[n], pair[1 - n]) for pair in (real, towns) for n in (0, 1)]
        print_table(["setting", "found", "wrong", "ms", "accepted from elsewhere"], rows)
        noise_experiment(program, {"real": real, "simulated": towns[:1]}, arguments.plot)


if __name__ == "__main__":
    main()
