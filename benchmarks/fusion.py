"""Curvefusion on published KITTI trajectories: the paper's tables, a failing source, and speed against NumPy."""

import argparse
import ctypes
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from program import print_table, run_json
from recordings import Array, aligned_rmse, data_folder, drift_percent, read_poses, travelled

SEQUENCES = [f"{number:02}" for number in range(11)]
WEIGHTS = np.linspace(0, 1, 51)
FIX_SEEDS = 5
METRES_PER_DEGREE = 111_319.5, 110_574.3  # of longitude and latitude, at the equator


def published(system: str, sequence: str) -> Path:
    return data_folder() / f"trajectories/kitti/{system}/{sequence}.txt"


def steps_of(poses: Array) -> Array:
    return np.asarray(np.linalg.inv(poses[:-1]) @ poses[1:])


def chain(steps: Array) -> Array:
    """Along the first axis; further axes hold candidates."""
    poses = np.empty((len(steps) + 1, *steps.shape[1:]))
    poses[0] = np.eye(4)
    for i, step in enumerate(steps):
        poses[i + 1] = poses[i] @ step
    return poses


def candidate_steps(first: Array, second: Array, translation_weight: float | None = None) -> Array:
    """For each of the 51 weights."""
    a, b = steps_of(first), steps_of(second)
    start = Rotation.from_matrix(a[:, :3, :3])
    turn = (start.inv() * Rotation.from_matrix(b[:, :3, :3])).as_rotvec()
    steps = np.tile(np.eye(4), (len(a), len(WEIGHTS), 1, 1))
    for k, weight in enumerate(WEIGHTS):
        share = weight if translation_weight is None else translation_weight
        steps[:, k, :3, :3] = (start * Rotation.from_rotvec(weight * turn)).as_matrix()
        steps[:, k, :3, 3] = (1 - share) * a[:, :3, 3] + share * b[:, :3, 3]
    return steps


def ate(truth: Array, estimate: Array) -> float:
    return float(np.sqrt(np.mean(np.sum((truth[:, :3, 3] - estimate[:, :3, 3]) ** 2, axis=1))))


def hindsight(first: Array, second: Array, truth: Array) -> Array:
    """The best of 51 x 51 weights by the truth. Positions are linear in the weight of translation."""
    low, high = (chain(candidate_steps(first, second, share)) for share in (0, 1))
    start, way = low[..., :3, 3] - truth[:, None, :3, 3], high[..., :3, 3] - low[..., :3, 3]
    errors = np.array([np.sum((start + share * way) ** 2, axis=(0, 2)) for share in WEIGHTS])
    translation, rotation = np.unravel_index(errors.argmin(), errors.shape)
    return np.asarray(low[:, rotation] + WEIGHTS[translation] * (high - low)[:, rotation])


def simulated_loops(truth: Array) -> Array:
    """Rows of loops.csv, every 50 m where the truth passes within 5 m of a place that it left 200 m ago."""
    way, tree, rows, last = travelled(truth), cKDTree(truth[:, :3, 3]), [], -np.inf
    random = np.random.default_rng(0)
    for later, pose in enumerate(truth):
        earlier = min(tree.query_ball_point(pose[:3, 3], 5))
        if way[later] - way[earlier] > 200 and way[later] - last > 50:
            loop, last = np.linalg.inv(truth[earlier]) @ pose, way[later]
            turn = Rotation.from_matrix(loop[:3, :3]) * Rotation.from_rotvec(random.normal(0, np.radians(0.1), 3))
            rows.append([earlier, later, *(loop[:3, 3] + random.normal(0, 0.05, 3)), *turn.as_quat()])
    return np.array(rows)


def fused(program: Path, folder: Path, first: Path, second: Path, *flags: str | Path) -> Array:
    run_json(program, "fuse", first, second, "-o", folder / "fused.txt", *flags)
    return read_poses(folder / "fused.txt")


def runs_of(program: Path, folder: Path, system: str, sequence: str) -> dict[str, list[Array]]:
    paths = published(f"lidar/{system}", sequence), published("visual/orbslam2_stereo", sequence)
    first, second, truth = map(read_poses, (*paths, published("gt", sequence)))
    loops = simulated_loops(truth)
    np.savetxt(folder / "loops.csv", loops)
    with_loops = ["--loops", str(folder / "loops.csv")] if len(loops) else []
    runs = {
        system: [first],
        "ORB-SLAM2": [second],
        "paper's rule, loops": [fused(program, folder, *paths, "--rule=paper", *with_loops)],
        "ours, loops": [fused(program, folder, *paths, *with_loops)],
    }
    for seed in range(FIX_SEEDS):
        poses = np.arange(0, len(truth), 100)
        fixes = truth[poses, :3, 3] + np.random.default_rng(seed).normal(0, 2, (len(poses), 3))
        np.savetxt(folder / "xyz.txt", np.c_[poses / 10, fixes], header="time[s] x y z")
        places = np.c_[poses / 10, fixes[:, 2] / METRES_PER_DEGREE[1], fixes[:, 0] / METRES_PER_DEGREE[0], -fixes[:, 1]]
        np.savetxt(folder / "geo.txt", places, header="time[s] latitude longitude altitude")
        for name, flag, file in [
            ("ours, fixes", "--positions", "xyz"),
            ("ours, fixes, frame unknown", "--gnss", "geo"),
        ]:
            runs.setdefault(name, []).append(fused(program, folder, *paths, flag, folder / f"{file}.txt"))
    runs["*best in hindsight*"] = [hindsight(first, second, truth)]
    return runs


