"""The folder that all processes of a fleet share."""

import contextlib
import fcntl
import shutil
import socket
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import wayscan

PARTIAL = ".partial-"  # begins the name of a drive's map until it is whole


@dataclass(frozen=True)
class WorkFolder:
    path: Path
    version: str = wayscan.__version__  # the client's, once a worker has unpickled it

    @property
    def drives(self) -> Path:
        return self.path / "drives"

    @property
    def merge(self) -> Path:
        return self.path / "merge"

    @property
    def _marker(self) -> Path:
        return self.path / "wayscan-fleet"

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Makes the folder, and keeps other runs out of it."""
        if self.path.is_dir() and not self._marker.exists() and any(self.path.iterdir()):
            raise wayscan.Error(f"{self.path}: holds files that are not a fleet's work; choose another with --work")
        self.path.mkdir(parents=True, exist_ok=True)
        with self._marker.open("a") as marker:
            try:
                fcntl.flock(marker, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise wayscan.Error(f"{self.path}: another run is working there") from None
            except OSError:
                pass  # some network file systems have no locks
            self.drives.mkdir(exist_ok=True)
            try:
                yield
            finally:
                for partial in self.drives.glob(PARTIAL + "*"):
                    shutil.rmtree(partial, ignore_errors=True)

    def require_shared(self) -> None:
        """For a worker, before each task."""
        host = socket.gethostname()
        if wayscan.__version__ != self.version:
            raise wayscan.Error(f"the worker on {host} has wayscan {wayscan.__version__}, and not {self.version}")
        if not self._marker.exists():
            raise wayscan.Error(f"{self.path}: the worker on {host} does not see it; give a shared folder with --work")
