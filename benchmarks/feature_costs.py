"""Sections of speed.py: what a feature of the card costs, and what Python does."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from harness import ROOT, Json, ProgramError, Table, card, execute, show
from timing import POINTS, Timer

FEATURE_TUNING_POINTS = 400_000  # ample for these cards
REAL_BEAMS = {"isr": True, "isr_recoil": True, "energy_spread": 0.00185, "crossing_angle": 0.03}
TEN_MASSES = [{"name": f"mW{k}", "model": {"w_mass": 80.3 + 0.02 * k}} for k in range(10)]
MUONS: Json = {"final_state": "mu- mu+ mu- mu+", "sqrt_s": 10.58}
COUPLINGS = {"mu": 1e-3, "tau": -1e-3, "vm": {"left": 1e-3}, "vt": {"left": -1e-3}}
NARROW_BOSON = {"bosons": [{"name": "Zp", "spin": 1, "mass": 2, "couplings": COUPLINGS}]}


def with_preset(name: str, preset: str) -> Json:
    return card(name, beams={"isr": True}, model={"preset": preset})


# The card with the feature, the card without, and the most that the ratio of their times may be.
FEATURES: dict[str, tuple[Json, Json, float]] = {
    "formula": (
        card("cc10", cuts=[{"formula": "85 < mass(u, d~) < 100"}]),
        card("cc10", cuts=[{"of": ["u", "d~"], "mass": {"min": 85, "max": 100}}]),
        1.1,
    ),
    "real-beams": (
        card("cc20", sqrt_s=240, beams=REAL_BEAMS),
        card("cc20", sqrt_s=240, beams={"isr": True}),
        2,
    ),
    "ten-variations": (card("cc20", variations=TEN_MASSES), card("cc20"), 4),
    "narrow-boson": ({**MUONS, "model": NARROW_BOSON}, MUONS, 2),
    "one-loop-cc10": (with_preset("cc10", "one_loop"), with_preset("cc10", "physical"), 1.3),
    "one-loop-zh": (with_preset("zh", "one_loop"), with_preset("zh", "physical"), 1.3),
}


def features(timer: Timer) -> Table:
    table = Table(["feature", "time with over without: from the card", "from a tune"])
    for case in timer.chosen(list(FEATURES)):
        *cards, limit = FEATURES[case]
        tunes = [
            timer.fourfold.tune(one, "--points", timer.scaled(FEATURE_TUNING_POINTS))
            for one in cards
        ]
        runs = [partial(timer.run, tune, ("--points", timer.scaled(POINTS // 2))) for tune in tunes]
        whole, plain_whole, tuned, plain_tuned = timer.in_turns(*map(timer.from_card, cards), *runs)
        ratios = {
            "the card": whole["process_seconds"] / plain_whole["process_seconds"],
            "a tune": tuned["seconds_to_permille"] / plain_tuned["seconds_to_permille"],
        }
        table.rows.append([case, *(f"{ratio:.2f}" for ratio in ratios.values())])
        for start, ratio in ratios.items():
            table.targets[f"{case} takes at most {limit} times as long from {start}"] = (
                ratio <= limit
            )
    return table


# Prints the CPU time of one call, from reading the tune to the last event.
PYTHON_SCRIPT = """
import sys, time
import fourfold as ff
tune, job, count, seed = sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4])
start = time.process_time()
if job == "points":
    ff.run(tune, points=count, seed=seed, threads=1)
else:
    batches = ff.events(tune, count, seed=seed, threads=1, helicities=job == "events")
    assert sum(map(len, batches)) == count
print(time.process_time() - start)
"""
# Each has its size, its repeats if not the usual, and its jobs. The first is the program's too.
PYTHON_JOBS = [
    (3_000_000, 0, ["points"]),
    (100_000, 0, ["events"]),
    (10_000_000, 1, ["events", "events with no helicities"]),
]


def python(interpreter: Path, timer: Timer) -> Table:
    table = Table(["job on cc10", "Python's rate over the program's", "peak MB"])
    if not interpreter.is_file():
        raise ProgramError(2, f"{interpreter} is missing; run ./quickstart test, or give --python")
    tune = timer.fourfold.tune(card("cc10"))
    environment = {
        "FOURFOLD_LIBRARY": str(timer.fourfold.program.parent / "libfourfold.so"),
        "PYTHONPATH": str(ROOT / "python"),
        "OPENBLAS_NUM_THREADS": "1",  # its idle threads would spin on this clock
    }

    def in_python(job: str, count: int, seed: int) -> Json:
        command = [interpreter, "-c", PYTHON_SCRIPT, tune, job, count, seed]
        usage = execute([str(word) for word in command], environment)
        return {"process_seconds": float(usage.output), "peak_mb": usage.peak_mb}

    rates, peaks = [], []
    for size, repeats, jobs in PYTHON_JOBS:
        count = timer.scaled(size)
        runs = (partial(in_python, job, count) for job in jobs)
        program = timer.frozen(card("cc10"), f"--{jobs[0]}", count)
        counted, *in_package = timer.in_turns(program, *runs, repeats=repeats)
        for job, run in zip(jobs, in_package, strict=True):
            rates.append(counted["process_seconds"] / run["process_seconds"])
            peaks.append(run["peak_mb"])
            table.rows.append([f"{count:,} {job}", f"{rates[-1]:.2f}", show(peaks[-1])])
    table.targets = {
        "a run takes at most 5% longer than the program's": rates[0] >= 1 / 1.05,
        "events reach NumPy at 80% of the rate at which the program counts them": rates[2] >= 0.8,
        "100 times the events take the same memory, within 10%": peaks[2] <= 1.1 * peaks[1],
    }
    return table
