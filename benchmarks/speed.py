#!/usr/bin/env python3
"""Measures fourfold's speed and memory against their targets; see docs/measurements.md.

Run it on a quiet machine. Each time is the median of some repeats, and what is compared is measured
in turns, so that a slow spell of the machine falls on both sides. The exit status is 1 if a target
is missed.
"""

from __future__ import annotations

import itertools
import json
import os
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median, quantiles

from analyses import holdout
from bin_costs import SPECTRA, many_bins, precise_bins
from feature_costs import FEATURES, features, python
from harness import (
    CENTRAL,
    MEASUREMENTS,
    PEER_CASES,
    REFERENCE,
    ROOT,
    TOLERANCE,
    Json,
    ProgramError,
    Table,
    card,
    pull,
    read_json,
    show,
    show_sigma,
)
from timing import LARGER_CARDS, POINTS, Timer, measure_sections, timer_of, timing_parser

PEER_FIELDS = [
    "sigma_pb",
    "error_pb",
    "relative_spread",
    "seconds_per_point",
    "seconds_to_permille",
]
PATH_TARGETS = {"avx2": 2.5, "avx512": 4.5}


def peers(timer: Timer, others: Sequence[Json]) -> Table:
    columns = ["case", "program", "σ/pb", "spread", "s to 0.1%"]
    table = Table([*columns, "times frozen", "times from the card"])
    gains: dict[str, list[tuple[float, float]]] = {peer["peer"]: [] for peer in others}
    right = True

    def cells(run: Json) -> list[str]:
        figures = run["relative_spread"], run["seconds_to_permille"]
        return [show_sigma(run), *map(show, figures)]

    for case in timer.chosen(list({c: 0 for peer in others for c in peer["cases"]})):
        frozen, whole = timer.in_turns(timer.frozen(card(case)), timer.from_card(card(case)))
        right &= all(abs(pull(run, REFERENCE[case])) < TOLERANCE for run in (frozen, whole))
        ours = frozen["seconds_to_permille"], whole["process_seconds"]
        table.rows.append([case, "fourfold, frozen", *cells(frozen), "", ""])
        table.rows.append(
            ["", "fourfold, from the card", *cells(whole)[:-1], show(ours[1]), "", ""]
        )
        for peer in others:
            if theirs := peer["cases"].get(case):
                gain = (
                    theirs["seconds_to_permille"] / ours[0],
                    theirs["seconds_to_permille"] / ours[1],
                )
                gains[peer["peer"]].append(gain)
                table.rows.append(["", peer["peer"], *cells(theirs), *map(show, gain)])
    table.targets["fourfold's timed answers agree with the reference values"] = right
    for name, pairs in gains.items():
        if pairs:
            means = [geometric_mean(column) for column in zip(*pairs, strict=True)]
            table.rows.append(["geometric mean", name, *[""] * 3, *map(show, means)])
            table.targets |= {
                f"from a frozen tune, 100 times faster than {name} in the mean": means[0] >= 100,
                f"from a frozen tune, 30 times faster than {name} on each": min(pairs)[0] >= 30,
                f"from the card, 15 times faster than {name} in the mean": means[1] >= 15,
            }
    return table


def paths(timer: Timer) -> Table:
    names = ["scalar"]
    for name in PATH_TARGETS:
        try:
            timer.frozen(card("cc20"), "--points", 1000, simd=name)(1)
            names.append(name)
        except ProgramError as failure:
            if failure.status != 2:  # 2: this processor lacks the path
                raise
    runs = timer.in_turns(*(timer.frozen(card("cc20"), simd=name) for name in names))
    table = Table(["code path", "speed over scalar"])
    for name, run in zip(names, runs, strict=True):
        gain = runs[0]["seconds_per_point"] / run["seconds_per_point"]
        table.rows.append([name, show(gain)])
        if name in PATH_TARGETS:
            target = PATH_TARGETS[name]
            table.targets[f"{name} is {target} times as fast as scalar"] = gain >= target
    table.targets["the paths agree to 1e-9"] = all(
        abs(run["sigma_pb"] / runs[0]["sigma_pb"] - 1) <= 1e-9 for run in runs
    )
    return table


