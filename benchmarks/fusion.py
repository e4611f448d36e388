"""Fusion: Du et al.'s tables on KITTI, the pose graph, a failing source, a tunnel, and speed against NumPy."""

import argparse
import ctypes
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from program import CHI_SQUARE_95, print_table, read_covariances, run_json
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
        "Curvefusion's rule, loops": [fused(program, folder, *paths, "--rule=paper", *with_loops)],
        "ours, loops": [fused(program, folder, *paths, *with_loops)],
        "graph, loops": [fused(program, folder, *paths, *with_loops, *(["--pose-graph"] if with_loops else []))],
    }
    for seed in range(FIX_SEEDS):
        poses = np.arange(0, len(truth), 100)
        fixes = truth[poses, :3, 3] + np.random.default_rng(seed).normal(0, 2, (len(poses), 3))
        np.savetxt(folder / "xyz.txt", np.c_[poses / 10, fixes], header="time[s] x y z")
        places = np.c_[poses / 10, fixes[:, 2] / METRES_PER_DEGREE[1], fixes[:, 0] / METRES_PER_DEGREE[0], -fixes[:, 1]]
        np.savetxt(folder / "geo.txt", places, header="time[s] latitude longitude altitude")
        for name, flag, file in [("fixes", "--positions", "xyz"), ("fixes, frame unknown", "--gnss", "geo")]:
            for method, more in [("ours", []), ("graph", ["--pose-graph"])]:
                run = fused(program, folder, *paths, flag, folder / f"{file}.txt", *more)
                runs.setdefault(f"{method}, {name}", []).append(run)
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
                write_steps(folder / name, factor[:, None, None] * np.diag([1e-4] * 3 + [1e-7] * 3))
            inputs = published(healthy, sequence), folder / "failing.txt"
            runs = [*map(read_poses, inputs), fused(program, folder, *inputs, "--weight=0.5")]
            runs.append(fused(program, folder, *inputs, f"--steps={folder / 'a.csv'},{folder / 'b.csv'}"))
            drifts.append([drift_percent(truth, run, kitti=True) for run in runs])
        rows.append([healthy.split("/")[1], *(f"{drift:.2f}" for drift in np.mean(drifts, axis=0))])
    print_table(["mean drift, %", "healthy", "failing", "weight 0.5", "by covariances"], rows)


def false_evidence(program: Path, folder: Path) -> None:
    """One more loop, or one of the fixes, is wrong by so many metres in a level direction."""
    random, rows = np.random.default_rng(0), []
    for kind, flag, metres in [
        ("loops", "--loops", 5),
        ("loops", "--loops", 30),
        ("fixes", "--positions", 30),
    ]:
        verdicts, others, moves = [], 0, []
        for sequence in SEQUENCES:
            truth = read_poses(published("gt", sequence))
            paths = published("lidar/imls", sequence), published("visual/orbslam2_stereo", sequence)
            poses = np.arange(0, len(truth), 100)
            fixes = np.c_[poses / 10, truth[poses, :3, 3] + random.normal(0, 2, (len(poses), 3))]
            table = simulated_loops(truth) if kind == "loops" else fixes
            if len(table) == 0:
                continue
            at, angle = int(random.integers(len(table))), random.uniform(0, 2 * np.pi)
            wrong, offset = table[at].copy(), metres * np.array([np.cos(angle), 0, np.sin(angle)])
            name: dict[str, float] = {"time": wrong[0]}
            if kind == "loops":
                name = {"from": wrong[0] + 1, "to": wrong[1] - 1}
                loop = np.linalg.inv(truth[int(name["from"])]) @ truth[int(name["to"])]
                wrong = np.r_[[*name.values()], loop[:3, 3] + offset, Rotation.from_matrix(loop[:3, :3]).as_quat()]
            else:
                wrong[1:] += offset
                table = np.delete(table, at, axis=0)
            runs = []
            for evidence in (table, np.vstack([table, wrong])):
                np.savetxt(folder / "evidence.txt", evidence, header="time[s] x y z" if kind == "fixes" else "")
                flags = flag, folder / "evidence.txt", "--pose-graph"
                use = run_json(program, "fuse", *paths, "-o", folder / "fused.txt", *flags)["pose_graph"][kind]
                runs.append(read_poses(folder / "fused.txt"))
            named = any(name.items() <= entry.items() for entry in use["unconfirmed"])
            verdicts.append("rejected" if name in use["rejected"] else "unconfirmed" if named else "unreported")
            others += sum(entry != name for entry in use["rejected"])
            if verdicts[-1] == "rejected":
                moves.append(ate(*runs))
        counts = [verdicts.count(verdict) for verdict in ("rejected", "unconfirmed", "unreported")]
        rows.append([f"{kind}, {metres} m", *map(str, [*counts, others]), f"{max(moves, default=0):.2f}"])
    header = ["one false among the", "rejected", "unconfirmed", "unreported", "true ones rejected"]
    print_table([*header, "a rejected one moves the path, m"], rows)


