"""`wayscan live`, fed by another process over loopback: drive 0013 at 10 Hz, and memory over a long run."""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from program import print_table, run_json
from recordings import real_drives

sys.path.insert(0, str(Path(__file__).parents[1] / "python/tests/live"))
import ros_peer as ros  # noqa: E402

DOMAIN = 17
PERIOD = 0.1  # s
OFFSET = "--elevation-offset=0.205"  # which the program applies by itself to KITTI's files


def replay(peer: Any, command: list[Any], messages: list[bytes], reliable: bool) -> tuple[dict[str, Any], Any]:  # noqa: ANN401
    """The node's summary, and for each pose its position and the ms from before its scan was sent."""
    node = ros.Node([*command, OFFSET, "--json"], DOMAIN)
    points = peer.publisher("/points", ros.CLOUD, reliable=reliable).await_subscriber()
    odometry = peer.subscription("/wayscan/odometry", ros.ODOMETRY)
    time.sleep(1)
    start, sent = time.monotonic(), []
    for index, message in enumerate(messages):
        time.sleep(max(start + index * PERIOD - time.monotonic(), 0))
        sent.append(time.time())
        points.send(message)
    time.sleep(1)
    summary = json.loads(node.stop())
    samples = odometry.reader.take(len(messages))
    points.close()
    poses = [
        ros.store.deserialize_cdr(sample.data, ros.ODOMETRY).pose.pose
        for sample in samples
        if sample.sample_info.valid_data
    ]
    delays = [1e3 * (sample.sample_info.source_timestamp / 1e9 - at) for sample, at in zip(samples, sent, strict=False)]
    return summary, np.column_stack([[ros.matrix_of(pose)[:3, 3] for pose in poses], delays[: len(poses)]])


def on_drive_0013(peer: Any, program: Path, folder: Path) -> None:  # noqa: ANN401
    settled = 10  # scans; the first wait for discovery
    drive = real_drives()[0]
    run_json(program, "odometry", drive.folder, "-o", folder / "offline")
    offline = np.loadtxt(folder / "offline/poses_tum.txt")
    stamps = np.genfromtxt(folder / "offline/scans.csv", delimiter=",", names=True)["header_stamp"]
    messages = [
        ros.serialized(ros.cloud(stamp, "velodyne", np.fromfile(file, np.float32).reshape(-1, 4)))
        for stamp, file in zip(stamps, drive.files, strict=True)
    ]
    rows = []
    for mode, reliable in [("odometry", True), ("odometry", False), ("map", True), ("localize", True)]:
        command = [program, "live", mode, *([] if mode == "odometry" else [folder / "map"])]
        summary, poses = replay(peer, command, messages, reliable)
        whole = len(poses) == len(offline)
        apart = f"{np.abs(poses[:, :3] - offline[:, 1:4]).max():.0e}" if whole else ""
        times = [
            summary["latency_ms"]["median"],
            summary["latency_ms"]["p99"],
            *np.percentile(poses[settled:, 3], [50, 99]),
        ]
        counts = [str(summary[key]) for key in ("scans", "dropped_scans", "lost_scans")]
        rows.append([mode, "reliable" if reliable else "best effort", *counts, apart, *(f"{ms:.1f}" for ms in times)])
    header = ["scans", "dropped", "lost", "m from offline", "ms from arrival", "99 %", "ms from sending", "99 %"]
    print_table(["drive 0013", "publisher", *header], rows)


def over_a_long_run(peer: Any, program: Path, count: int) -> None:  # noqa: ANN401
    """Each scan is sent once the last has its pose. The path and the registered scan have a subscriber."""
    import wayscan

    drive = wayscan.sim.Drive(length=1.2 * count, beams=16, columns=900, seed=5)
    readings = drive.imu_readings()[::-1]
    node = ros.Node([program, "live", "odometry", "--json"], DOMAIN)
    points, imu = (peer.publisher(*names).await_subscriber() for names in [("/long", ros.CLOUD), ("/imu", ros.IMU)])
    scans, path = peer.subscription("/wayscan/scan", ros.CLOUD), peer.subscription("/wayscan/path", "nav_msgs/msg/Path")
    megabytes = {}
    for index in range(count):
        scan = drive[index]
        while readings[-1].time < scan.time + PERIOD:
            reading = readings.pop()
            imu.send(ros.imu(1000 + reading.time, "lidar", reading.turn_rate, reading.acceleration))
        points.send(
            ros.cloud(1000 + scan.time, "lidar", np.c_[scan.cloud.points, scan.cloud.times], ("x", "y", "z", "time"))
        )
        patience = time.monotonic() + (1 if index == 0 else PERIOD)  # a registered scan may be skipped
        while not scans.reader.take(10) and time.monotonic() < patience:
            time.sleep(0.0005)
        path.reader.take(10)
        if (index + 1) % (count // 6) == 0:
            megabytes[str(index + 1)] = f"{psutil.Process(node.process.pid).memory_info().rss / 1e6:.1f}"
    print(json.dumps(json.loads(node.stop())))
    print_table(["after scan", *megabytes], [["resident MB", *megabytes.values()]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--scans", type=int, default=36_000, help="of the long run; 0 for none")
    arguments = parser.parse_args()
    peer = ros.Peer(DOMAIN)
    with tempfile.TemporaryDirectory() as folder:
        on_drive_0013(peer, arguments.program, Path(folder))
    if arguments.scans:
        over_a_long_run(peer, arguments.program, arguments.scans)


if __name__ == "__main__":
    main()
