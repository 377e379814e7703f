"""Every final state against its released value, and an inclusive sample against its states."""

from __future__ import annotations

import itertools
import math
import statistics
import zlib
from collections.abc import Sequence
from functools import partial

from harness import (
    PDG,
    ROOT,
    TOLERANCE,
    Json,
    ProgramError,
    pull,
    read_json,
    show,
    show_sigma,
    test_data,
)

from . import AGREES, Row, Section, Setup

DETECTOR_CUTS = [
    {"of": "charged", "energy": {"min": 5}, "abs_cos_theta": {"max": 0.985}},
    *(
        {"of": pair, "mass": {"min": 10}}
        for pair in (["quark", "quark"], ["e-", "e+"], ["mu-", "mu+"], ["tau-", "tau+"])
    ),
]
LIGHT_QUARKS = {"u": 0.3, "d": 0.3, "s": 0.5}
MASSES = {"e": 0.000511, "mu": 0.10566, "tau": 1.77686, "c": 1.5, "b": 4.7, **LIGHT_QUARKS}
UNCUT = {"model": {"masses": LIGHT_QUARKS}}
SETTINGS: dict[str, Json] = {
    "detector": {"sqrt_s": 190, "cuts": DETECTOR_CUTS},
    "10.58": {"sqrt_s": 10.58, **UNCUT},
    "190": {"sqrt_s": 190, **UNCUT},
    "1000": {"sqrt_s": 1000, **UNCUT},
}
PRECISION = 5e-3
MOST_WARNING_SHARE = 0.02
# Warnings with these words are true of the card, however well it is sampled.
ON_THE_MODEL = ("branching ratios", "decay_window")


def state_key(particles: Sequence[str]) -> str:
    """One name for a state, whatever the order of its particles."""
    return "_".join(sorted(particles))


def all_states() -> list[str]:
    """The states for which there are reference matrix elements."""
    names = {code: name for name, code in PDG.items()}
    processes = read_json(ROOT / "tests/data/matrix_elements.json")["states"]
    return [state_key([names[code] for code in process["final"]]) for process in processes]


def state_card(state: str, setting: str) -> Json:
    return {"final_state": state.split("_"), **SETTINGS[setting]}


def states(setup: Setup, case: str) -> Row:
    setting, state = case.split("/")
    seed = zlib.crc32(case.encode())  # with one seed for all, the pulls would be correlated
    run = partial(
        setup.fourfold.run, state_card(state, setting), "--precision", PRECISION, seed=seed
    )
    threshold = sum(MASSES.get(name.rstrip("+-~"), 0) for name in state.split("_"))
    if threshold >= SETTINGS[setting]["sqrt_s"]:
        status = 0
        try:
            run()
        except ProgramError as failure:
            status = failure.status
        return Row(["below threshold"], {"a state below threshold is refused": status == 2})
    sigma, error = test_data("released_states.json")["values"][setting][state]
    result, known = run(), {"sigma_pb": sigma, "error_pb": error}
    distance, spread, warnings = pull(result, known), result["relative_spread"], result["warnings"]
    return Row(
        [show_sigma(result), show_sigma(known), f"{distance:+.1f}", show(spread)],
        {
            f"the cross section is {AGREES} of the released one": abs(distance) < TOLERANCE,
            "every weight is finite": result["nonfinite_points"] == 0,
            "the spread is under 2": spread < 2,
        },
        {
            "pull": distance,
            "spread": spread,
            "warns": bool(warnings),
            "doubts": any(not any(word in text for word in ON_THE_MODEL) for text in warnings),
            **{word: any(word in text for text in warnings) for word in ON_THE_MODEL},
        },
    )


def states_summary(rows: dict[str, Row]) -> tuple[str, dict[str, bool]]:
    figures = [row.figures for row in rows.values() if row.figures]
    if not figures:
        return "", {}
    pulls = [one["pull"] for one in figures]
    width = math.sqrt(statistics.fmean(value**2 for value in pulls))
    ratios, window, doubt_share, warning_share = (
        statistics.fmean(one[key] for one in figures) for key in (*ON_THE_MODEL, "doubts", "warns")
    )
    return (
        f"The table shows the largest spreads of {len(figures)} runs; the median is "
        f"{show(statistics.median(one['spread'] for one in figures))}. The pulls have a mean of "
        f"{statistics.fmean(pulls):+.2f} and a root mean square of {width:.2f}, and the largest is "
        f"{max(map(abs, pulls)):.1f}. Of the runs, {warning_share:.1%} gave a warning: "
        f"{ratios:.1%} of the default model's branching ratios, {window:.1%} that the result "
        f"depends on the decay window, and {doubt_share:.1%} of anything else."
    ), {
        f"at most {MOST_WARNING_SHARE:.0%} of the runs warn of anything but the model": (
            doubt_share <= MOST_WARNING_SHARE
        )
    }


def inclusive(setup: Setup, case: str) -> Row:
    minus = [("e-", "ve~"), ("mu-", "vm~"), ("tau-", "vt~"), ("d", "u~"), ("s", "c~")]
    plus = [("e+", "ve"), ("mu+", "vm"), ("tau+", "vt"), ("d~", "u"), ("s~", "c")]
    expected = sorted(state_key([*a, *b]) for a, b in itertools.product(minus, plus))
    # Each state has its own seed, or their errors would not add in quadrature.
    cards = [state_card(state, "detector") for state in expected]
    parts = [
        setup.fourfold.run(part, "--precision", 5e-3, seed=100 + k) for k, part in enumerate(cards)
    ]
    total = {
        "sigma_pb": sum(part["sigma_pb"] for part in parts),
        "error_pb": math.hypot(*(part["error_pb"] for part in parts)),
    }
    document = {"final_states": case, **SETTINGS["detector"]}
    result = setup.fourfold.run(document, "--precision", 2e-3, seed=3)
    listed = sorted(state_key(state["final_state"].split()) for state in result["states"])
    distance = pull(result, total)
    return Row(
        [str(len(listed)), show_sigma(result), show_sigma(total), f"{distance:+.1f}"],
        {
            f"the sample is the sum of its states {AGREES}": abs(distance) < TOLERANCE,
            "it holds each state of two W decays once": listed == expected,
        },
    )


SECTIONS = {
    "states": Section(
        states,
        [f"{setting}/{state}" for setting in SETTINGS for state in all_states()],
        "setting/state|σ/pb|release 1.1.0|pull|spread",
        states_summary,
        "spread",
        title="Every final state at three energies, against a tuner of another design",
        method="Each of the 86 states is run to 0.5%: at 190 GeV with detector cuts, and with no "
        "cuts at 10.58, 190 and 1000 GeV. The values in `tests/data/released_states.json` "
        "come from release 1.1.0, which has the same amplitude and another tuner. So this "
        "checks that no tune misses a peak.",
    ),
    "inclusive": Section(
        inclusive,
        ["WW"],
        "sample|states|σ/pb|sum of the states|pull",
        title="An inclusive sample against its 25 states",
    ),
}
