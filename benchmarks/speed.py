"""Time per scan on five real recordings, beside KISS-ICP, KISS-SLAM and one pass over the scans' bytes."""

import argparse
import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from long_runs import scores
from peers import run_kiss_icp, run_kiss_slam
from plots import BLUE, GREEN, GREY, ORANGE, RED, save
from program import median_run, print_table
from recordings import Drive, drift_percent, long_runs, real_drives

BEST_VOXEL_SIZES = {"0013": 2.0, "01": 2.0, "kitti00": 2.0, "orchard-a": 1.0, "hku-1": 1.0}
"""m. KISS-ICP's fastest that is about as accurate as its best in long_runs.py. The short drives cannot tell
settings apart, so they get that of kitti00, which has their sensor."""

ODOMETRY, MAP, SROM, TWO_THREADS = "odometry", "map", "srom", "map on 2 threads"
KISS, BEST_KISS, SLAM, ONE_PASS = "KISS-ICP", "KISS-ICP, best setting", "KISS-SLAM", "one pass over the bytes"
RATIOS = [(ODOMETRY, KISS), (ODOMETRY, BEST_KISS), (MAP, KISS), (MAP, SLAM), (SROM, KISS), (TWO_THREADS, MAP)]
BARS = {ODOMETRY: BLUE, MAP: GREEN, BEST_KISS: GREY, KISS: ORANGE, SLAM: RED}


def one_pass(drive: Drive) -> float:
    """The ms to read a file from the page cache and look at each of its words, which no method can beat."""
    words = np.zeros(max(path.stat().st_size for path in drive.files) // 4, "u4")
    rounds = []
    for _ in range(3):
        start = time.perf_counter()
        for path in drive.files:
            with path.open("rb", buffering=0) as file:
                words[: file.readinto(words.data) // 4].max()
        rounds.append(1e3 * (time.perf_counter() - start) / len(drive.files))
    return float(np.median(rounds))


def measure(program: Path, drive: Drive, dense: bool) -> tuple[dict[str, float], dict[str, str]]:
    """The ms per scan of each method, and other figures."""
    times = {ONE_PASS: one_pass(drive)}
    ours = {
        ODOMETRY: median_run(program, "odometry", drive.folder),
        MAP: median_run(program, "map", drive.folder),
        TWO_THREADS: median_run(program, "map", drive.folder, threads=2),
    }
    if dense:
        ours[SROM] = median_run(program, "odometry", drive.folder, "--method=srom")
    peers = {KISS: run_kiss_icp(drive.scans()), SLAM: run_kiss_slam(drive.scans())}
    size = BEST_VOXEL_SIZES[drive.name]
    peers[BEST_KISS] = peers[KISS] if size == 1 else run_kiss_icp(drive.scans(), size)
    times |= {name: summary["ms_per_scan"] for name, (summary, _) in ours.items()}
    times |= {name: float(run.milliseconds.mean()) for name, run in peers.items()}

    latency = ours[ODOMETRY][0]["processing_ms"]
    figures = {"odometry's latency, median / 99th percentile": f"{latency['median']:.1f} / {latency['p99']:.1f}"}
    paths = {name: poses for name, (_, poses) in ours.items()} | {name: run.poses for name, run in peers.items()}
    for name, poses in paths.items():
        figures[f"error of {name}"] = f"{drift_percent(drive.truth, poses):.2f} %" if dense else scores(drive, poses)
    return times, figures


def plot(times: dict[str, dict[str, float]], path: Path) -> None:
    figure, axes = plt.subplots(figsize=(9, 3.4), layout="constrained")
    width = 1 / (len(BARS) + 1)
    for n, (method, colour) in enumerate(BARS.items()):
        label = f"wayscan {method}" if method in (ODOMETRY, MAP) else method
        heights = [of_drive[method] for of_drive in times.values()]
        bars = axes.bar(np.arange(len(times)) + (n - len(BARS) // 2) * width, heights, width, color=colour, label=label)
        axes.bar_label(bars, [f"{ms:.0f}" if ms > 10 else f"{ms:.1f}" for ms in heights], fontsize=8)
    axes.set(yscale="log", ylabel="ms per scan, on one thread", xticks=range(len(times)), xticklabels=list(times))
    axes.set_ylim(1, 2 * axes.get_ylim()[1])
    figure.legend(loc="outside lower center", ncols=len(BARS), frameon=False)
    save(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--plot", type=Path, default=Path(__file__).parents[1] / "docs/speed.png")
    arguments = parser.parse_args()
    times, figures = {}, {}
    for drives, dense in ((real_drives(), True), (long_runs(), False)):
        for drive in drives:
            times[drive.name], figures[drive.name] = measure(arguments.program, drive, dense)

    columns = times.values()
    rows = [[name, *(f"{ms[name]:.3g}" if name in ms else "" for ms in columns)] for name in times["0013"]]
    for ours, other in RATIOS:
        rows.append(
            [f"{ours}, times {other}", *(f"{ms[other] / ms[ours]:.1f}" if ours in ms else "" for ms in columns)]
        )
    rows += [[name, *(of_drive.get(name, "") for of_drive in figures.values())] for name in figures["0013"]]
    print_table(["ms per scan", *times], rows)
    plot(times, arguments.plot)


if __name__ == "__main__":
    main()
