"""Draws the pictures of the manual's method pages, from simulated data."""

import argparse
import tempfile
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import wayscan
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import ndimage
from scipy.spatial.transform import Rotation

from plots import BLUE, GREEN, GREY, ORANGE, RED, from_above, save
from program import read_covariances, run_json, simulate
from recordings import Array, read_poses, travelled

TOWN = "--seed 1 --length 800 --beams 16 --threads 1"
SIXTEEN_BEAMS = {"beams": 16, "lowest": np.radians(-15), "highest": np.radians(15), "max_range": 100}


class Runs:
    """What several pictures share. Each is made when it is first needed."""

    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder = program, folder

    def run(self, name: str, *arguments: str | Path) -> Path:
        """A result folder that exists already is taken as it is."""
        if not (self.folder / name).exists():
            run_json(self.program, *arguments, "-o", self.folder / name, "--threads=1")
        return self.folder / name

    def town(self, day: int = 0) -> Path:
        return simulate(self.program, self.folder / f"day{day}", f"{TOWN} --day {day}").folder

    def exact_map(self, name: str) -> Path:
        return self.run(name, "map", self.town(), "--poses", self.town() / "truth_kitti.txt")

    def revisit(self) -> Path:
        return self.run("revisit", "localize", self.exact_map("updated"), self.town(1), "--update")

    @cached_property
    def street(self) -> wayscan.sim.Drive:
        """Its scans need no deskewing."""
        return wayscan.sim.Drive(length=150, traffic=0, sweep_time=0)

    @cached_property
    def highway(self) -> wayscan.sim.Drive:
        return wayscan.sim.Drive(route="highway", length=1000, traffic=0, columns=900)

    @cached_property
    def highway_steps(self) -> list[wayscan.OdometryStep]:
        odometry = wayscan.Odometry()
        return [odometry.add(scan) for scan in self.highway]


def panels(count: int, height: float = 3, stacked: bool = False) -> tuple[Figure, list[Axes]]:
    rows, columns = (count, 1) if stacked else (1, count)
    figure, axes = plt.subplots(rows, columns, figsize=(8, height), layout="constrained", sharex=stacked)
    return figure, list(np.atleast_1d(axes))


def dots(axes: Axes, points: Array, colour: str, label: str = "", size: float = 1) -> None:
    axes.plot(points[:, 0], points[:, 1], ".", color=colour, markersize=size, markeredgewidth=0, antialiased=False)
    if label:
        axes.plot([], [], "s", color=colour, label=label)


def moved(pose: Array, points: Array) -> Array:
    return np.asarray(points @ pose[:3, :3].T + pose[:3, 3])


def from_first(poses: Array) -> Array:
    return np.asarray(np.linalg.inv(poses[0]) @ poses)


def upright(points: Array) -> Array:
    """The points whose column of 0.4 m reaches over a metre high."""
    _, column = np.unique(np.floor(points[:, :2] / 0.4), axis=0, return_inverse=True)
    low, high = np.full(column.max() + 1, np.inf), np.full(column.max() + 1, -np.inf)
    np.minimum.at(low, column, points[:, 2])
    np.maximum.at(high, column, points[:, 2])
    return np.asarray(points[(high - low)[column] > 1])


def odometry(runs: Runs) -> Figure:
    steps, way = runs.highway_steps[1:], travelled(runs.highway.truth.poses)
    speed = np.array([10 * np.linalg.norm(step.T_previous_sensor[:3, 3]) for step in steps])
    figure, (axes,) = panels(1, 2.6)
    axes.plot(way[1:], 10 * np.diff(way), color=GREY, linewidth=4, label="ground truth")
    for status, colour in [("tracking", BLUE), ("coasting", ORANGE), ("lost", RED)]:
        if (chosen := np.array([step.status == status for step in steps])).any():
            axes.plot(way[1:][chosen], speed[chosen], ".", color=colour, markersize=3, label=status)
    axes.set(xlabel="distance travelled (m)", ylabel="speed (m/s)")
    axes.legend()
    return figure


