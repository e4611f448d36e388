"""`wayscan fleet`, with a real scheduler and two worker processes on loopback."""

import json
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy.spatial.transform import Rotation

import wayscan
from wayscan.fleet import run_fleet_job

COMMAND = [sys.executable, "-m", "wayscan"]
PARTS = {"a": slice(0, 70), "c": slice(80, 150), "b": slice(35, 115)}  # of a drive; the last ties the others


def run(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False)


def succeed(*arguments):
    done = run(*arguments)
    assert done.returncode == 0, done.stderr
    return done


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def cut(whole, part, drive):
    (drive / "scans").mkdir(parents=True)
    for scan in sorted(whole.glob("scans/*"))[part]:
        (drive / "scans" / scan.name).symlink_to(scan)
    (drive / "times.txt").write_text("".join((whole / "times.txt").read_text().splitlines(keepends=True)[part]))
    return drive


def map_files(folder):
    """All but what names the inputs."""
    skipped = {"report.html", "used_settings.toml", "fleet.json"}
    files = (file for file in folder.rglob("*") if file.is_file() and file.name not in skipped)
    return {file.relative_to(folder): file.read_bytes() for file in files}


def differing(folder, other):
    ours, theirs = map_files(folder), map_files(other)
    return sorted(str(name) for name in ours.keys() | theirs.keys() if ours.get(name) != theirs.get(name))


@dataclass
class Town:
    whole: Path
    drives: list[Path]
    merged: Path  # by `map` and `merge`


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    succeed("simulate", "-o", folder / "whole", "--length=150", "--beams=16", "--seed=5")
    drives = [cut(folder / "whole", part, folder / name) for name, part in PARTS.items()]
    for drive in drives:
        succeed("map", drive, "-o", f"{drive}.map")
    succeed("merge", *(f"{drive}.map" for drive in drives), "-o", folder / "merged")
    return Town(folder / "whole", drives, folder / "merged")


@dataclass
class Cluster:
    address: str
    workers: list[psutil.Popen]

    def mappers(self):
        return [(worker, child) for worker in self.workers for child in worker.children()]


@pytest.fixture
def cluster(tmp_path):
    contact = tmp_path / "scheduler.json"
    shared = ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard", f"--scheduler-file={contact}"]
    worker = ["worker", "--nthreads=1", "--no-nanny"]
    started = [
        psutil.Popen([sys.executable, "-m", "dask", *role, *shared], cwd="/")
        for role in (["scheduler", "--port=0"], worker, worker)
    ]
    try:
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        yield Cluster(json.loads(contact.read_text())["address"], started[1:])
    finally:
        for process in started:
            if process.poll() is None:
                process.kill()
            process.wait()


def test_a_fleet_that_loses_a_worker_gives_the_map_of_map_and_merge_and_a_rerun_does_nothing_twice(
    town, cluster, tmp_path
):
    arguments = ["fleet", *town.drives, "-o", tmp_path / "map", "--scheduler", cluster.address, "--json"]
    client = subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE)
    worker, mapper = wait_for(cluster.mappers)[0]
    worker.kill()
    summary = json.loads(client.communicate()[0])
    assert client.returncode == 0
    assert not mapper.is_running() or mapper.status() == psutil.STATUS_ZOMBIE
    assert (summary["left_out"], summary["reused_maps"]) == ([], 0)
    assert differing(tmp_path / "map", town.merged) == []

    truth = np.loadtxt(town.whole / "truth_kitti.txt")[:, 3::4]
    truth = np.concatenate([truth[part] for part in PARTS.values()])
    found = np.loadtxt(tmp_path / "map/poses_kitti.txt")[:, 3::4]
    _, root_of_squares = Rotation.align_vectors(truth - truth.mean(axis=0), found - found.mean(axis=0))
    assert root_of_squares / np.sqrt(len(truth)) < 0.1  # m, the ATE

    shutil.rmtree(tmp_path / "map")
    again = json.loads(succeed(*arguments).stdout)
    assert again["reused_maps"] == len(town.drives)
    assert set(again["seconds"]) == {"mapping", "client"}  # no task of the merge ran
    assert differing(tmp_path / "map", town.merged) == []


