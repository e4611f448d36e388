"""Maps a simulated drive from the library's parts, and finds a second day's scans on that map."""

import sys

import numpy as np

import wayscan


def build_map(drive: wayscan.sim.Drive, folder: str) -> wayscan.MapInfo:
    slam = wayscan.GraphSlam(threads=2)
    for scan in drive:
        slam.add(scan)
    solution = slam.solve()

    writer = wayscan.MapWriter(folder)
    drawer = wayscan.MapDrawer(writer)
    for scan, step in zip(drive, solution.steps, strict=True):
        drawer.add(scan, step)
    drawer.finish()
    return writer.commit(solution)


def main(folder: str) -> None:
    first, second = (wayscan.sim.Drive(length=100, beams=32, columns=900, day=day) for day in (0, 1))
    print(build_map(first, folder).scans, "scans mapped")

    localizer = wayscan.Localizer(wayscan.MapFolder(folder))
    T_map_world = np.linalg.inv(first.truth.poses[0])
    for scan, T_world_sensor in zip(second, second.truth.poses, strict=True):
        found = localizer.add(scan)
        error = np.linalg.norm((found.T_map_sensor - T_map_world @ T_world_sensor)[:3, 3])
        print(f"{scan.time:.1f} s: {found.status}, {error:.2f} m from the truth")


if __name__ == "__main__":
    main(sys.argv[1])