def inertial(_: Runs) -> Figure:
    offset = 0.02
    drive = wayscan.sim.Drive(route="walk", length=20, swing=np.radians(300), imu_clock_offset=offset, **SIXTEEN_BEAMS)
    plain, aided = wayscan.Odometry(), wayscan.Odometry()
    for reading in drive.imu_readings():
        aided.add_imu(reading)
    alone, both = zip(*[(plain.add(scan), aided.add(scan)) for scan in drive], strict=True)
    figure, (left, right) = panels(2, 2.6)
    for steps, colour, label in [(alone, ORANGE, "LiDAR only"), (both, BLUE, "LiDAR-inertial")]:
        error = np.linalg.inv(from_first(drive.truth.poses)) @ [step.T_world_sensor for step in steps]
        angle = np.degrees(Rotation.from_matrix(error[:, :3, :3]).magnitude())
        left.plot(drive.truth.times, angle, color=colour, label=label)
    left.set(xlabel="time (s)", ylabel="orientation error (degrees)", ylim=(0, 2))
    right.axhline(1e3 * offset, color=GREY, linewidth=4, label="ground truth")
    right.plot(drive.truth.times, [1e3 * s.imu.calibration.clock_offset for s in both], color=BLUE, label="estimate")
    right.set(xlabel="time (s)", ylabel="clock offset (ms)")
    left.legend(ncols=2)
    right.legend()
    return figure


def mapping(runs: Runs) -> Figure:
    folder, truth = runs.run("map", "map", runs.town()), read_poses(runs.town() / "truth_kitti.txt")
    poses = read_poses(folder / "poses_kitti.txt")
    figure, (left, right) = panels(2, 3.6)
    dots(left, upright(np.asarray(wayscan.MapFolder(folder).read_points())), GREY)
    left.plot(*poses[:, :2, 3].T, color=BLUE)
    ends = np.loadtxt(folder / "loops.csv", delimiter=",", skiprows=1, usecols=1, ndmin=1).astype(int)
    left.plot(*poses[ends, :2, 3].T, "o", color=RED, markersize=4, label="loop closures")
    from_above(left, "")
    drifting = read_poses(runs.run("odometry", "odometry", runs.town()) / "poses_kitti.txt")
    for estimate, colour, label in [(drifting, ORANGE, "odometry"), (poses, BLUE, "SLAM")]:
        error = (wayscan.best_alignment(estimate, truth) @ estimate - truth)[:, :3, 3]
        right.plot(travelled(truth), np.linalg.norm(error, axis=1), color=colour, linewidth=1, label=label)
    right.set(xlabel="distance travelled (m)", ylabel="position error (m)", ylim=0)
    left.legend()
    right.legend()
    return figure


def refinement(runs: Runs) -> Figure:
    random, chosen = np.random.default_rng(1), range(30, 10, -1)
    scans = [np.asarray(wayscan.voxel_downsample(runs.street[i].cloud, 0.25)) for i in chosen]
    truth = from_first(runs.street.truth.poses[list(chosen)])
    poses = np.array([T @ wayscan.from_euler(*random.normal(0, 0.002, 3), random.normal(0, 0.06, 3)) for T in truth])
    poses[0] = truth[0]
    steps = np.linalg.inv(poses[:-1]) @ poses[1:]
    edges = [wayscan.RelativeConstraint3(i, i + 1, step, 100 * np.eye(6)) for i, step in enumerate(steps)]
    graph, _ = wayscan.adjust_planes(wayscan.PoseGraph3(poses, edges), scans)
    walls = [upright(scan) for scan in scans]
    figure, axes = panels(2, 2.8)
    for panel, estimate, title in zip(axes, (poses, graph.poses), ("before", "after"), strict=True):
        dots(panel, np.vstack([moved(T, wall) for T, wall in zip(estimate, walls, strict=True)]), BLUE, size=3)
        from_above(panel, title, (-10.5, -5, -12, -8.5))
    return figure