def test_drives_that_are_corrupt_or_from_elsewhere_are_named_and_left_out(town, cluster, tmp_path, capsys):
    corrupt = tmp_path / "corrupt.mcap"
    corrupt.write_bytes(np.random.default_rng(1).bytes(5000))
    elsewhere = tmp_path / "elsewhere"
    succeed("simulate", "-o", elsewhere, "--length=30", "--beams=16", "--seed=6")
    notes = []
    drives = [elsewhere, corrupt, *town.drives]
    result = run_fleet_job(drives, tmp_path / "map", scheduler=cluster.address, notify=notes.append, progress=True)
    assert result.drives == town.drives
    assert set(result.left_out) == {corrupt, elsewhere}
    assert "cannot be aligned" in result.left_out[elsewhere]
    assert sum("is left out" in note for note in notes) == 2
    assert json.loads((tmp_path / "map/fleet.json").read_text()) == result.summary
    assert differing(tmp_path / "map", town.merged) == []
    assert "mapping: 100%" in capsys.readouterr().err


def test_flags_reach_each_drive_and_a_changed_drive_is_mapped_again(town, cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the workers are elsewhere
    drives = [cut(town.whole, part, Path(name)) for name, part in (("p", slice(0, 8)), ("q", slice(4, 12)))]
    for drive in drives:
        shutil.copy(town.whole / "truth_tum.txt", f"{drive}.txt")

    def fleet(*flags):
        return run_fleet_job(drives, "map", scheduler=cluster.address, map_flags=["--poses", "{name}.txt", *flags])

    assert fleet("--cell-size=0.4").summary["scans"] == 16
    assert wayscan.MapFolder("map").info.raster.cell_size == 0.4
    Path("q.txt").write_text(Path("q.txt").read_text() + "\n")
    assert fleet("--cell-size=0.4").summary["reused_maps"] == 1
    with pytest.raises(wayscan.InvalidArgument, match="--no-such-flag"):
        fleet("--no-such-flag")


def test_the_local_cluster_listens_on_loopback_only_and_ctrl_c_keeps_the_finished_work(town, tmp_path):
    arguments = ["fleet", *town.drives, "-o", tmp_path / "map", "--workers=2", "--json"]
    client = psutil.Popen([*COMMAND, *map(str, arguments)], stderr=subprocess.PIPE, text=True)
    wait_for(lambda: list(tmp_path.glob("map.work/drives/[abc]-*")))
    hosts = []
    for process in [client, *client.children()]:
        own = [socket for socket in psutil.net_connections() if socket.pid == process.pid]
        hosts += [socket.laddr.ip for socket in own if socket.status == psutil.CONN_LISTEN]
    client.send_signal(signal.SIGINT)
    said = client.communicate()[1]
    assert set(hosts) == {"127.0.0.1"}
    assert (client.returncode, "Traceback" in said, (tmp_path / "map/map.json").exists()) == (130, False, False)
    assert json.loads(succeed(*arguments).stdout)["reused_maps"] >= 1
    assert differing(tmp_path / "map", town.merged) == []


def test_mistakes_are_refused_before_any_work(tmp_path):
    (tmp_path / "mine/merge").mkdir(parents=True)
    for arguments, status, cause in [
        (["a", "./a"], 2, "is given twice"),
        (["a", "--work", tmp_path / "mine"], 1, "not a fleet's work"),
        (["a", "--work", tmp_path / "map/work"], 2, "outside the map's"),
        (["a", "--workers=0"], 2, "whole number"),
    ]:
        done = run("fleet", *arguments, "-o", tmp_path / "map")
        assert (done.returncode, cause in done.stderr) == (status, True), done.stderr
    assert (tmp_path / "mine/merge").exists()
