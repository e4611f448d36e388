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


def worst_error(drive: wayscan.sim.Drive, folder: str) -> float:
    """In m. The map's frame is that of the first scan."""
    localizer = wayscan.Localizer(wayscan.MapFolder(folder), initial=(0, 0, 0))
    found = np.array([localizer.add(scan).T_map_sensor for scan in drive])
    truth = wayscan.from_first_pose(drive.truth).poses
    return float(np.linalg.norm(found[:, :3, 3] - truth[:, :3, 3], axis=1).max())


def main(folder: str) -> None:
    first, second = (wayscan.sim.Drive(length=20, beams=32, columns=900, day=day) for day in (0, 1))
    info = build_map(first, folder)
    print(f"{info.scans} scans mapped; the second day is found to {worst_error(second, folder):.3f} m")


if __name__ == "__main__":
    main(sys.argv[1])