def step_errors(truth: Array, estimate: Array) -> Array:
    error = np.linalg.inv(steps_of(estimate)) @ steps_of(truth)
    return np.asarray(np.c_[error[:, :3, 3], Rotation.from_matrix(error[:, :3, :3]).as_rotvec()])


def write_steps(path: Path, covariances: Array) -> None:
    axes, (row, column) = ["x", "y", "z", "rx", "ry", "rz"], np.triu_indices(6)
    header = ",".join(f"cov_{axes[i]}_{axes[j]}" for i, j in zip(row, column, strict=True))
    np.savetxt(path, covariances[:, row, column], delimiter=",", header=header, comments="")


def by_traces(covariances: Array) -> Array:
    """The same variance in all directions of each part, which gives one weight for each."""
    variances = np.diagonal(covariances, axis1=1, axis2=2).reshape(-1, 2, 3).mean(axis=2)
    return np.asarray(np.repeat(variances, 3, axis=1)[:, None] * np.eye(6))


def record_tunnel(folder: Path) -> tuple[Array, slice]:
    """Scans of a smooth tunnel with pillars near its ends, by a LiDAR that is turned by 35 degrees on its car.

    Returns its poses in the tunnel, whose axis is x, and which steps are out of reach of the pillars.
    """
    times, reach, random = np.arange(250) / 10, 40, np.random.default_rng(0)
    poses = np.tile(np.eye(4), (len(times), 1, 1))
    poses[:, 0, 3], poses[:, 1, 3] = 10 * times - 8 * np.sin(0.6 * times), 0.5 * np.sin(0.4 * times)
    poses[:, :3, :3] = Rotation.from_rotvec(
        np.outer(np.radians(35) + 0.02 * np.cos(0.4 * times), [0, 0, 1])
    ).as_matrix()
    azimuth, elevation = (
        grid.ravel() for grid in np.meshgrid(np.radians(np.arange(0, 360, 0.6)), np.radians(np.linspace(-22, 22, 32)))
    )
    rays = np.c_[np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)]
    pillars = [np.array([x, side, 0]) for x in (-12, -3, 8, 15, 27, 215, 226, 233, 245, 256) for side in (-5, 4)]
    folder.mkdir(exist_ok=True)
    for number, pose in enumerate(poses):
        place, inverse = pose[:3, 3], 1 / (rays @ pose[:3, :3].T)
        ranges = np.maximum(([-1e3, -5, -1.8] - place) * inverse, ([1e3, 5, 4] - place) * inverse).min(axis=1)
        for corner in pillars:
            low, high = (corner + [0, 0, -1.8] - place) * inverse, (corner + [1, 1, 4] - place) * inverse
            near, far = np.minimum(low, high).max(axis=1), np.maximum(low, high).min(axis=1)
            ranges = np.where((near > 0) & (near < far), np.minimum(near, ranges), ranges)
        points = (rays * (ranges + random.normal(0, 0.02, len(rays)))[:, None])[ranges < reach]
        np.c_[points, np.zeros(len(points))].astype(np.float32).tofile(folder / f"{number:06}.bin")
    return poses, slice(*np.searchsorted(poses[1:, 0, 3], [28 + reach, 215 - reach]))


