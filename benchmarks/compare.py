#!/usr/bin/env python3
"""Times this build beside another, such as the last release's.

Run it on a quiet machine. The two take turns, so that a slow spell of the machine falls on both.
The exit status is 1 if they disagree, or if this build is slower.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

from analyses import holdout
from harness import (
    CENTRAL,
    PERMILLE,
    REFERENCE,
    TOLERANCE,
    Json,
    Table,
    card,
    pull,
    read_json,
    show,
)
from timing import LARGER_CARDS, Timer, measure_sections, timer_of, timing_parser

NOISE = 1.1  # repeats of one short timing differ by up to this much
SLOWER_CASES = ["cc20", "mix43", "nc48"]
START_POINTS = 2_000  # so few that the run is all start

Measure = Callable[[Timer, Json], Callable[[int], Json]]


@dataclass
class Comparison:
    new: Timer
    old: Timer
    analyses: dict[str, Json]

    def table(
        self, cards: Json, measure: Measure, key: str = "process_seconds", repeats: int = 0
    ) -> Table:
        """Each card's time with both builds."""
        table = Table(["case", "spread", "CPU s", "other: spread", "CPU s", "times sooner"])
        gains, agree = [], True
        for case in self.new.chosen(list(cards)):
            runs = (measure(timer, cards[case]) for timer in (self.new, self.old))
            new, old = self.new.in_turns(*runs, repeats=repeats)
            gains.append(old[key] / new[key])
            agree &= abs(pull(new, old)) < TOLERANCE
            figures = [run[name] for run in (new, old) for name in ("relative_spread", key)]
            table.rows.append([case, *map(show, [*figures, gains[-1]])])
        if gains:
            table.note = f"It is {geometric_mean(gains):.2f} times sooner in geometric mean."
            table.targets[f"the two agree within {TOLERANCE} standard errors"] = agree
            table.targets["no case loses more than a tenth"] = min(gains) * NOISE >= 1
        return table


def cards_of(cases: Sequence[str]) -> Json:
    return {case: card(case) for case in cases}


def whole_run(precision: float, timer: Timer, document: Json) -> Callable[[int], Json]:
    return partial(timer.run, timer.fourfold.file(document), ("--precision", precision))


def frozen_run(timer: Timer, document: Json) -> Callable[[int], Json]:
    return timer.frozen(document)


def start(timer: Timer, document: Json) -> Callable[[int], Json]:
    return timer.frozen(document, "--points", START_POINTS)


def gzipped_events(timer: Timer, document: Json) -> Callable[[int], Json]:
    flags = ("--events", timer.scaled(1_000_000), "--lhe", timer.fourfold.work / "events.lhe.gz")
    return partial(timer.run, timer.fourfold.tune(document, "--objective", "unweighting"), flags)


def analyses(goal: Sequence[object], both: Comparison) -> Table:
    """The fifths are ordered by the other build's time, the slowest first."""
    pairs = [
        pair
        for document in both.analyses.values()
        if all(pair := [timer.run_in_part(document, goal) for timer in (both.new, both.old)])
    ]
    pairs.sort(key=lambda pair: -pair[1]["process_seconds"])
    gains = [old["process_seconds"] / new["process_seconds"] for new, old in pairs]
    table = Table(["analyses", "times sooner", "warn", "other", "median efficiency", "other"])
    parts = {
        f"fifth {k + 1}": slice(k * len(pairs) // 5, (k + 1) * len(pairs) // 5) for k in range(5)
    }
    for name, part in (parts | {f"all {len(pairs)}": slice(None)}).items():
        sides = list(zip(*pairs[part], strict=True))
        warn = [str(sum(run["doubts"] for run in side)) for side in sides]
        yields = [show(median(run["efficiency"] for run in side)) for side in sides]
        table.rows.append([name, show(geometric_mean(gains[part])), *warn, *yields])
    table.targets["it is no slower in geometric mean"] = geometric_mean(gains) >= 1
    return table


SECTIONS: dict[str, Callable[[Comparison], Table]] = {
    "from-card": lambda both: both.table(cards_of(list(REFERENCE)), Timer.from_card),
    "frozen": lambda both: both.table(cards_of(CENTRAL), frozen_run, "seconds_to_permille"),
    "frozen-job": lambda both: both.table(
        cards_of(CENTRAL), lambda timer, one: timer.frozen(one, "--precision", PERMILLE)
    ),
    "samples": lambda both: both.table(LARGER_CARDS["samples"], Timer.from_card),
    "bands": lambda both: both.table(LARGER_CARDS["bands"], Timer.from_card),
    "analyses": partial(analyses, ("--precision", 3e-3)),
    "analyses-events": partial(analyses, ("--events", 20_000)),
    "precise": lambda both: both.table(cards_of(SLOWER_CASES), partial(whole_run, 1e-4), repeats=1),
    "most-precise": lambda both: both.table(
        cards_of(["cc10"]), partial(whole_run, 1e-5), repeats=1
    ),
    "gzip": lambda both: both.table(cards_of(SLOWER_CASES), gzipped_events, repeats=1),
    "start": lambda both: both.table(
        {"all states": card("lep2", final_states="all", histograms=[])}, start
    ),
}


def main() -> int:
    parser = timing_parser(__doc__, list(SECTIONS))
    parser.add_argument("--old", type=Path, required=True, help="the other build's program")
    parser.add_argument(
        "--analyses", type=Path, help='a file {"analyses": [{"name": ..., "card": ...}, ...]}'
    )
    arguments = parser.parse_args()
    cards = holdout()
    if arguments.analyses:
        cards = {one["name"]: one["card"] for one in read_json(arguments.analyses)["analyses"]}
    new, old = (timer_of(one, arguments) for one in (arguments.program, arguments.old))
    both = Comparison(new, old, cards)
    return measure_sections(
        {name: partial(one, both) for name, one in SECTIONS.items()}, arguments, new
    )


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
