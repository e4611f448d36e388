"""Lanes: whether Lanelet2 loads them and routes along the whole drive, and how far they lie from the simulator's."""

import argparse
import sys
import tempfile
from itertools import groupby
from pathlib import Path
from typing import Any

import lanelet2
import numpy as np
from lanelet2.core import BasicPoint2d
from matplotlib.figure import Figure
from scipy.spatial import cKDTree

from boundaries import dense, read_lines
from program import print_table, run_json, simulate
from recordings import Array, Drive, data_folder, read_poses, real_drives

TOWNS = [(411, 64, 600), (412, 64, 600), (413, 16, 1000), (414, 16, 4000)]  # seed, beams and length
LANE, STREET = 3.5, 11.2  # m: the simulator's widths
SAME_WAY = np.cos(np.radians(45))
COLOURS = {"virtual": "tab:gray", "high": "tab:red", "solid": "tab:blue", "dashed": "tab:green"}


def vertices(line: Any) -> Array:  # noqa: ANN401
    return np.array([[point.x, point.y, point.z] for point in line])


def kind_of(bound: Any) -> str:  # noqa: ANN401
    return str(bound.attributes["subtype" if "subtype" in bound.attributes else "type"])


class LaneMap:
    """A result folder's lanes, as Lanelet2 sees them."""

    def __init__(self, folder: Path, origin: tuple[float, ...] = (0, 0, 0)) -> None:
        self.folder = folder
        self.projector = lanelet2.projection.LocalCartesianProjector(lanelet2.io.Origin(*origin))
        self.map, errors = lanelet2.io.loadRobust(str(folder / "lanes.osm"), self.projector)
        rules = lanelet2.traffic_rules
        self.graph = lanelet2.routing.RoutingGraph(
            self.map, rules.create(rules.Locations.Germany, rules.Participants.Vehicle)
        )
        self.errors = [*errors, *self.graph.checkValidity()]
        self.lanes = {lane.id: lane for lane in self.map.laneletLayer}
        self.following = {key: [to.id for to in self.graph.following(lane)] for key, lane in self.lanes.items()}

    def holding(self, pose: Array) -> set[int]:
        """The lanelets that a pose lies in, and faces along."""
        found = set()
        point = BasicPoint2d(*pose[:2, 3])
        for _, lane in lanelet2.geometry.findWithin2d(self.map.laneletLayer, point, 0):
            middle = lanelet2.geometry.to2D(lane.centerline)
            along = lanelet2.geometry.toArcCoordinates(middle, point).length
            a, b = (lanelet2.geometry.interpolatedPointAtDistance(middle, max(along + by, 0)) for by in (-1, 1))
            ahead = np.array([b.x - a.x, b.y - a.y])
            if ahead @ pose[:2, 0] > SAME_WAY * np.linalg.norm(ahead):
                found.add(lane.id)
        return found

    def driven(self, held: list[set[int]]) -> list[int]:
        """A lanelet for each pose, each the last one or close after it. It is empty if there is no such chain."""
        layers: list[dict[int, int]] = [dict.fromkeys(held[0], 0)]
        for lanes in held[1:]:
            reach = {key: key for key in layers[-1]}
            for _ in range(2):  # a short lanelet may lie between two poses
                reach = {to: last for key, last in reach.items() for to in self.following[key]} | reach
            layers.append({key: reach[key] for key in lanes if key in reach})
        chain = list(layers[-1])[:1]
        for layer in reversed(layers[1:] if chain else []):
            chain.append(layer[chain[-1]])
        return [key for key, _ in groupby(reversed(chain))]

    def route_length(self, chain: list[int]) -> float:
        """Of Lanelet2's own path via the lanelets, without lane changes; 0 if it has none."""
        if not chain:
            return 0
        first, *via, last = (self.lanes[key] for key in chain)
        path = self.graph.shortestPathWithVia(first, via, last, 0, False)
        return sum(map(lanelet2.geometry.length2d, path)) if path and self.graph.getRoute(first, last) else 0

    def misshapen(self) -> int:
        """How many lanelets have an outline that crosses itself, or runs the wrong way round."""
        count = 0
        for lane in self.lanes.values():
            ring = np.r_[vertices(lane.rightBound), vertices(lane.leftBound)[::-1]] @ [1, 1j, 0]
            edge = np.roll(ring, -1) - ring
            side = (edge.conj()[:, None] * (ring - ring[:, None])).imag
            straddles = side * np.roll(side, -1, axis=1) < -1e-9
            count += bool((straddles & straddles.T).any() or (ring.conj() * edge).imag.sum() <= 0)
        return count

    def draw(self, poses: Array, path: Path, with_lines: bool) -> None:
        figure = Figure(figsize=(16, 16), layout="tight")
        axes = figure.subplots()
        for kind, colour in [("boundaries", "mistyrose"), ("markings", "gold")] if with_lines else []:
            for line in read_lines(self.folder / f"{kind}.csv"):
                axes.plot(*line.T[:2], color=colour, linewidth=3)
        axes.plot(*poses[:, :2, 3].T, ":", color="black", linewidth=0.5)
        for lane in self.lanes.values():
            bounds = lane.leftBound, lane.rightBound
            axes.plot(*vertices(bound[0] for bound in bounds).T[:2], color="silver", linewidth=0.7)
            for bound in bounds:
                axes.plot(*vertices(bound).T[:2], color=COLOURS[kind_of(bound)], linewidth=0.9)
        axes.set_aspect("equal")
        figure.savefig(path)