HIGGS: Json = {"final_state": "mu- mu+ H", "sqrt_s": 240, "beams": {"isr": True}}
TIMED: Json = {
    **{case: card(case) for case in [*PEER_CASES, "nc144", "zh", "singlew", "twophoton"]},
    "mumuH": HIGGS,
    **LARGER_CARDS["samples"],
}


def codegen(timer: Timer) -> Table:
    def run(document: Json, switch: str, seed: int) -> Json:
        os.environ["FOURFOLD_CODEGEN"] = switch
        try:
            return timer.frozen(document)(seed)
        finally:
            del os.environ["FOURFOLD_CODEGEN"]

    table = Table(["case", "speed with generated code over interpreted"])
    for case in ("cc10", "belle2"):
        off, on = timer.in_turns(*(partial(run, TIMED[case], switch) for switch in ("off", "on")))
        table.rows.append([case, show(off["seconds_per_point"] / on["seconds_per_point"])])
    return table


def cases(timer: Timer) -> Table:
    table = Table(
        ["case", "from the card/s", "tuning/s", "spread", "ns a point", "frozen/s", "efficiency"]
    )
    for case in timer.chosen(list(TIMED)):
        document = TIMED[case]
        _, tuning = timer.fourfold.timed_tune(document)
        random = timer.frozen(document, "--points", timer.scaled(POINTS), "--sequence", "random")
        whole, frozen = timer.in_turns(timer.from_card(document), random)
        events = timer.frozen(document, "--events", timer.scaled(100_000))(1)["events"]
        figures = [whole["process_seconds"], tuning.cpu_seconds, frozen["relative_spread"]]
        figures += [1e9 * frozen["seconds_per_point"], frozen["seconds_to_permille"]]
        table.rows.append([case, *map(show, [*figures, events["efficiency"]])])
        table.targets[f"tuning {case} needs under 1 GB"] = tuning.peak_mb < 1024
        if document is HIGGS:
            table.targets["mumuH takes at most 0.1 s from the card"] = figures[0] <= 0.1
    return table


def analyses(timer: Timer) -> Table:
    table = Table(["goal", "CPU s: median", "nine in ten within", "slowest", "runs that warn"])
    for name, goal in {
        "0.3%": ("--precision", 3e-3),
        "20,000 events": ("--events", 20_000),
    }.items():
        runs = [run for one in holdout().values() if (run := timer.run_in_part(one, goal))]
        times = [run["process_seconds"] for run in runs]
        figures = median(times), quantiles(times, n=10)[-1], max(times)
        warn = f"{sum(run['doubts'] for run in runs)} of {len(runs)}"
        table.rows.append([name, *map(show, figures), warn])
    return table


def scaling(timer: Timer) -> Table:
    table = Table(["run of cc10", "CPU s", "times the row before", "peak MB"])
    jobs = (("points", 300_000, ()), ("events", 30_000, ("--lhe", os.devnull)))
    for unit, least, flags in jobs:
        counts = [timer.scaled(least) * factor for factor in (1, 10, 100)]
        starts = [timer.frozen(card("cc10"), f"--{unit}", count, *flags) for count in counts]
        # The longest run averages over the machine's moods by itself.
        runs = [*timer.in_turns(*starts[:2]), starts[2](1)]
        ratios = [b["cpu_seconds"] / a["cpu_seconds"] for a, b in itertools.pairwise(runs)]
        for count, run, ratio in zip(counts, runs, ["", *map(show, ratios)], strict=True):
            table.rows.append(
                [f"{count:,} {unit}", show(run["cpu_seconds"]), ratio, show(run["peak_mb"])]
            )
        peaks = [run["peak_mb"] for run in runs]
        table.targets |= {
            f"10 times the {unit} take at most 10 times the time, within 20%": max(ratios) <= 12,
            f"100 times the {unit} take the same memory, within 10%": max(peaks) <= 1.1 * peaks[0],
            f"with {unit}, memory stays under 200 MB": max(peaks) < 200,
        }
    return table


