"""Checks a foreign build of fourfold against the reference values and against the native build.

Usage: compare_builds.py NATIVE_PROGRAM FOREIGN_COMMAND...
"""

import gzip
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent.parent
REFERENCES = json.loads((ROOT / "tests/data/cross_sections.json").read_text(encoding="utf-8"))
CARDS = ["cc10", "cc20"]
MOST_PULL = 4
ROUNDING = 1e-9  # the relative difference that other last digits may add up to
EVENTS = 30000
POINTS = 10000  # few, since an emulator is a hundred times slower

Check = tuple[str, bool]


def command(program: list[str], *words: object) -> list[str]:
    return [*program, *map(str, words), "--threads", "2", "--quiet", "--json"]


def call(program: list[str], *words: object) -> Any:
    return json.loads(subprocess.check_output(command(program, *words)))


def agrees(what: str, result: Any, name: str) -> Check:
    reference = REFERENCES[name]
    error = math.hypot(result["error_pb"], reference["error_pb"])
    pull = (result["sigma_pb"] - reference["sigma_pb"]) / error
    relative = error / reference["sigma_pb"]
    text = f"{name}, {what}: {pull:+.1f} errors of {relative:.2%} from the reference"
    return text, abs(pull) < MOST_PULL and relative < 0.02


def check_card(native: list[str], foreign: list[str], name: str, folder: Path) -> Iterator[Check]:
    card, tune = ROOT / f"examples/cards/{name}.json", folder / f"{name}.tune.json"
    request = ("--points", POINTS, "--seed", 1)
    call(foreign, "tune", card, "--points", POINTS, "-o", tune)
    yield agrees("tuned there", call(native, "run", tune, "--precision", 2e-3, "--seed", 1), name)
    call(native, "tune", card, "-o", tune)
    here, there = (call(program, "run", tune, *request) for program in (native, foreign))
    difference = abs(there["sigma_pb"] / here["sigma_pb"] - 1)
    yield f"{name}, one tune and seed: the builds differ by {difference:.1e}", difference < ROUNDING


def check_moved_run(native: list[str], foreign: list[str], folder: Path) -> Iterator[Check]:
    """Kills a foreign run from a tune once it has saved some events, and ends it from the card."""
    events, checkpoint = folder / "events.lhe.gz", folder / "checkpoint.json"
    flags = ("--events", EVENTS, "--seed", 1, "--lhe", events, "--checkpoint", checkpoint)
    first = command(foreign, "run", folder / "cc10.tune.json", *flags)
    saved = 0
    with subprocess.Popen(first, stdout=subprocess.DEVNULL) as run:
        while saved == 0 and run.poll() is None:
            time.sleep(0.1)
            if checkpoint.exists():
                saved = json.loads(checkpoint.read_bytes())["lhe"]["events"]
        run.kill()
    result = call(native, "run", ROOT / "examples/cards/cc10.json", *flags)
    count = gzip.decompress(events.read_bytes()).count(b"<event>")
    yield agrees("killed there and resumed here", result, "cc10")
    yield f"{saved} events from there, {count} in all", 0 < saved < count == EVENTS


def main() -> int:
    native, foreign = sys.argv[1:2], sys.argv[2:]
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        groups = [check_card(native, foreign, name, Path(folder)) for name in CARDS]
        for group in [*groups, check_moved_run(native, foreign, Path(folder))]:
            for text, holds in group:
                print("ok    " if holds else "FAILED", text, flush=True)
                failed |= not holds
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
