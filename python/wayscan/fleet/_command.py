"""`wayscan fleet`: parse, call, print."""

import argparse
import json
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

import wayscan
from wayscan.fleet._job import run_fleet_job


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number from 1 on")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="wayscan fleet",
        usage="%(prog)s DRIVE... -o MAP [OPTIONS] [FLAGS OF MAP]",
        description="Map many drives on a Dask cluster, and merge them",
        epilog="Other flags go to `wayscan map`, with {drive} for each drive's path and {name} for its stem: "
        "--gnss {drive}/gnss.csv",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("drives", nargs="+", metavar="DRIVE", help="Recordings; the map is in the first one's frame")
    add("-o", "--output", required=True, type=Path, metavar="MAP", help="The map's folder")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--scheduler", metavar="ADDRESS", help="Of a Dask scheduler [a local cluster]")
    where("--workers", type=_count, metavar="N", help="Of the local cluster [they fill the cores]")
    add("--threads", type=_count, default=1, metavar="N", help="For each task [1]")
    add("--work", metavar="DIR", help="A folder that all machines share; a rerun resumes from it [MAP.work]")
    add("--same-frame", action="store_true", help="Add the maps as they lie, without comparing them")
    add("--no-report", action="store_true", help="Do not write report.html")
    add("--json", action="store_true", help="Print the result as JSON")
    return parser


def _note(message: str) -> None:
    from tqdm import tqdm

    tqdm.write(f"wayscan: {message}", file=sys.stderr)


def main(argv: Sequence[str]) -> int:
    """Takes the arguments after `fleet`, and returns the exit status."""
    arguments, map_flags = _parser().parse_known_args(argv)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        result = run_fleet_job(
            arguments.drives,
            arguments.output,
            map_flags=map_flags,
            scheduler=arguments.scheduler,
            workers=arguments.workers,
            threads=arguments.threads,
            work=arguments.work,
            same_frame=arguments.same_frame,
            report=not arguments.no_report,
            notify=_note,
        )
    except KeyboardInterrupt:
        print("wayscan: interrupted; the same command resumes from the finished work", file=sys.stderr)
        return 128 + signal.SIGINT
    except (wayscan.Error, OSError) as error:
        print(f"wayscan: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, wayscan.InvalidArgument) else 1
    summary = result.summary
    if arguments.json:
        print(json.dumps(summary, indent=2))
        return 0
    print(f"{len(result.drives)} drives, {len(result.left_out)} left out, ", end="")
    print(f"{summary['scans']} scans, {summary['loops']} loops")
    print(f"map:     {arguments.output}\npicture: {arguments.output / 'overview.png'}")
    if not arguments.no_report:
        print(f"report:  {arguments.output / 'report.html'}")
    return 0
