"""Runs clang-tidy once on each file of a configured build, on all cores.

A kernel is compiled for four code paths, and clang-tidy would check it for each. Only the AVX2 one
is kept, and one kernel on every path for the parts of base/vec.h that differ.
"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SUFFIXES = (".c", ".cc", ".cpp")


def chosen_commands(build: Path) -> list[dict[str, str]]:
    commands: list[dict[str, str]] = json.loads((build / "compile_commands.json").read_text())
    commands = [entry for entry in commands if entry["file"].endswith(SUFFIXES)]
    kernels = [entry for entry in commands if entry["file"].endswith("_kernel.c")]
    smallest = min((entry["file"] for entry in kernels), key=os.path.getsize)
    others = {entry["file"]: entry for entry in commands if entry not in kernels}
    return list(others.values()) + [
        entry
        for entry in kernels
        if entry["file"] == smallest or "-DFF_PATH_AVX2" in entry["command"]
    ]


def passes(database: Path, file: str) -> bool:
    command = ["clang-tidy", "--quiet", "-p", str(database), file]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        print(done.stdout + done.stderr, flush=True)
    return done.returncode == 0


def main(build: Path) -> int:
    commands = chosen_commands(build)
    database = build / "tidy"
    database.mkdir(exist_ok=True)
    (database / "compile_commands.json").write_text(json.dumps(commands))
    files = sorted({entry["file"] for entry in commands}, key=os.path.getsize, reverse=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        failures = list(pool.map(lambda file: passes(database, file), files)).count(False)
    print(f"clang-tidy: {failures} of {len(files)} files have findings")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