def routing(name: str, lanes: LaneMap, poses: Array) -> tuple[list[str], bool]:
    """A row of the table, and whether all is well."""
    held = [lanes.holding(pose) for pose in poses]
    route = lanes.route_length(lanes.driven([found for found in held if found]))
    driven = np.linalg.norm(np.diff(poses[:, :2, 3], axis=0), axis=1).sum()
    bounds = [bound for lane in lanes.lanes.values() for bound in (lane.leftBound, lane.rightBound)]
    lengths = np.array([lanelet2.geometry.length(bound) for bound in bounds])
    _, way, uses = np.unique([bound.id for bound in bounds], return_inverse=True, return_counts=True)
    seen = np.array([kind_of(bound) != "virtual" for bound in bounds])
    forks = sum(len(successors) > 1 for successors in lanes.following.values())
    faults = [len(lanes.errors), lanes.misshapen(), held.count(set())]
    figures = [len(lanes.lanes), forks, *faults, driven, route, lengths.sum() / 2]
    figures += [100 * lengths[seen].sum() / lengths.sum(), lengths[uses[way] > 1].sum() / 2]
    return [name, *(f"{value:.0f}" for value in figures)], not any(faults) and route > 0.99 * driven


def geometry_errors(lanes: LaneMap, poses: Array, town: Drive) -> list[str]:
    """Where the street is straight between its kerbs. Each place is moved by the drift of the pose beside it."""
    kerbs = dense(read_lines(town.folder / "truth_kerbs.csv"))
    kerb_tree, path_tree = cKDTree(kerbs), cKDTree(poses[:, :2, 3])
    errors = []
    for lane in lanes.lanes.values():
        left, right = (dense([vertices(bound)]) for bound in (lane.leftBound, lane.rightBound))
        for own, other in zip(right[::20], left[cKDTree(left).query(right[::20])[1]], strict=True):
            scan = path_tree.query((own + other) / 2)[1]
            drift = town.truth[scan] @ np.linalg.inv(poses[scan])
            middle = (drift @ [*(own + other) / 2, poses[scan, 2, 3], 1])[:2]
            to_kerb, foot = kerb_tree.query(middle)
            inward = (middle - kerbs[foot]) / to_kerb
            ahead = np.array([inward[1], -inward[0]])
            facing = [kerbs[foot] + STREET * inward + by * ahead for by in (-5, 0, 5)]
            if kerb_tree.query(facing)[0].max() < 0.1:
                errors.append([to_kerb - (STREET - LANE) / 2, np.linalg.norm(own - other) - LANE])
    columns = np.abs(errors).T
    return [town.name, *(f"{value:.2f}" for sizes in columns for value in np.percentile(sizes, [50, 95, 100]))]


def fixes_as_poses(records: Array, lanes: LaneMap) -> Array:
    """KITTI's own positions and headings, which test the georeference too."""
    poses = np.tile(np.eye(4), (len(records), 1, 1))
    poses[:, :3, 3] = vertices(lanes.projector.forward(lanelet2.core.GPSPoint(*fix[:3])) for fix in records)
    poses[:, :2, 0] = np.c_[np.cos(records[:, 5]), np.sin(records[:, 5])]
    return poses


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--keep", type=Path, help="keeps the drives (7 GB) here for next time")
    parser.add_argument("--pictures", type=Path, help="draws each map into this folder")
    arguments = parser.parse_args()
    program = arguments.program
    routes, errors = [], []

    def score(name: str, lanes: LaneMap, poses: Array, in_map_frame: bool = True) -> None:
        routes.append(routing(name, lanes, poses))
        if arguments.pictures:
            lanes.draw(poses, arguments.pictures / f"{name}.png", in_map_frame)

    with tempfile.TemporaryDirectory() as temporary:
        output, folder = Path(temporary) / "out", Path(arguments.keep or temporary)
        for seed, beams, length in TOWNS:
            town = simulate(program, folder / f"town{seed}_{beams}", f"--length {length} --seed {seed} --beams {beams}")
            run_json(program, "boundaries", town.folder, "-o", output)
            lanes, poses = LaneMap(output), read_poses(output / "poses_kitti.txt")
            score(town.name, lanes, poses)
            errors.append(geometry_errors(lanes, poses, town))
        drive = real_drives()[0]
        run_json(program, "boundaries", drive.folder, "-o", output, "--gnss", drive.folder)
        records = np.array([np.loadtxt(file) for file in sorted(drive.folder.glob("oxts/data/*.txt"))])
        lanes = LaneMap(output, tuple(records[0, :3]))
        score(drive.name, lanes, fixes_as_poses(records, lanes), in_map_frame=False)
        output = Path(temporary) / "map"
        run_json(program, "map", data_folder() / "runs/kitti00/scans", "-o", output)
        score("kitti00", LaneMap(output), read_poses(output / "poses_kitti.txt"))
    header = ["drive", "lanelets", "forks", "errors", "misshapen", "poses outside", "m driven", "m of route"]
    print_table([*header, "m of lane", "% of bounds seen", "m shared"], [row for row, _ in routes])
    print_table(["town", "centre, median m", "95 %", "most", "width, median m", "95 %", "most"], errors)
    if not all(passed for _, passed in routes):
        sys.exit("Some map has a fault, or no route along its whole drive.")


if __name__ == "__main__":
    main()
