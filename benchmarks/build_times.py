"""CPU time to compile the header-only ICP example beside small_gicp's headers, and to build the program."""

import argparse
import resource
import subprocess
import sys
import tarfile
import tempfile
from importlib.metadata import version
from pathlib import Path

from program import print_table

ROOT = Path(__file__).resolve().parent.parent


def cpu_seconds(*command: str | Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def small_gicp_headers(folder: Path) -> Path:
    """Its wheel has none, but its source archive does."""
    wanted = f"small_gicp=={version('small_gicp')}"
    download = ["pip", "download", "--quiet", "--no-deps", "--no-binary", "small_gicp", "--dest", str(folder), wanted]
    subprocess.run([sys.executable, "-m", *download], check=True)
    with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
        archive.extractall(folder, filter="data")
    return next(folder.glob("*/include"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="not used")
    parser.add_argument("--examples-only", action="store_true", help="leave out the build of the program")
    arguments = parser.parse_args()
    eigen = subprocess.check_output(["pkg-config", "--cflags", "eigen3"], text=True).split()
    rows = []
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, source, headers in [
            ("wayscan's ICP example", ROOT / "examples/align_own_points.cpp", ROOT / "include"),
            ("the same on small_gicp", ROOT / "benchmarks/compile/small_gicp_align.cpp", small_gicp_headers(folder)),
        ]:
            command = ["g++", "-std=c++20", "-O2", *eigen, f"-I{headers}", str(source), "-o", str(folder / "example")]
            rows.append([name, f"{min(cpu_seconds(*command) for _ in range(3)):.1f}"])
        if not arguments.examples_only:
            cpu_seconds("cmake", "-S", ROOT, "--preset", "release", "-B", folder / "build")
            seconds = cpu_seconds("cmake", "--build", folder / "build", "--parallel", "2")
            rows.append(["the libraries and the program", f"{seconds:.0f}"])
    print_table(["build", "CPU s"], rows)


if __name__ == "__main__":
    main()
