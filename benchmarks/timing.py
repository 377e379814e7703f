"""What speed.py and compare.py share: timed runs in turns, and the course of the script."""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from statistics import median

from harness import (
    PERMILLE,
    ROOT,
    Fourfold,
    Json,
    ProgramError,
    Table,
    Usage,
    common_parser,
    conclude,
    hardware,
    place_table,
    read_json,
    relative_error,
    write_whole,
)

POINTS = 1_000_000
LARGER_CARDS = read_json(ROOT / "benchmarks/compared_cards.json")
# A long run is timed for this long after its tuning, and the rest follows from its progress.
PART_SECONDS = 1.0
DOUBTS = ("rests on a few", "spread of the weights", "may have escaped", "overweight")


def with_costs(usage: Usage) -> Json:
    """The result that a process printed, with what it cost.

    The time to 0.1% is that of random points. What Sobol' points gain in a long run would not hold
    for so short a one.
    """
    result: Json = json.loads(usage.output)
    each = result["cpu_seconds"] / result["points"]
    return result | {
        "process_seconds": usage.cpu_seconds,
        "peak_mb": usage.peak_mb,
        "seconds_per_point": each,
        "seconds_to_permille": each * (result["relative_spread"] / PERMILLE) ** 2,
    }


@dataclass(frozen=True)
class Timer:
    """One program, and how much of it to time."""

    fourfold: Fourfold
    repeats: int
    scale: float
    cases: Sequence[str] | None

    def scaled(self, count: int) -> int:
        return max(round(count * self.scale), 1)

    def chosen(self, cases: Sequence[str]) -> list[str]:
        return [case for case in cases if not self.cases or case in self.cases]

    def run(self, source: Path, flags: Sequence[object], seed: int, simd: str = "") -> Json:
        """A fresh run's result, with what the whole process cost."""
        return with_costs(self.fourfold.call("run", source, "--seed", seed, *flags, simd=simd))

    def from_card(self, document: Json) -> Callable[[int], Json]:
        """A run from the card to 0.1%, as a function of the seed."""
        return partial(self.run, self.fourfold.file(document), ("--precision", PERMILLE))

    def frozen(self, document: Json, *flags: object, simd: str = "") -> Callable[[int], Json]:
        """A run from the card's default tune, as a function of the seed."""
        usual = ("--points", self.scaled(POINTS))
        return partial(self.run, self.fourfold.tune(document), flags or usual, simd=simd)

    def run_in_part(self, document: Json, goal: Sequence[object]) -> Json:
        """A run from the card that is cut short, with the time that all of it would take.

        The goal is --precision or --events, and its value. Empty if nothing passes the cuts.
        """
        deadline = math.inf

        def enough(said: str) -> bool:
            """In an inclusive sample, a step of the next state may follow a freeze."""
            nonlocal deadline
            frozen = " freeze " in said.rpartition("step ")[2]
            wait = time.monotonic() + PART_SECONDS * self.scale
            deadline = min(deadline, wait) if frozen else math.inf
            return time.monotonic() > deadline

        flags = [self.fourfold.file(document), *goal, "--seed", 1]
        try:
            run = with_costs(self.fourfold.call("run", *flags, enough=enough))
        except ProgramError as failure:
            if failure.status != 2:
                raise
            return {}
        events, wanted = run.get("events") or {}, float(str(goal[1]))
        whole = (
            wanted / max(events["count"], 1)
            if goal[0] == "--events"
            else (relative_error(run) / wanted) ** 2
        )
        run["process_seconds"] += run["interrupted"] * run["cpu_seconds"] * max(whole - 1, 0)
        return run | {
            "efficiency": events.get("efficiency", 0),
            "doubts": any(words in text for words in DOUBTS for text in run["warnings"]),
        }

    def in_turns(self, *runs: Callable[[int], Json], repeats: int = 0) -> list[dict[str, float]]:
        """For each run, the median of each of its figures over the repeats."""
        rounds = [[run(seed) for run in runs] for seed in range(1, (repeats or self.repeats) + 1)]
        return [
            {
                key: median(result[key] for result in results)
                for key, value in results[0].items()
                if isinstance(value, (int, float))
            }
            for results in zip(*rounds, strict=True)
        ]


def timing_parser(description: str | None, sections: Sequence[str]) -> argparse.ArgumentParser:
    def section(name: str) -> str:
        if name not in sections:
            raise argparse.ArgumentTypeError(f"use one of {', '.join(sections)}")
        return name

    def positive(text: str) -> float:
        if not float(text) > 0:
            raise argparse.ArgumentTypeError("give a number above 0")
        return float(text)

    parser = common_parser(description)
    parser.add_argument(
        "sections",
        nargs="*",
        type=section,
        metavar="SECTION",
        help=f"any of {', '.join(sections)}; the default is all",
    )
    parser.add_argument("--repeats", type=positive, default=3, help="of each short run")
    parser.add_argument("--scale", type=positive, default=1, help="multiplies points and events")
    parser.add_argument("--tables-only", action="store_true", help="use the stored tables")
    return parser


def timer_of(program: Path, arguments: argparse.Namespace) -> Timer:
    fourfold = Fourfold(program, arguments.work)
    return Timer(fourfold, math.ceil(arguments.repeats), arguments.scale, arguments.cases)


def measure_sections(
    sections: Mapping[str, Callable[[], Table]],
    arguments: argparse.Namespace,
    timer: Timer,
    page: Path | None = None,
) -> int:
    """Measures, stores and shows the chosen sections, and returns the exit status.

    A table is also put into `page`, if that has its marks.
    """
    tables = {}
    print(f"fourfold {timer.fourfold.release} on {hardware()}\n")
    for name in (name for name in sections if name in (arguments.sections or sections)):
        stored, start = arguments.work / f"{Path(sys.argv[0]).stem}-{name}.json", time.monotonic()
        if arguments.tables_only:
            table = Table(**read_json(stored)) if stored.exists() else Table([])
        else:
            try:
                table = sections[name]()
            except ProgramError as failure:
                tables[name] = Table([], targets={f"the program runs, not {failure}": False})
                continue
        if not table.rows:
            print(f"## {name}\n\nNothing was measured.\n")
            continue
        tables[name] = table
        write_whole(stored, json.dumps(asdict(table), indent=1))
        table.print(f"{name} ({time.monotonic() - start:.0f} s)")
        if page:
            place_table(page, name, table)
    return conclude(tables)
