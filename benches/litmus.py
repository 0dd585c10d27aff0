#!/usr/bin/env python3
"""Measures the CPU time of `gam litmus` on a folder of tests: benches/litmus.py FOLDER"""
import resource
import statistics
import subprocess
import sys
from pathlib import Path

ROOT: Path = Path(__file__).resolve().parent.parent
MODELS: list[str] = ["gam", "gam0", "arm", "alpha", "sc", "tso"]
REPEATS: int = 5


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(folder: str, model: str, engine: str) -> float:
    """User and system time of one whole process, on all its threads."""
    command = [ROOT / "target/release/gam", "litmus", "--model", model, "--engine", engine, folder]
    before = children_cpu()
    if subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
        sys.exit(f"the {engine} engine fails under {model}")
    return children_cpu() - before


def main(folder: str) -> None:
    subprocess.run(["cargo", "build", "--quiet", "--release"], cwd=ROOT, check=True)
    print(f"Seconds of CPU, median of {REPEATS}\nmodel    graph  machine")
    for model in MODELS:
        cells = [
            "-"
            if (model, engine) == ("alpha", "graph")
            else f"{statistics.median(seconds(folder, model, engine) for _ in range(REPEATS)):.2f}"
            for engine in ("graph", "machine")
        ]
        print(f"{model:5} {cells[0]:>8} {cells[1]:>8}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__))
