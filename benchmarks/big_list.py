"""Time and peak memory to cut a large OpenCelliD export to one town. Linux and macOS.

python benchmarks/big_list.py --rows 5000000
"""

from __future__ import annotations

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

TOWN = (48.137, 11.575, 1500)
PROGRAM = """import sys, uav_coverage
given = {"towers.file": sys.argv[1], "area.circle": %r}
print(len(uav_coverage.load_scenario("regular", given).towers.sites_m), "sites")"""


def write(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        for start in range(0, rows, 10_000):
            places = rng.uniform([6, 47], [15, 55], (min(10_000, rows - start), 2))
            line = "LTE,262,2,801,86355,0,%.6f,%.6f,1000,7,1,1282569574,1300175362,0\n"
            file.write(line * len(places) % tuple(places.ravel().tolist()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "cells.csv"), parser.parse_args().rows)
        started = time.monotonic()
        subprocess.run([sys.executable, "-c", PROGRAM % (TOWN,), path], check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{time.monotonic() - started:.0f} s, {peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