def tunnel(program: Path, folder: Path) -> None:
    """The LiDAR's odometry runs on simulated scans. The other is the truth plus the white noise that it states."""
    in_tunnel, inside = record_tunnel(folder / "tunnel")
    lidar, other, truth = folder / "lidar", folder / "other.txt", np.linalg.inv(in_tunnel[0]) @ in_tunnel
    run_json(program, "odometry", folder / "tunnel", "-o", lidar)
    stated = read_covariances(lidar / "scans.csv")
    write_steps(folder / "traces.csv", by_traces(stated))
    sigmas = np.array([0.02] * 3 + [np.radians(0.05)] * 3)
    write_steps(folder / "other.csv", np.tile(np.diag(sigmas**2), (len(truth), 1, 1)))
    mount = np.eye(4)
    mount[:3] = np.c_[Rotation.from_euler("xyz", [-100, 5, -60], degrees=True).as_matrix(), [0.8, 0.3, -0.4]]
    np.savetxt(folder / "mount.txt", mount)
    scores: dict[str, list[list[float]]] = {}
    for seed in range(FIX_SEEDS):
        noise = np.tile(np.eye(4), (len(truth) - 1, 1, 1))
        tangents = np.random.default_rng(seed).normal(0, sigmas, (len(noise), 6))
        noise[:, :3, 3], noise[:, :3, :3] = tangents[:, :3], Rotation.from_rotvec(tangents[:, 3:]).as_matrix()
        own = chain(np.linalg.inv(mount) @ steps_of(truth) @ mount @ noise)
        np.savetxt(other, own[:, :3].reshape(-1, 12))
        fixes = truth[[60, -1], :3, 3] + np.random.default_rng(seed).normal(0, 0.05, (2, 3))
        np.savetxt(
            folder / "ends.txt", np.c_[[6, (len(truth) - 1) / 10], fixes, [0.05] * 2], header="time[s] x y z sigma"
        )
        runs = {"LiDAR": read_poses(lidar / "poses_kitti.txt"), "other": mount @ own @ np.linalg.inv(mount)}
        bounds = {}
        for name, table, more in [
            ("by traces", folder / "traces.csv", []),
            ("by directions", lidar / "scans.csv", []),
            ("and a fix at each end", lidar / "scans.csv", [f"--positions={folder}/ends.txt"]),
            ("and the graph", lidar / "scans.csv", [f"--positions={folder}/ends.txt", "--pose-graph"]),
        ]:
            flags = [f"--steps={table},{folder}/other.csv", f"--calib={folder}/mount.txt", *more]
            runs[name] = fused(
                program, folder, lidar / "poses_kitti.txt", other, *flags, f"--save-covariances={folder}/fused.csv"
            )
            errors, information = (
                step_errors(truth, runs[name]),
                np.linalg.inv(read_covariances(folder / "fused.csv")[1:]),
            )
            if "--pose-graph" not in more:
                bounds[name] = 100 * np.mean(np.einsum("ni,nij,nj->n", errors, information, errors) < CHI_SQUARE_95)
        for name, run in runs.items():
            errors = step_errors(truth, run)
            errors[:, :3] = np.einsum("nij,nj->ni", in_tunnel[1:, :3, :3], errors[:, :3])
            squares = np.mean(errors[inside] ** 2, axis=0)
            steps = [1e3 * squares[0] ** 0.5, 1e3 * squares[1:3].sum() ** 0.5, np.degrees(squares[3:].sum() ** 0.5)]
            scores.setdefault(name, []).append(
                [*steps, ate(truth, run), aligned_rmse(truth, run), bounds.get(name, np.nan)]
            )
    rows = [
        [name, *(f"{figure:.3g}".replace("nan", "") for figure in np.mean(table, axis=0))]
        for name, table in scores.items()
    ]
    print_table(["tunnel", "step along, mm", "across", "degrees", "ATE, m", "aligned, m", "in bound %"], rows)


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
        tunnel(program, Path(folder))
        false_evidence(program, Path(folder))
        for system in ("gicp_cvo", "imls"):
            paper_tables(program, Path(folder), system)


if __name__ == "__main__":
    main()
