"""What the workers run. Only names and messages pass through the scheduler."""

import hashlib
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import wayscan
from wayscan import _core
from wayscan.fleet._work_folder import PARTIAL, WorkFolder

_USAGE_ERROR = 2  # the program's exit status for a wrong flag
_NOTES = "notes.txt"  # in a drive's map: what mapping it has said


@dataclass(frozen=True)
class MappedDrive:
    folder: Path | None  # none if it has failed
    notes: tuple[str, ...]  # the last says why
    reused: bool = False


def _files(path: Path) -> Iterator[Path]:
    if not os.path.isdir(path):
        yield path
    for folder, folders, names in os.walk(path, followlinks=True):
        folders.sort()
        yield from (Path(folder, name) for name in sorted(names))


def _fingerprint(work: WorkFolder, arguments: Sequence[str]) -> str:
    """It changes with the version, the arguments, and the sizes and dates of all files that those name."""
    digest = hashlib.sha256(repr((work.version, *arguments)).encode())
    for name in dict.fromkeys(_value_of(argument) for argument in arguments):
        for file in _files(Path(name)) if os.path.isabs(name) else ():
            if os.path.exists(file) and work.path not in file.parents:
                status = file.stat()
                digest.update(repr((str(file), status.st_size, status.st_mtime_ns)).encode())
    return digest.hexdigest()[:16]


def _value_of(argument: str) -> str:
    return argument.partition("=")[2] if argument.startswith("--") else argument


def _run_map(arguments: Sequence[str | Path]) -> tuple[int, str]:
    """In a process of its own, so that a crash on one drive takes no worker with it."""
    lifeline, held = os.pipe()
    try:
        done = subprocess.run(
            [sys.executable, "-m", "wayscan.fleet._mapper", "map", *arguments],
            stdin=lifeline,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            start_new_session=True,
            check=False,
        )
    finally:
        os.close(lifeline)
        os.close(held)
    return done.returncode, done.stderr.decode(errors="replace")


def _notes_of(text: str) -> tuple[str, ...]:
    return tuple(line.removeprefix("wayscan: ").removeprefix("error: ") for line in text.splitlines())


def map_drive(work: WorkFolder, drive: Path, flags: Sequence[str], threads: int) -> MappedDrive:
    work.require_shared()
    folder = work.drives / f"{drive.name[:100]}-{_fingerprint(work, [str(drive), *flags])}"
    if folder.exists():
        return MappedDrive(folder, _notes_of((folder / _NOTES).read_text(encoding="utf-8")), reused=True)
    with tempfile.TemporaryDirectory(prefix=PARTIAL, dir=work.drives, ignore_cleanup_errors=True) as scratch:
        partial = Path(scratch, "map")
        arguments: list[str | Path] = [drive, "-o", partial, f"--threads={threads}", *flags]
        status, said = _run_map(arguments)
        if status < 0:  # killed, perhaps along with others for want of memory
            status, said = _run_map(arguments)
        if status == _USAGE_ERROR:
            raise wayscan.InvalidArgument(f"wayscan map refuses the flags: {said.splitlines()[0]}")
        if status < 0:
            return MappedDrive(None, (f"mapping it was ended twice by {signal.Signals(-status).name}",))
        if status != 0:
            return MappedDrive(None, _notes_of(said) or (f"mapping it ended with status {status}",))
        (partial / _NOTES).write_text(said, encoding="utf-8")
        try:
            partial.rename(folder)
        except OSError:
            if not folder.exists():  # else a worker that was given up for dead has finished too
                raise
    return MappedDrive(folder, _notes_of(said))


def run_merge_task(work: WorkFolder, task: Path, threads: int) -> bool:
    work.require_shared()
    _core._run_merge_task(task, threads)
    return True