def events(timer: Timer) -> Table:
    count, file = timer.scaled(500_000), timer.fourfold.work / "events.lhe"
    packed = file.with_suffix(".lhe.gz")
    outputs = {"none": (), "plain LHE": ("--lhe", file), "gzipped LHE": ("--lhe", packed)}
    try:
        runs = timer.in_turns(
            *(timer.frozen(card("cc10"), "--events", count, *flags) for flags in outputs.values())
        )
    finally:
        file.unlink(missing_ok=True)
        packed.unlink(missing_ok=True)
    rates = [count / run["process_seconds"] for run in runs]
    return Table(
        ["file", "unweighted cc10 events a CPU second"],
        [[name, show(rate)] for name, rate in zip(outputs, rates, strict=True)],
        {"plain LHE is written at 200,000 events a CPU second": rates[1] >= 200_000},
    )


def threads(timer: Timer) -> Table:
    tune, points = timer.fourfold.tune(card("cc20")), timer.scaled(3 * POINTS)

    def run(count: int, seed: int) -> Json:
        flags = ("--points", points, "--seed", seed)
        result: Json = json.loads(timer.fourfold.call("run", tune, *flags, threads=count).output)
        return result

    one, two = timer.in_turns(partial(run, 1), partial(run, 2))
    gain = one["wall_seconds"] / two["wall_seconds"]
    cores = real_cores()
    table = Table(
        ["threads", f"wall s for {points:,} points of cc20", "times one"],
        [["1", show(one["wall_seconds"]), "1"], ["2", show(two["wall_seconds"]), show(gain)]],
        {"both give the same bits": one["sigma_pb"] == two["sigma_pb"]},
    )
    if cores >= 2:
        table.targets["2 threads are 1.8 times as fast as one"] = gain >= 1.8
    else:
        table.note = "This machine has only one real core."
    return table


def real_cores() -> int:
    """The cores that are not hardware threads of one another."""
    siblings = Path("/sys/devices/system/cpu").glob("cpu[0-9]*/topology/thread_siblings_list")
    return len({path.read_text() for path in siblings}) or os.cpu_count() or 1


SECTIONS = {
    one.__name__.replace("_", "-"): one
    for one in (
        cases,
        analyses,
        precise_bins,
        many_bins,
        features,
        events,
        paths,
        codegen,
        threads,
        scaling,
    )
}


def read_peer(path: Path) -> Json:
    try:
        figures = read_json(path)
        figures["peer"] = str(figures["peer"])
        for case, values in figures["cases"].items():
            if case not in REFERENCE:
                sys.exit(f"{path}: {case} is no reference case; use {', '.join(PEER_CASES)}")
            for key in PEER_FIELDS:
                values[key] = float(values[key])
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as fault:
        sys.exit(f"{path}: {fault!r}; docs/measurements.md describes a peer's file")
    return figures


def main() -> int:
    parser = timing_parser(__doc__, ["peers", *SECTIONS, "python"])
    parser.add_argument(
        "--peer", type=Path, action="append", default=[], help="a peer's figures; may be repeated"
    )
    parser.add_argument(
        "--python", type=Path, default=ROOT / "build/venv/bin/python", help="one with NumPy"
    )
    parser.add_argument("--write-docs", action="store_true", help="put the tables into docs/")
    arguments = parser.parse_args()
    known = dict.fromkeys([*CENTRAL, *TIMED, *SPECTRA, *FEATURES])
    for case in set(arguments.cases or []) - set(known):
        parser.error(f"there is no case {case}; use some of {', '.join(known)}")
    if "peers" in arguments.sections and not (arguments.peer or arguments.tables_only):
        parser.error("the section peers needs --peer FILE")

    timer = timer_of(arguments.program, arguments)
    sections = {"peers": partial(peers, timer, [read_peer(path) for path in arguments.peer])}
    sections |= {name: partial(section, timer) for name, section in SECTIONS.items()}
    sections["python"] = partial(python, arguments.python, timer)
    return measure_sections(
        sections, arguments, timer, MEASUREMENTS if arguments.write_docs else None
    )


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
