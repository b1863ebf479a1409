"""What the benchmarks share. Each compares with a peer in the same run, and prints its figures."""

import subprocess
import time
from pathlib import Path

HERE = Path(__file__).parent


def seconds(work, repeats=3):
    """The best of several timings, after a first call that loads or compiles."""
    work()
    return min(once(work) for _ in range(repeats))


def once(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def rscript(name, *arguments):
    """Run an R script of this folder, and return what it prints."""
    command = ["Rscript", HERE / name, *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
