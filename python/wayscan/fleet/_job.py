"""A fleet's steps: map each drive, and merge the maps."""

from __future__ import annotations

import json
import logging
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wayscan
from wayscan import _core
from wayscan.fleet import _cluster, _tasks
from wayscan.fleet._work_folder import WorkFolder

if TYPE_CHECKING:
    from distributed import Client

Name = str | os.PathLike[str]

_FILE_FLAGS = {"--config", "--gnss", "--imu", "--metadata", "--poses"}  # of `wayscan map`


@dataclass
class FleetResult:
    drives: list[Path] = field(default_factory=list)
    """Those in the map, in the order of its poses."""
    left_out: dict[Path, str] = field(default_factory=dict)
    """The others, each with the reason."""
    summary: dict[str, Any] = field(default_factory=dict)
    """As the command prints it with --json, and writes it to fleet.json in the map."""


def _flags_for(drive: Path, flags: Sequence[str]) -> list[str]:
    """Workers may be in other folders, so the names of files become absolute."""
    filled: list[str] = []
    for flag in flags:
        key, sign, value = flag.partition("=") if flag.startswith("--") else ("", "", flag)
        value = value.replace("{drive}", str(drive)).replace("{name}", drive.stem)
        option = key or (filled[-1] if filled else "")
        filled.append(key + sign + (os.path.abspath(value) if value and option in _FILE_FLAGS else value))
    return filled


@dataclass
class _Run:
    client: Client
    work: WorkFolder
    threads: int
    progress: bool | None
    notify: Callable[[str], None]
    result: FleetResult = field(default_factory=FleetResult)
    reused: int = 0
    seconds: dict[str, float] = field(default_factory=dict)

    def leave_out(self, drive: Path, reason: str) -> None:
        self.result.left_out[drive] = reason = reason.removeprefix(f"{drive}: ")
        self.notify(f"{drive} is left out: {reason}")

    def count_time(self, name: str, began: float) -> None:
        self.seconds[name] = self.seconds.get(name, 0) + time.monotonic() - began

    def map_drives(self, drives: Sequence[Path], flags: Sequence[str]) -> dict[Path, Path]:
        """The map of each that has one, in order."""
        began = time.monotonic()
        tasks = [(self.work, drive, _flags_for(drive, flags), self.threads) for drive in drives]
        maps = {}
        for index, answer in _cluster.run_all(self.client, "mapping", _tasks.map_drive, tasks, progress=self.progress):
            drive = drives[index]
            mapped = answer or _tasks.MappedDrive(None, ("every worker that took it has died",))
            for note in mapped.notes if mapped.folder else mapped.notes[:-1]:
                self.notify(f"{drive}: {note}")
            if mapped.folder:
                maps[drive] = mapped.folder
                self.reused += mapped.reused
            else:
                self.leave_out(drive, mapped.notes[-1])
        self.count_time("mapping", began)
        return {drive: maps[drive] for drive in drives if drive in maps}

    def run_merge_tasks(self, name: str, files: Sequence[Path]) -> None:
        began = time.monotonic()
        tasks = [(self.work, file, self.threads) for file in files]
        for index, done in _cluster.run_all(self.client, name, _tasks.run_merge_task, tasks, progress=self.progress):
            if not done:
                raise wayscan.Error(f"every worker that took {files[index]} has died; they may need more memory")
        self.count_time(name, began)

    def run(self, drives: Sequence[Path], output: Path, flags: Sequence[str], same_frame: bool, report: bool) -> None:
        began = time.monotonic()
        if not self.client.nthreads():
            self.notify("the scheduler has no workers yet; waiting for them")
        maps = self.map_drives(drives, flags)
        if not maps:
            raise wayscan.Error("no drive could be mapped")
        mapped = list(maps)
        merged = _core._run_shared_merge(
            list(maps.values()),
            output,
            self.work.merge,
            self.run_merge_tasks,
            lambda index, reason: self.leave_out(mapped[index], reason),
            self.notify,
            same_frame,
            report,
            threads=0,
        )
        self.seconds["client"] = time.monotonic() - began - sum(self.seconds.values())
        result = self.result
        result.drives = [drive for drive in drives if drive not in result.left_out]
        result.summary = json.loads(merged) | {
            "drives": [{"drive": str(drive), "map": str(maps[drive])} for drive in result.drives],
            "left_out": [{"drive": str(d), "reason": result.left_out[d]} for d in drives if d in result.left_out],
            "reused_maps": self.reused,
            "seconds": {name: round(seconds, 2) for name, seconds in self.seconds.items()},
        }
        (output / "fleet.json").write_text(json.dumps(result.summary, indent=2) + "\n")


def run_fleet_job(
    drives: Sequence[Name],
    output: Name,
    *,
    map_flags: Sequence[str] = (),
    scheduler: Client | str | None = None,
    workers: int | None = None,
    threads: int = 1,
    work: Name | None = None,
    same_frame: bool = False,
    report: bool = True,
    progress: bool | None = None,
    notify: Callable[[str], None] | None = None,
) -> FleetResult:
    """Gives the map of `wayscan map` on each drive and `wayscan merge` on those, as `wayscan fleet` does.

    A drive that cannot be mapped, or does not fit the others, is left out.

    Args:
        drives: The recordings. The map is in the frame of the first that is kept.
        output: The map's folder.
        map_flags: For `wayscan map`. In them, {drive} stands for each drive's path, and {name} for its stem.
        scheduler: A Dask client, or a scheduler's address. By default a local cluster is started, for which a script
            needs the usual `if __name__ == "__main__":`.
        workers: Of that local cluster. By default they fill the cores.
        threads: For each task.
        work: Holds all that the processes pass on, and lets a rerun resume. By default it is OUTPUT.work. It and the
            drives must have the same paths on all machines.
        same_frame: Adds the maps up as they lie.
        report: Writes report.html.
        progress: Whether to draw bars. By default they are drawn on a terminal.
        notify: Takes the notes, which otherwise go to the logger "wayscan".
    """
    _cluster.require_extra()
    if isinstance(drives, str) or isinstance(map_flags, str):
        raise TypeError("drives and map_flags must be lists")
    paths = [Path(os.path.abspath(drive)) for drive in drives]
    if not paths:
        raise wayscan.InvalidArgument("there are no drives")
    seen = set()
    for path in paths:
        if path.resolve() in seen:
            raise wayscan.InvalidArgument(f"{path}: is given twice")
        seen.add(path.resolve())
    if threads < 1 or (workers is not None and workers < 1):
        raise wayscan.InvalidArgument("there must be at least one worker, and one thread for each task")
    folder = Path(os.path.abspath(output))
    shared = WorkFolder(Path(os.path.abspath(work or f"{folder}.work")))
    if shared.path.is_relative_to(folder):
        raise wayscan.InvalidArgument("the work folder must lie outside the map's, which is replaced whole")
    local_workers = workers or min(_cluster.default_workers(threads), len(paths))
    with shared.claimed(), _cluster.connected(scheduler, local_workers) as client:
        run = _Run(client, shared, threads, progress, notify or logging.getLogger("wayscan").warning)
        run.run(paths, folder, [*map_flags, *([] if report else ["--no-report"])], same_frame, report)
    return run.result
