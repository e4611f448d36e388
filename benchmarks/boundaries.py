"""Road boundaries: F1 on labelled and simulated scans, time and size, Tables I and II of He et al., other readers."""

import argparse
import subprocess
import tempfile
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import lanelet2
import numpy as np
from scipy.spatial import cKDTree

from program import print_table, run_json, run_odometry, simulate
from recordings import Array, Drive, data_folder, read_poses, real_drives

REACH, TOLERANCE = 12, 0.3  # m: from the path, and between a line and the truth
TOWNS = [(401, 64), (402, 64), (403, 32), (404, 32), (405, 16), (406, 16)]  # seed and beams
SETTINGS: dict[str, list[float]] = {  # in the order that trace_boundaries reads them
    "min_kerb_height": [0.02, 0.03, 0.04],
    "min_length": [2, 3],
    "step": [0.3, 0.6, 0.9],
    "growth": [0.03, 0.05, 0.1],
    "rough": [0.03, 0.1, 0.25],
}
METHODS = ["2D ICP", "2D ICP to lines", "raw polylines", "simplified"]
FIXED, METRES, ACROSS, PERCENT, MS = range(5)


def read_lines(path: Path) -> list[Array]:
    rows = np.array([row.split(",") for row in path.read_text().split()[1:]], float).reshape(-1, 4)
    return [rows[rows[:, 0] == line, 1:] for line in np.unique(rows[:, 0])]


def dense(lines: list[Array]) -> Array:
    edges = [edge for line in lines for edge in pairwise(line[:, :2])]
    return np.concatenate([np.empty((0, 2)), *(np.linspace(a, b, int(20 * np.hypot(*(b - a))) + 1) for a, b in edges)])


def f1_score(truth: Array, path: Array, table: Path) -> float:
    found = dense(read_lines(table))
    if not (cKDTree(path).query(found)[0] < REACH).any():
        return 0
    precision, recall = (
        np.mean(cKDTree(other).query(own[cKDTree(path).query(own)[0] < REACH])[0] < TOLERANCE)
        for own, other in ((found, truth), (truth, found))
    )
    return float(2 * precision * recall / (precision + recall or 1))


def labelled_boundary(clip: Path) -> tuple[Array, Array]:
    """The places where points of road, parking or paint meet those of pavement or other ground, and the path."""
    calibration = dict(row.split(":") for row in (clip / "calib.txt").read_text().splitlines() if row)
    to_camera = np.eye(4)
    to_camera[:3] = np.array(calibration["Tr"].split(), float).reshape(3, 4)
    files = sorted(clip.glob("velodyne/*.bin"))
    poses = np.linalg.inv(to_camera) @ read_poses(clip / "poses.txt")[: len(files)] @ to_camera
    kinds: dict[tuple[int, ...], list[Array]] = {(40, 44, 60): [], (48, 49, 72): []}
    for file, pose in zip(files, poses, strict=True):
        places = np.fromfile(file, "f4").reshape(-1, 4)[:, :3] @ pose[:2, :3].T + pose[:2, 3]
        classes = np.fromfile(clip / f"labels/{file.stem}.label", "u2")[::2]
        for kind, parts in kinds.items():
            parts.append(places[np.isin(classes, kind)])
    road, roadside = (np.concatenate(parts) for parts in kinds.values())
    distance, other = cKDTree(roadside).query(road, distance_upper_bound=0.15)
    meets = distance < 0.15
    return np.unique(((road[meets] + roadside[other[meets]]) / 2).round(1), axis=0), poses[:, :2, 3]


def boundaries(program: Path, recording: Path, output: Path, *flags: str | Path) -> dict[str, Any]:
    return run_json(program, "boundaries", recording, "-o", output, "--threads=1", *flags)


def clip_scores(program: Path, clips: list[Path], output: Path) -> list[list[str]]:
    """A clip that is left out is scored with the setting that has the best mean on all others."""
    settings = list(product(*SETTINGS.values()))
    text = "\n".join(" ".join(map(str, setting)) for setting in settings)
    swept, by_program = [], []
    for clip in clips:
        truth, path = labelled_boundary(clip)
        scores = []
        for method in ("kerbs", "obstacles"):
            boundaries(program, clip, output, f"--boundary-method={method}")
            scores.append(f1_score(truth, path, output / "boundaries.csv"))
        by_program.append(scores)
        subprocess.run(
            [program.parent / "benchmarks/trace_boundaries", clip, output], input=text, text=True, check=True
        )
        swept.append([f1_score(truth, path, output / f"{n}.csv") for n in range(len(settings))])
    table = np.array(swept)
    chosen = [int(np.delete(table, i, axis=0).mean(axis=0).argmax()) for i in range(len(clips))]
    print("best on all clips:", dict(zip(SETTINGS, settings[table.mean(axis=0).argmax()], strict=True)))
    rows = {
        "one clip left out": table[range(len(clips)), chosen],
        "the median setting": np.median(table, axis=1),
        "the program's defaults": np.array(by_program)[:, 0],
        "obstacles, He et al.'s method": np.array(by_program)[:, 1],
    }
    return [[name, *(f"{value:.2f}" for value in [*row, row.mean()])] for name, row in rows.items()]


