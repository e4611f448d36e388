"""All that touches Dask, which is imported only when it is needed."""

from __future__ import annotations

import contextlib
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import wayscan

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result")

_LOOPBACK = "127.0.0.1"


def require_extra() -> None:
    try:
        import distributed  # noqa: F401
        import tqdm  # noqa: F401
    except ImportError as error:
        raise wayscan.Error(f"fleets need Dask: pip install 'wayscan[fleet]' ({error})") from error


def default_workers(threads: int) -> int:
    return max(len(os.sched_getaffinity(0)) // threads, 1)


@contextlib.contextmanager
def connected(scheduler: Client | str | None, workers: int) -> Iterator[Client]:
    """The caller's client, one for an address, or one of a new cluster that listens on loopback only."""
    from distributed import Client, LocalCluster

    if isinstance(scheduler, Client):
        yield scheduler
        return
    with contextlib.ExitStack() as stack:
        if scheduler is None:
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=f"{_LOOPBACK}:0",
                worker_dashboard_address=f"{_LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                dashboard=False,
                memory_limit=0,  # Dask would pause a worker for memory that it cannot spill
                silence_logs=logging.CRITICAL,
            )
            scheduler = stack.enter_context(cluster).scheduler_address
        try:
            client = Client(scheduler, set_as_default=False)
        except (OSError, ValueError) as error:
            raise wayscan.Error(f"cannot reach a Dask scheduler at {scheduler}: {error}") from error
        yield stack.enter_context(client)


def run_all(
    client: Client, name: str, function: Callable[..., Result], tasks: Sequence[Sequence[Any]], *, progress: bool | None
) -> Iterator[tuple[int, Result | None]]:
    """Yields each task's index and result as it ends. There is none if every worker that took it has died."""
    from distributed import KilledWorker, as_completed
    from distributed.client import FutureCancelledError
    from tqdm import tqdm

    futures = client.map(function, *zip(*tasks, strict=True), key=name, pure=False)
    indices = {future.key: index for index, future in enumerate(futures)}
    try:
        with tqdm(desc=name, total=len(tasks), unit="task", disable=None if progress is None else not progress) as bar:
            for future in as_completed(futures, loop=client.loop):
                try:
                    result = future.result()
                except KilledWorker:
                    result = None
                except FutureCancelledError as error:
                    raise wayscan.Error("the scheduler was lost; a rerun resumes from the finished work") from error
                bar.update()
                yield indices[future.key], result
    finally:
        for future in futures:
            future.release()