def localization(runs: Runs) -> Figure:
    folder = runs.revisit()
    truth = wayscan.read_trajectory(runs.town(1) / "truth_day0_tum.txt").poses
    error = 100 * (np.linalg.inv(truth) @ read_poses(folder / "poses_kitti.txt"))[:, :3, 3]
    bound = 300 * np.sqrt(np.einsum("nii->ni", read_covariances(folder / "scans.csv")))
    figure, axes = panels(2, 3.2, stacked=True)
    for i, (panel, name) in enumerate(zip(axes, ("longitudinal", "lateral"), strict=True)):
        panel.fill_between(travelled(truth), -bound[:, i], bound[:, i], color="#dddddd", label="3 standard deviations")
        panel.plot(travelled(truth), error[:, i], color=BLUE, linewidth=0.8, label="error")
        panel.set(ylabel=f"{name} (cm)", ylim=(-5, 5))
    axes[1].set(xlabel="distance travelled (m)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def visits(runs: Runs) -> Figure:
    figure, (axes,) = panels(1, 3.2)
    dots(axes, upright(np.asarray(wayscan.MapFolder(runs.exact_map("exact")).read_points())), GREY, "first map", 1.5)
    for name, colour in [("went", ORANGE), ("came", BLUE)]:
        dots(axes, np.asarray(wayscan.read_cloud(runs.revisit() / f"{name}.pcd")), colour, name, 1.5)
    from_above(axes, "", (-10, 110, -18, 22))
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def lanes(runs: Runs) -> Figure:
    lines = wayscan.read_road_lines(runs.exact_map("exact"))
    colours = {"kerb": RED, "solid": BLUE, "dashed": GREEN, "unmarked": ORANGE}
    figure, (axes,) = panels(1, 3.6)
    for line in [*lines.boundaries, *lines.markings]:
        axes.plot(*line.vertices[:, :2].T, color=GREY, linewidth=3)
    for lane in wayscan.build_lanes(lines, [read_poses(runs.town() / "truth_kitti.txt")]):
        outline = np.r_[lane.left.line.vertices, lane.right.line.vertices[::-1]]
        axes.fill(*outline[:, :2].T, facecolor="#00000012", edgecolor=GREY, linewidth=0.5)
        for bound in (lane.left, lane.right):
            axes.plot(*bound.line.vertices[:, :2].T, color=colours[str(bound.kind)], linewidth=1.2)
    for label, colour in [("detected lines", GREY), *colours.items()]:
        axes.plot([], [], color=colour, label=label)
    from_above(axes, "", (65, 160, -12, 28))
    figure.legend(loc="outside upper center", ncols=5)
    return figure


def stereo(_: Runs) -> Figure:
    focal_length, centre, baseline, stride, bend = 400, np.array([320, 160]), 0.5, 0.5, 0.5
    texture = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(2048, 2048)), 2, mode="wrap")

    def view(x: float, z: float, shift: float) -> Array:
        """From (x, 0, z), in a corridor of 12 by 6 m that fades into the distance."""
        row, column = np.mgrid[:320, :640] + 0.01
        right, down = (column + shift - centre[0]) / focal_length, (row - centre[1]) / focal_length
        to_wall, to_floor = (6 * np.sign(right) - x) / right, np.where(down > 0, 1.5, -4.5) / down
        depth = np.minimum(np.minimum(to_wall, to_floor), 100)
        around = np.where(to_wall < to_floor, down * depth + 20 * np.sign(right), x + right * depth + 7 * np.sign(down))
        seen = ndimage.map_coordinates(texture, [20 * around, 10 * (z + depth)], order=1, mode="grid-wrap")
        return np.asarray(np.clip(128 + 350 * seen * np.exp(-((depth / 30) ** 2)), 0, 255).astype(np.uint8))

    way = stride * np.arange(100)
    pairs = [(view(0, z, 0), view(baseline, z, bend)) for z in way]
    camera = wayscan.StereoCamera(focal_length=[focal_length] * 2, centre=centre, baseline=baseline)
    figure, (left, right) = panels(2, 2.4)
    left.imshow(pairs[0][0] // 32, cmap="gray")
    left.set(title="left image", xlabel="column (pixels)", ylabel="row (pixels)")
    for learn, colour, label in [(False, ORANGE, "calibration as given"), (True, BLUE, "self-calibration")]:
        tracker = wayscan.StereoOdometry(camera, self_calibrate=learn)
        found = [tracker.add(*pair, time=i / 10).T_world_sensor[2, 3] for i, pair in enumerate(pairs)]
        right.plot(way, found - way, color=colour, label=label)
    right.set(xlabel="distance travelled (m)", ylabel="distance error (m)")
    right.legend()
    return figure


def fusion(runs: Runs) -> Figure:
    steps, truth = runs.highway_steps, runs.highway.truth
    lidar = wayscan.FusionInput(
        wayscan.Trajectory([step.T_world_sensor for step in steps], truth.times),
        statuses=[step.status for step in steps],
        covariances=[step.covariance for step in steps],
    )
    reckoned = wayscan.dead_reckon(runs.highway.vehicle_readings())
    noise = np.diag([0.05, 0.05, 0.5, 0.05, 0.05, 0.01]) ** 2
    wheels = wayscan.FusionInput(reckoned, covariances=[noise] * len(steps))
    fused = wayscan.fuse(lidar, wheels, frames="same").trajectory
    figure, (axes,) = panels(1, 2.6)
    way = travelled(truth.poses)
    paths = [(lidar.trajectory, ORANGE, "LiDAR"), (reckoned, GREEN, "wheels"), (fused, BLUE, "fused")]
    for path, colour, label in paths:
        axes.plot(way, travelled(path.poses) - way, color=colour, label=label)
    axes.set(xlabel="distance travelled (m)", ylabel="distance error (m)")
    axes.legend()
    return figure


def flow(runs: Runs) -> Figure:
    poses, index = runs.street.truth.poses, 31
    poses = wayscan.from_euler(0, 0, 0, -poses[index][:3, 3]) @ poses
    rasterizer = wayscan.ScanRasterizer()
    for i in range(0, 70, 2):
        rasterizer.add(runs.street[i].cloud, poses[i])
    raster = rasterizer.raster()
    window = raster.window([0, 0], 200)
    height = np.where(np.isnan(window.obstacle_height), window.ground_height, window.obstacle_height)
    figure, axes = panels(3, 2.7)
    for panel, image, title in [(axes[0], height, "height (m)"), (axes[1], window.intensity, "intensity")]:
        shown = panel.imshow(image, plt.get_cmap("viridis", 12), origin="lower", extent=(-20, 20, -20, 20))
        figure.colorbar(shown, shrink=0.6)
        from_above(panel, title)
    flow_map = wayscan.FlowMap(raster, [0, 0])
    level = poses[index].copy()
    level[:3, :3] = Rotation.from_euler("z", Rotation.from_matrix(level[:3, :3]).as_euler("ZYX")[0]).as_matrix()
    scan = wayscan.FlowScan(moved(np.linalg.inv(level) @ poses[index], np.asarray(runs.street[index].cloud)))
    starts = np.mgrid[-10:11, -10:11, 0:1].reshape(3, -1).T
    ends = [wayscan.match_flow(flow_map, scan, wayscan.from_euler(0, 0, 0, at) @ level).T_map_scan for at in starts]
    right = np.linalg.norm(np.array(ends)[:, :2, 3], axis=1) < 0.2
    dots(axes[2], starts[right], BLUE, size=7)
    dots(axes[2], starts[~right], GREY, size=4)
    from_above(axes[2], "starts that end within 0.2 m")
    return figure


def icp(runs: Runs) -> Figure:
    target, source = (np.asarray(runs.street[i].cloud) for i in (30, 33))
    truth = from_first(runs.street.truth.poses[[30, 33]])[1]
    guess = truth @ wayscan.from_euler(0, 0, np.radians(3), [0.6, -0.5, 0])
    match = wayscan.align(target, source, initial=guess)
    figure, axes = panels(2, 3.2)
    titles = ("initial guess", f"{match.status} after {match.iterations} iterations")
    for panel, pose, title in zip(axes, (guess, match.T_target_source), titles, strict=True):
        dots(panel, upright(target), BLUE, "target", 3)
        dots(panel, moved(pose, upright(source)), ORANGE, "source", 1.5)
        from_above(panel, title, (-22, 22, -16, 16))
    axes[0].legend(loc="center")
    return figure


def phase_correlation(runs: Runs) -> Figure:
    target = np.asarray(runs.street[30].cloud)
    source = moved(wayscan.from_euler(0, 0, np.radians(130), [0, 0, 0]), np.asarray(runs.street[40].cloud))
    match = wayscan.correlate_scans(target, source)
    figure, axes = panels(3, 2.9)
    cells = []
    for panel, points, colour, title in [(axes[0], target, BLUE, "target"), (axes[1], source, ORANGE, "source")]:
        drawn = wayscan.draw_scan(points)
        row, column = drawn.cell_size * (np.argwhere(drawn.image > 0).T - (len(drawn.image) - 1) / 2)
        cells.append(np.c_[column, row, 0 * row])
        dots(panel, cells[-1], colour, size=2.5)
        from_above(panel, title, (-45, 45, -45, 45))
    dots(axes[2], cells[0], BLUE, size=3.5)
    dots(axes[2], moved(match.T_target_source, cells[1]), ORANGE, size=2)
    from_above(axes[2], f"overlay, confidence {match.confidence:.0f}", (-45, 45, -45, 45))
    return figure


def pose_graphs(runs: Runs) -> Figure:
    random, poses = np.random.default_rng(1), read_poses(runs.town() / "truth_kitti.txt")[::5]
    truth = np.array([planar(T[0, 3], T[1, 3], np.arctan2(T[1, 0], T[0, 0])) for T in poses])
    sigmas = np.array([0.05, 0.05, np.radians(1)])

    def measure(i: int, j: int) -> Array:
        return np.asarray(np.linalg.inv(truth[i]) @ truth[j] @ planar(*random.normal(0, sigmas)))

    steps = [(i, i + 1, measure(i, i + 1)) for i in range(len(truth) - 1)]
    near = np.linalg.norm(truth[:, None, :2, 2] - truth[None, :, :2, 2], axis=2) < 4
    loops = [(int(i), int(j), measure(i, j)) for i, j in np.argwhere(np.triu(near, 20))]
    loops += [(10, len(truth) // 3, np.eye(3)), (len(truth) // 4, len(truth) - 5, np.eye(3))]
    chained = [truth[0]]
    for *_, step in steps:
        chained.append(chained[-1] @ step)

    def solve(kernel: str) -> Array:
        edges = [wayscan.RelativeConstraint2(*step, np.diag(sigmas**-2)) for step in steps]
        edges += [wayscan.RelativeConstraint2(*loop, np.diag(sigmas**-2), wayscan.Robustness(kernel)) for loop in loops]
        return np.asarray(wayscan.optimize(wayscan.PoseGraph2(chained, edges))[0].poses)

    results = {"odometry": np.array(chained), "least squares": solve("none"), "Cauchy kernel": solve("cauchy")}
    figure, axes = panels(3, 2.9)
    for panel, (title, result) in zip(axes, results.items(), strict=True):
        panel.plot(*truth[:, :2, 2].T, color=GREY, linewidth=3, label="ground truth")
        panel.plot(*result[:, :2, 2].T, color=BLUE, linewidth=1, label="estimate")
        for (i, j, _), label in zip(loops[-2:], ("false loop closures", ""), strict=True):
            panel.plot(*result[[i, j], :2, 2].T, "o:", color=RED, markersize=3, linewidth=1, label=label)
        from_above(panel, title, (-30, 280, -90, 200))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def planar(x: float, y: float, yaw: float) -> Array:
    return np.array([[np.cos(yaw), -np.sin(yaw), x], [np.sin(yaw), np.cos(yaw), y], [0, 0, 1]])


PICTURES: dict[str, Callable[[Runs], Figure]] = {
    "odometry": odometry,
    "inertial": inertial,
    "mapping": mapping,
    "refinement": refinement,
    "localization-errors": localization,
    "visits": visits,
    "lanes": lanes,
    "stereo": stereo,
    "fusion": fusion,
    "flow": flow,
    "icp": icp,
    "phase-correlation": phase_correlation,
    "pose-graphs": pose_graphs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--only", nargs="+", choices=PICTURES, default=list(PICTURES))
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "docs")
    parser.add_argument("--work", type=Path, help="keeps the drives and maps, and reuses those that it has")
    arguments = parser.parse_args()
    plt.rcParams.update({"font.size": 9, "axes.titlesize": 9})
    with tempfile.TemporaryDirectory() as temporary:
        runs = Runs(arguments.program, arguments.work or Path(temporary))
        for name in arguments.only:
            save(PICTURES[name](runs), arguments.output / f"{name}.png")


if __name__ == "__main__":
    main()