def town_scores(program: Path, drive: Drive, output: Path) -> list[str]:
    truth = dense(read_lines(drive.folder / "truth_kerbs.csv"))
    row = [drive.name]
    for flags in ([], [f"--poses={drive.folder}/truth_tum.txt"]):
        boundaries(program, drive.folder, output, *flags)
        row.append(f"{f1_score(truth, drive.truth[:, :2, 3], output / 'boundaries.csv'):.3f}")
    return [*row, str(sum(np.array_equal(line[0], line[-1]) for line in read_lines(output / "boundaries.csv")))]


def cost(program: Path, drive: Drive, output: Path) -> list[str]:
    """The quickest of three runs. Neither time includes reading the scans."""
    runs = [boundaries(program, drive.folder, output) for _ in range(3)]
    extraction = min(run["extraction_ms_per_scan"] for run in runs)
    times = []
    for _ in range(3):
        run_odometry(program, drive.folder, output=output / "odometry")
        times.append(np.genfromtxt(output / "odometry/scans.csv", delimiter=",", names=True)["ms"].mean())
    sizes = [(output / f"{kind}.csv").stat().st_size / runs[0]["distance_m"] for kind in ("boundaries", "markings")]
    return [drive.name, *(f"{value:.1f}" for value in (extraction, min(times), extraction / min(times), *sizes))]


def matching(program: Path, name: str, drives: list[tuple[Path, Path]]) -> list[list[str]]:
    scorer = program.parent / "benchmarks/score_line_matching"
    text = "".join(subprocess.check_output([scorer, *drive], text=True) for drive in drives)
    rows = [line.split(",") for line in text.splitlines()]
    by_name = {kind: np.array([row[1:] for row in rows if row[0] == kind], float) for kind in ["nodes", *METHODS]}
    _, raw, simple, _, _ = by_name["nodes"].sum(axis=0)
    print(f"{name}: simplifying keeps {100 * simple / raw:.1f} % of the nodes")
    table = []
    for method in METHODS:
        fixed = by_name[method][:, FIXED] == 1
        means = by_name[method][fixed].mean(axis=0)
        figures = [means[METRES], means[PERCENT], means[MS], by_name[method][~fixed, ACROSS].mean()]
        table.append([name, method, f"{fixed.sum()}/{len(fixed)}", *(f"{value:.3f}" for value in figures)])
    return table


def check_other_readers(program: Path, drive: Drive, output: Path) -> None:
    """Both must find the lines of the table, at their lengths."""
    boundaries(program, drive.folder, output, "--gnss", drive.folder)
    fix = np.loadtxt(min(drive.folder.glob("oxts/data/*.txt")))
    projector = lanelet2.projection.LocalCartesianProjector(lanelet2.io.Origin(*fix[:3]))
    for kind in ("boundaries", "markings"):
        lengths = [np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in read_lines(output / f"{kind}.csv")]
        strings = sorted(lanelet2.io.load(str(output / f"{kind}.osm"), projector).lineStringLayer, key=lambda s: s.id)
        np.testing.assert_allclose([lanelet2.geometry.length(string) for string in strings], lengths, atol=0.1)
        report = subprocess.check_output(["ogrinfo", "-al", "-so", output / f"{kind}.geojson"], text=True)
        if f"Feature Count: {len(lengths)}\n" not in report or "3D Line String" not in report:
            raise RuntimeError(report)
    print("lanelet2 and ogrinfo read the lines")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--keep", type=Path, help="keeps the drives (14 GB) here for next time")
    arguments = parser.parse_args()
    program = arguments.program
    with tempfile.TemporaryDirectory() as temporary:
        output = Path(temporary) / "out"
        clips = sorted(data_folder().glob("semantickitti/sequences/*"))
        print_table(["F1", *(clip.name for clip in clips), "mean"], clip_scores(program, clips, output))
        folder = Path(arguments.keep or temporary)
        towns = [
            simulate(program, folder / f"town{seed}_{beams}", f"--length 1000 --seed {seed} --beams {beams}")
            for seed, beams in TOWNS
        ]
        varied = [
            simulate(
                program,
                folder / f"varied{seed}_{beams}",
                f"--length 1000 --seed {seed} --beams {beams} --varied-streets",
            )
            for seed, beams in TOWNS[::2]
        ]
        rows = [town_scores(program, town, output) for town in [*towns, *varied]]
        print_table(["town", "F1", "at the true poses", "closed lines"], rows)
        real = real_drives()
        rows = [cost(program, drive, output) for drive in [*real, *towns[::2]]]
        print_table(["drive", "ms per scan", "odometry's", "ratio", "boundaries, kB per km", "markings"], rows)
        for drive in real:
            run_odometry(program, drive.folder, output=output / drive.name)
        rows = matching(program, "real", [(drive.folder, output / drive.name / "poses_tum.txt") for drive in real])
        rows += matching(program, "simulated", [(town.folder, town.folder / "truth_tum.txt") for town in towns[:2]])
        print_table(["setting", "method", "fixed", "m", "% of the way", "ms", "the others, m across"], rows)
        check_other_readers(program, real[0], output)


if __name__ == "__main__":
    main()
