"""Shows a job in Rerun, for `--view` and for the jobs' keyword `view`. Importing it needs the extra `view`."""

import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from threading import current_thread, main_thread

import rerun as rr
import rerun.blueprint as rrb

from wayscan import Error, FileError, JobScan, Loop, PointCloud, Scan
from wayscan._drawing import Drawing

__all__: list[str] = []

LOOPBACK = "127.0.0.1"
VIEWER_MEMORY = "25%"
"""Of the machine's. Beyond it, the window forgets what is oldest."""
RELAY_MEMORY = "64MB"
"""Kept for a second window that connects late."""
PATIENCE = 30.0
"""s, for the window to start, and to take what was sent."""
POLL_PERIOD = 0.05
"""s"""
SETTLING = 1.0
"""s. Rerun listens before it turns to the display, and ends if that cannot be used."""
SCANS_IN_FLIGHT = 20
"""The job then waits until they are sent, so that nothing piles up behind a slow window or disk."""
INSTEAD = "save the view with --view FILE.rrd, and open that with rerun where there is one"


def _layout() -> rrb.Blueprint:
    plots = rrb.Vertical(rrb.TimeSeriesView(origin="status", name="Status"), rrb.TextLogView(origin="events"))
    scene = rrb.Spatial3DView(origin="world", name="Map", line_grid=False)
    return rrb.Blueprint(rrb.Horizontal(scene, plots, column_shares=[3, 1]), collapse_panels=True)


def _comes_up(window: subprocess.Popen[bytes], port: int) -> bool:
    deadline = time.monotonic() + PATIENCE
    while window.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex((LOOPBACK, port)) == 0:
                time.sleep(SETTLING)
                return window.poll() is None
        time.sleep(POLL_PERIOD)
    return False


def _start_window() -> str:
    """Returns its address. It stays open after the job, and Ctrl-C does not reach it."""
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise Error(f"there is no display to show the view on; {INSTEAD}")
    with socket.create_server((LOOPBACK, 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "rerun", "--bind", LOOPBACK, "--port", str(port), "--hide-welcome-screen"]
    command += ["--memory-limit", VIEWER_MEMORY, "--server-memory-limit", RELAY_MEMORY]
    with tempfile.TemporaryFile() as said:
        window = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=said, stderr=said, start_new_session=True)
        if _comes_up(window, port):
            if current_thread() is main_thread():
                signal.signal(signal.SIGPIPE, signal.SIG_IGN)  # or closing the window could end the job
            return f"rerun+http://{LOOPBACK}:{port}/proxy"
        window.terminate()
        said.seek(0)
        cause = (said.read().decode(errors="replace").strip().splitlines() or ["it gave no cause"])[-1]
    raise Error(f"Rerun's window did not open on the display ({cause}); {INSTEAD}")


def _require_writable(file: Path) -> None:
    folder = next(parent for parent in file.parents if parent.exists())
    if file.suffix != ".rrd":
        raise FileError(f"{file}: the name of a view must end in .rrd")
    if file.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise FileError(f"{file}: cannot be written")


class Viewer:
    """The callbacks of one job. Its owner closes it."""

    def __init__(self, file: Path | None) -> None:
        self._file = file.absolute() if file else None
        self._stream = rr.RecordingStream("wayscan", recording_id=os.urandom(16).hex())
        self._drawing: Drawing | None = Drawing(self._stream)
        self._scans = 0
        if self._file is None:
            self._stream.connect_grpc(_start_window(), default_blueprint=_layout())
            return
        _require_writable(self._file)
        # It grows elsewhere, as it may be meant for a map's folder, which the job replaces as a whole.
        on_disk = os.environ.get("TMPDIR") or ("/var/tmp" if os.access("/var/tmp", os.W_OK) else None)
        self._scratch = tempfile.TemporaryDirectory(prefix="wayscan-", dir=on_disk)
        self._growing = Path(self._scratch.name, "view.rrd")
        self._stream.save(self._growing, default_blueprint=_layout())

    def scan(self, scan: Scan, placed: JobScan) -> None:
        self._scans += 1
        if self._drawing:
            self._drawing.add_scan(scan, placed)
        if self._scans % SCANS_IN_FLIGHT == 0:
            self._flush()

    def loops(self, loops: list[Loop]) -> None:
        if self._drawing:
            self._drawing.set_loops(loops)

    def map(self, part: PointCloud) -> None:
        if self._drawing:
            self._drawing.add_known_map(part)

    def close(self) -> None:
        """A job that ended before its first scan leaves an earlier file as it was."""
        if self._drawing:
            self._drawing.finish()
        self._flush()
        self._stream.disconnect()
        if self._file is None:
            return
        with self._scratch:
            if self._drawing is None:
                raise FileError(f"{self._file}: is not written, as {self._scratch.name} is full; set TMPDIR")
            if self._scans == 0:
                return
            try:
                self._file.parent.mkdir(parents=True, exist_ok=True)
                shutil.move(self._growing, self._file)
            except OSError as error:
                raise FileError(f"{self._file}: {error.strerror}") from None

    def _flush(self) -> None:
        """The job goes on without a window that was closed."""
        if self._drawing is None:
            return
        try:
            self._stream.flush(timeout_sec=PATIENCE)
        except (RuntimeError, ValueError):
            self._drawing = None
            self._stream.disconnect()
            logging.getLogger("wayscan").warning("the view takes no more data, so the job goes on without it")
