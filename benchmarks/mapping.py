"""The cost of mapping: the raster's size, and time and memory as a drive grows."""

import argparse
import json
import tempfile
from pathlib import Path

from program import peak_megabytes, print_table, run_json, simulate
from recordings import Drive, real_drives

LENGTHS = [("town", 1500), ("town", 15000), ("highway", 3000), ("highway", 30000)]


def raster_size(program: Path, drive: Drive, folder: Path) -> list[str]:
    metres = run_json(program, "map", drive.folder, "-o", folder)["distance_m"]
    return [drive.name, f"{sum(tile.stat().st_size for tile in folder.glob('tiles/[0-9]/*')) / 1e3 / metres:.1f}"]


def growth(program: Path, folder: Path, route: str, length: int) -> list[str]:
    drive = simulate(program, folder / f"{route}{length}", f"--route {route} --length {length} --beams 16 --seed 211")
    megabytes = peak_megabytes(program, "map", drive.folder, "-o", drive.folder / "map", "--threads=1")
    summary = json.loads((drive.folder / "map/summary.json").read_text())
    report = (drive.folder / "map/report.html").stat().st_size / 1e6
    costs = [f"{summary['ms_per_scan']:.2f}", f"{megabytes:.0f}", f"{report:.1f}"]
    return [route, str(length), str(summary["loops"]), *costs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--keep", type=Path, help="keeps the drives (18 GB) here for next time")
    arguments = parser.parse_args()
    program = arguments.program
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(arguments.keep or temporary)
        drives = [*real_drives(), simulate(program, folder / "town", "--length 1000 --seed 211")]
        rows = [raster_size(program, drive, folder / "maps" / drive.name) for drive in drives]
        print_table(["drive", "raster, MB per km"], rows)
        rows = [growth(program, folder, route, length) for route, length in LENGTHS]
        print_table(["route", "m", "loops", "ms per scan", "peak MB", "report, MB"], rows)


if __name__ == "__main__":
    main()