def mean_degrees(truth: Array, estimate: Array) -> float:
    return float(np.degrees(Rotation.from_matrix(truth[:, :3, :3] @ estimate[:, :3, :3].mT).magnitude()).mean())


def paper_tables(program: Path, folder: Path, system: str) -> None:
    measures: list[Callable[[Array, Array], float]] = [
        ate,
        mean_degrees,
        aligned_rmse,
        lambda truth, run: drift_percent(truth, run, kitti=True),
        lambda truth, run: drift_percent(truth, run, kitti=True, rotation=True),
    ]
    scores: dict[str, list[Array]] = {}
    for sequence in SEQUENCES:
        truth = read_poses(published("gt", sequence))
        for name, runs in runs_of(program, folder, system, sequence).items():
            scores.setdefault(name, []).append(np.mean([[of(truth, run) for of in measures] for run in runs], axis=0))
    for title, column, means in [
        ("ATE, m", 0, {1: "degrees", 2: "aligned, m"}),
        ("drift, %", 3, {4: "degrees / 100 m"}),
    ]:
        rows = []
        for name, table in scores.items():
            figures = [*np.array(table)[:, column], *np.mean(table, axis=0)[[column, *means]]]
            rows.append([name, *(f"{figure:.2f}" for figure in figures)])
        print_table([title, *SEQUENCES, "mean", *means.values()], rows)


def failing_source(program: Path, folder: Path) -> None:
    """One source stands still for 200 m, and says so only in its covariance. Otherwise both state the same."""
    header = ",".join(f"cov_{axis}_{axis}" for axis in ["x", "y", "z", "rx", "ry", "rz"])
    rows = []
    for healthy, failing in [("lidar/imls", "visual/orbslam2_stereo"), ("visual/orbslam2_stereo", "lidar/imls")]:
        drifts = []
        for sequence in SEQUENCES:
            truth, steps = read_poses(published("gt", sequence)), steps_of(read_poses(published(failing, sequence)))
            way = travelled(truth)
            fails = np.abs(way - way[-1] / 2) < 100
            steps[fails[1:]] = np.eye(4)
            np.savetxt(folder / "failing.txt", chain(steps)[:, :3].reshape(-1, 12))
            for name, factor in [("a.csv", np.ones(len(way))), ("b.csv", np.where(fails, 1e4, 1))]:
                variances = np.outer(factor, [1e-4] * 3 + [1e-7] * 3)
                np.savetxt(folder / name, variances, delimiter=",", header=header, comments="")
            inputs = published(healthy, sequence), folder / "failing.txt"
            runs = [*map(read_poses, inputs), fused(program, folder, *inputs, "--weight=0.5")]
            runs.append(fused(program, folder, *inputs, f"--steps={folder / 'a.csv'},{folder / 'b.csv'}"))
            drifts.append([drift_percent(truth, run, kitti=True) for run in runs])
        rows.append([healthy.split("/")[1], *(f"{drift:.2f}" for drift in np.mean(drifts, axis=0))])
    print_table(["mean drift, %", "healthy", "failing", "weight 0.5", "by covariances"], rows)


def numpy_paper_rule(first: Array, second: Array) -> Array:
    """With all candidates chained at once. The loop says that the last pose is the first."""
    candidates = chain(candidate_steps(first, second))
    return np.asarray(candidates[:, np.linalg.norm(candidates[-1, :, :3, 3], axis=1).argmin()])


def speed(program: Path) -> None:
    bridge = ctypes.CDLL(str(program.parent / "benchmarks/libbridge.so"))
    bridge.fuse_as_paper.restype = ctypes.c_double
    first, second = (read_poses(published(name, "00")) for name in ("lidar/imls", "visual/orbslam2_stereo"))

    def ours(a: Array, b: Array) -> tuple[float, Array]:
        result = np.empty_like(a)
        pointers = [poses.ctypes.data_as(ctypes.c_void_p) for poses in (a, b, result)]
        return min(bridge.fuse_as_paper(*pointers, len(a)) for _ in range(7)), result

    theirs = []
    for _ in range(7):
        began = time.perf_counter()
        expected = numpy_paper_rule(first, second)
        theirs.append(time.perf_counter() - began)
    seconds, result = ours(first, second)
    if ate(expected, result) > 0.01:
        raise RuntimeError("the two versions disagree")
    rows = [[f"{len(first):,}", f"{1e3 * seconds:.2f}", f"{1e3 * min(theirs):.0f}", f"{min(theirs) / seconds:.0f}"]]
    for poses in (100_000, 1_000_000):
        longer = (chain(np.resize(steps_of(run), (poses - 1, 4, 4))) for run in rigid(first, second))
        rows.append([f"{poses:,}", f"{1e3 * ours(*longer)[0]:.0f}", "", ""])
    print_table(["poses", "ms", "NumPy's", "ratio"], rows)


def rigid(*runs: Array) -> list[Array]:
    """Without the rounding of a file, which a million steps would add up."""
    copies = [run.copy() for run in runs]
    for run in copies:
        run[:, :3, :3] = Rotation.from_matrix(run[:, :3, :3]).as_matrix()
    return copies


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program.resolve()
    speed(program)
    with tempfile.TemporaryDirectory() as folder:
        failing_source(program, Path(folder))
        for system in ("gicp_cvo", "imls"):
            paper_tables(program, Path(folder), system)


if __name__ == "__main__":
    main()
