"""The sections of the validation: what each measures for one case, and the targets it has.

A new section is one function and one row of SECTIONS.
"""

from __future__ import annotations

import itertools
import math
import random
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from harness import (
    CENTRAL,
    PDG,
    PERMILLE,
    REFERENCE,
    ROOT,
    TOLERANCE,
    Fourfold,
    Json,
    ProgramError,
    card,
    pull,
    read_json,
    relative_error,
    show,
    show_sigma,
)

SPREAD_POINTS = 1_000_000
SPREAD_GOALS = {"cc10": 0.35, "nc48": 0.9}
AGREES = f"within {TOLERANCE} standard errors"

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


@dataclass(frozen=True)
class Setup:
    """The program, and the sizes that may be cut to save time."""

    fourfold: Fourfold
    scale: float
    seeds: int
    state_points: int

    def scaled(self, count: int) -> int:
        return max(round(count * self.scale), 1)

    def sample(self, tune: Path) -> Json:
        """The run that spreads are taken from."""
        return self.fourfold.run(tune, "--points", SPREAD_POINTS)

    def spread(self, document: Json, *flags: object) -> float:
        return float(self.sample(self.fourfold.tune(document, *flags))["relative_spread"])

    def precise(self, tune: Path) -> Json:
        """A run with an error of 0.1% or less."""
        result = self.sample(tune)
        if relative_error(result) <= PERMILLE:
            return result
        return self.fourfold.run(tune, "--precision", PERMILLE)

    def events(self, tune: Path) -> Json:
        events: Json = self.fourfold.run(tune, "--events", 100_000)["events"]
        return events


@dataclass
class Row:
    """One case's cells, its targets, and figures for the section's summary."""

    cells: list[str]
    targets: dict[str, bool]
    figures: dict[str, float] = field(default_factory=dict)


def reference(setup: Setup, case: str) -> Row:
    tune, known = setup.fourfold.tune(card(case)), REFERENCE[case]
    result, prototype = setup.precise(tune), known["prototype"]
    spread, distance = result["relative_spread"], pull(result, known)
    targets = {
        f"the cross section is {AGREES} of the reference": abs(distance) < TOLERANCE,
        "every weight is finite": result["nonfinite_points"] == 0,
        "the spread is no larger than the prototype's": spread <= prototype["relative_spread"],
    }
    if case in SPREAD_GOALS:
        targets[f"the spread on {case} is at most {SPREAD_GOALS[case]}"] = (
            spread <= SPREAD_GOALS[case]
        )
    cells = [show_sigma(result), show_sigma(known), f"{distance:+.1f}"]
    cells += [show(spread), show(prototype["relative_spread"])]
    cells += [show(setup.events(tune)["efficiency"]), show(prototype["unweighting_efficiency"])]
    return Row(cells, targets)


def limits(setup: Setup, case: str) -> Row:
    domain, weight = case.split("/")
    document = card("cc20", sampler={"limits": domain, "weight": weight, "bins": 1})
    result = setup.fourfold.run(document, "--precision", 3e-3)
    distance = pull(result, REFERENCE["cc20"])
    return Row(
        [show_sigma(result), f"{distance:+.1f}", show(result["relative_spread"])],
        {f"the cross section is {AGREES} of the reference": abs(distance) < TOLERANCE},
    )


def tails(setup: Setup, case: str) -> Row:
    tune, points = setup.fourfold.tune(card(case)), setup.scaled(100_000_000)
    short = setup.sample(tune)["relative_spread"]
    long = setup.fourfold.run(tune, "--points", points, seed=2)
    distance = pull(long, REFERENCE[case])
    return Row(
        [show(short), show(long["relative_spread"]), show(points), f"{distance:+.1f}"],
        {
            f"the spread at {show(points)} points is within 20% of that at a million": (
                abs(long["relative_spread"] / short - 1) <= 0.2
            ),
            f"the long run is {AGREES} of the reference": abs(distance) < TOLERANCE,
            "every weight is finite": long["nonfinite_points"] == 0,
        },
    )


def state_key(particles: Sequence[str]) -> str:
    """One name for a state, whatever the order of its particles."""
    return "_".join(sorted(particles))


def all_states() -> list[str]:
    """The states for which there are reference matrix elements."""
    names = {code: name for name, code in PDG.items()}
    processes = read_json(ROOT / "tests/data/matrix_elements.json")["states"]
    return [state_key([names[code] for code in process["final"]]) for process in processes]


def state_run(setup: Setup, state: str, setting: str, seed: int = 1) -> Json:
    """A run from a card always tunes with seed 1, so any other needs a tune of its own."""
    document = {"final_state": state.split("_"), **SETTINGS[setting]}
    source: Json | Path = document
    if seed != 1:
        source = setup.fourfold.tune(document, "--seed", seed, "--points", setup.state_points)
    return setup.fourfold.run(source, "--precision", 5e-3, seed=seed)


def states(setting: str) -> Callable[[Setup, str], Row]:
    def measure(setup: Setup, case: str) -> Row:
        threshold = sum(MASSES.get(name.rstrip("+-~"), 0) for name in case.split("_"))
        if threshold >= SETTINGS[setting]["sqrt_s"]:
            status = 0
            try:
                state_run(setup, case, setting)
            except ProgramError as failure:
                status = failure.status
            return Row(["below threshold"], {"a state below threshold is refused": status == 2})
        runs = [state_run(setup, case, setting, seed) for seed in (1, 2)]
        distance, spread = pull(*runs), max(run["relative_spread"] for run in runs)
        return Row(
            [show_sigma(runs[0]), show_sigma(runs[1]), f"{distance:+.1f}", show(spread)],
            {
                f"two independent tunes agree {AGREES}": abs(distance) < TOLERANCE,
                "every weight is finite": all(run["nonfinite_points"] == 0 for run in runs),
                "the spread is under 2": spread < 2,
            },
            {"pull": distance, "spread": spread},
        )

    return measure


def states_summary(rows: dict[str, Row]) -> tuple[str, dict[str, bool]]:
    pulls = [row.figures["pull"] for row in rows.values() if row.figures]
    spreads = [row.figures["spread"] for row in rows.values() if row.figures]
    if not pulls:
        return "", {}
    width = math.sqrt(statistics.fmean(value**2 for value in pulls))
    return (
        f"{len(pulls)} states integrated. The pulls have a root mean square of {width:.2f}, and "
        f"the largest is {max(map(abs, pulls)):.1f}. The median spread is "
        f"{show(statistics.median(spreads))}; the table shows the worst."
    ), {}


# Each is a reference case with no cuts, and a cut that leaves about a millionth of it.
HARD_CUTS: dict[str, tuple[str, Json]] = {
    "heavyud": ("cc10", card("heavyud")["cuts"][0]),
    "far-window": ("twophoton", {"of": ["mu-", "mu+"], "mass": {"min": 60, "max": 70}}),
    "double-tag": ("twophoton", {"of": "e", "abs_cos_theta": {"max": 0.95}}),
}


def millionth(setup: Setup, case: str) -> Row:
    whole, cut = HARD_CUTS[case]
    result = setup.sample(setup.fourfold.tune(card(whole, cuts=[cut])))
    kept = result["sigma_pb"] / REFERENCE[whole]["sigma_pb"]
    spread, passing = result["relative_spread"], result["cut_efficiency"]
    return Row(
        [show_sigma(result), show(kept), show(spread), show(passing)],
        {"the spread is under 2": spread < 2, "at least half of the points pass": passing >= 0.5},
    )


NARROW_CARDS: Json = read_json(ROOT / "benchmarks/narrow_cards.json")


def narrow(setup: Setup, case: str) -> Row:
    frozen = setup.sample(setup.fourfold.tune(NARROW_CARDS[case], "--seed", 2))
    direct = setup.fourfold.run(NARROW_CARDS[case], "--points", SPREAD_POINTS, seed=2)
    distance = pull(direct, frozen)
    cells = [show_sigma(frozen), show(frozen["relative_spread"]), show(frozen["cut_efficiency"])]
    return Row(
        [*cells, show(direct["relative_spread"]), f"{distance:+.1f}"],
        {f"the two agree {AGREES}": abs(distance) < TOLERANCE},
    )


def seeds(setup: Setup, case: str) -> Row:
    others: list[tuple[object, ...]] = [("--seed", 100 + k) for k in range(1, setup.seeds)]
    spreads = [setup.spread(card(case), *flags) for flags in [(), *others]]
    median = statistics.median(spreads)
    return Row(
        [show(min(spreads)), show(median), show(max(spreads)), f"{max(spreads) / median:.2f}"],
        {
            f"of {len(spreads)} seeds none is over 1.3 times the median": max(spreads)
            <= 1.3 * median
        },
    )


def methods(setup: Setup, case: str) -> Row:
    kleiss, nlopt = (setup.spread(card(case), "--method", m) for m in ("kleiss-pittau", "nlopt"))
    return Row(
        [show(kleiss), show(nlopt), f"{nlopt / kleiss:.3f}"],
        {"NLopt's spread is no larger than Kleiss-Pittau's": nlopt <= kleiss},
    )


def unweighting(setup: Setup, case: str) -> Row:
    tune = setup.fourfold.tune(card(case), "--objective", "unweighting")
    events, result = setup.events(tune), setup.sample(tune)
    gain = events["efficiency"] / REFERENCE[case]["prototype"]["unweighting_efficiency"]
    before = setup.sample(setup.fourfold.tune(card(case)))["mean_over_max"]
    after = result["mean_over_max"]
    cells = [show(events["efficiency"]), f"{gain:.2f}", show(events["overweight_share"])]
    return Row(
        [*cells, show(before), show(after)],
        {
            "the efficiency is at least 1.3 times the prototype's": gain >= 1.3,
            "the overweight share is at most 0.002": events["overweight_share"] <= 0.002,
            f"the cross section is {AGREES} of the reference": (
                abs(pull(result, REFERENCE[case])) < TOLERANCE
            ),
        },
        {"rise": after / before},
    )


def unweighting_summary(rows: dict[str, Row]) -> tuple[str, dict[str, bool]]:
    rises = [row.figures["rise"] for case, row in rows.items() if case in CENTRAL and row.figures]
    if not rises:
        return "", {}
    rise = statistics.geometric_mean(rises)
    target = f"mean/max rises 1.5 times in geometric mean over {len(rises)} central cases"
    return "", {f"{target} (it rises {rise:.2f} times)": rise >= 1.5}


TIGHTER_CUTS = [
    {"of": "charged", "energy": {"min": 10}, "abs_cos_theta": {"max": 0.95}},
    {"of": ["quark", "quark"], "mass": {"min": 20}},
]
LOOSER_CUTS = [
    {"of": "charged", "energy": {"min": 3}, "abs_cos_theta": {"max": 0.995}},
    {"of": ["quark", "quark"], "mass": {"min": 5}},
]
# The old tune's case, and the new card.
WARM_STARTS: dict[str, tuple[str, Json]] = {
    "cc10-to-200-GeV": ("cc10", card("cc10", sqrt_s=200)),
    "nc48-to-200-GeV": ("nc48", card("nc48", sqrt_s=200)),
    "cc20-to-tighter-cuts": ("cc20", card("cc20", cuts=TIGHTER_CUTS)),
    "cc20-to-looser-cuts": ("cc20", card("cc20", cuts=LOOSER_CUTS)),
    "cc10-to-a-hard-muon": ("cc10", card("cc10", cuts=[{"of": "mu-", "energy": {"min": 20}}])),
    "cc10-to-detector-cuts": ("cc10", card("cc10", cuts=card("cc20")["cuts"])),
    "heavyud-to-cc10": ("heavyud", card("cc10")),
}


def tuning_points(tune: Path) -> int:
    return sum(step["points"] for step in read_json(tune)["history"])


def warm(setup: Setup, case: str) -> Row:
    old, document = WARM_STARTS[case]
    cold_tune = setup.fourfold.tune(document)
    flags = ["--from", setup.fourfold.tune(card(old)), "--points", tuning_points(cold_tune) // 5]
    warm_tune = setup.fourfold.tune(document, *flags)
    cold, result = (
        setup.sample(cold_tune),
        setup.fourfold.run(warm_tune, "--points", SPREAD_POINTS, seed=2),
    )
    ratio, distance = result["relative_spread"] / cold["relative_spread"], pull(result, cold)
    targets = {f"the cross section is {AGREES} of the cold tune's": abs(distance) < TOLERANCE}
    if old != "heavyud":  # that change is far from moderate
        targets["after a moderate change the spread is within 10% of the cold tune's"] = (
            ratio <= 1.1
        )
    share = tuning_points(warm_tune) / tuning_points(cold_tune)
    cells = [show(cold["relative_spread"]), show(result["relative_spread"]), f"{share:.2f}"]
    return Row([*cells, f"{distance:+.1f}"], targets)


def scramble(node: object, generator: random.Random) -> None:
    """Multiplies each p, a and b below `node` by a factor between 0.1 and 10."""
    if isinstance(node, dict):
        for key in ("p", "a", "b"):
            if key in node:
                node[key] *= 10 ** generator.uniform(-1, 1)
        scramble(list(node.values()), generator)
    elif isinstance(node, list):
        for child in node:
            scramble(child, generator)


def scrambled(setup: Setup, case: str) -> Row:
    tune = setup.fourfold.tune(card(case))
    document = read_json(tune)
    scramble(document["branches"], random.Random(1))
    before = setup.sample(tune)
    after = setup.fourfold.run(document, "--points", SPREAD_POINTS, seed=2)
    distance, spreads = pull(after, before), (before["relative_spread"], after["relative_spread"])
    return Row(
        [show_sigma(before), show_sigma(after), f"{distance:+.1f}", *map(show, spreads)],
        {
            f"the cross section stays {AGREES}": abs(distance) < TOLERANCE,
            "the error grows, and stays under 1%": (
                spreads[1] > spreads[0] and relative_error(after) < 0.01
            ),
        },
    )


def pulls(setup: Setup, case: str) -> Row:
    name, rule = case.split("/")
    tune, count = setup.fourfold.tune(card(name)), max(setup.scaled(200), 10)
    truth = setup.fourfold.run(tune, "--points", setup.scaled(20_000_000), seed=2)
    flags = (f"--{rule}", 20_000 if rule == "points" else 5e-3)
    values = [pull(setup.fourfold.run(tune, *flags, seed=1000 + k), truth) for k in range(count)]
    mean, mean_error = statistics.fmean(values), 1 / math.sqrt(count)
    width, width_error = statistics.stdev(values), 1 / math.sqrt(2 * (count - 1))
    return Row(
        [str(count), f"{mean:+.2f} ± {mean_error:.2f}", f"{width:.2f} ± {width_error:.2f}"],
        {
            "the mean is 0 within 3.5 of its standard errors": abs(mean) < 3.5 * mean_error,
            "the width is 1 within 3.5 of its standard errors": abs(width - 1) < 3.5 * width_error,
        },
    )


RADIATION: Json = read_json(ROOT / "tests/data/isr.json")
RADIATION_SPREADS = {"cc10": card("cc10"), "zh": card("zh"), "nc24": card("nc24", sqrt_s=120)}


def radiation(setup: Setup, case: str) -> Row:
    document = card(RADIATION["case"], sqrt_s=int(case), beams={"isr": True})
    result, known = (
        setup.fourfold.run(document, "--precision", PERMILLE),
        RADIATION["sigma_pb"][case],
    )
    difference = result["sigma_pb"] / known - 1
    return Row(
        [show_sigma(result), f"{known:.4f}", f"{difference:+.2%}"],
        {"the cross section is within 0.5% of the reference": abs(difference) <= 5e-3},
    )


def radiation_spread(setup: Setup, case: str) -> Row:
    document = RADIATION_SPREADS[case]
    born, radiating = setup.spread(document), setup.spread({**document, "beams": {"isr": True}})
    return Row(
        [str(document["sqrt_s"]), show(born), show(radiating), f"{radiating / born:.2f}"],
        {"radiation raises the spread at most 1.5 times": radiating <= 1.5 * born},
    )


# The energies of the e- and the e+, and the particles that the window is on.
UNEQUAL_BEAMS = {"belle": (7.0, 4.0, "mu"), "cc10": (190.0, 47.5, "charged")}


def beams(setup: Setup, case: str) -> Row:
    electron, positron, selection = UNEQUAL_BEAMS[case]

    def run(shift: float, seed: int, **energy: object) -> Json:
        window = {"of": selection, "rapidity": {"min": -0.5 - shift, "max": 1.5 - shift}}
        document = {"final_state": card(case)["final_state"], "cuts": [window], **energy}
        return setup.fourfold.run(document, "--precision", 2e-3, seed=seed)

    unequal = run(0, 1, beams={"energies": [electron, positron]})
    equal = run(math.log(electron / positron) / 2, 2, sqrt_s=2 * math.sqrt(electron * positron))
    distance = pull(unequal, equal)
    return Row(
        [
            f"{electron:g} on {positron:g}",
            show_sigma(unequal),
            show_sigma(equal),
            f"{distance:+.1f}",
        ],
        {f"the two agree {AGREES}": abs(distance) < TOLERANCE},
    )


def inclusive(setup: Setup, case: str) -> Row:
    minus = [("e-", "ve~"), ("mu-", "vm~"), ("tau-", "vt~"), ("d", "u~"), ("s", "c~")]
    plus = [("e+", "ve"), ("mu+", "vm"), ("tau+", "vt"), ("d~", "u"), ("s~", "c")]
    expected = sorted(state_key([*a, *b]) for a, b in itertools.product(minus, plus))
    # Each state has its own seed, or their errors would not add in quadrature.
    cards = [{"final_state": state.split("_"), **SETTINGS["detector"]} for state in expected]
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


def coefficient_name(factor: Json) -> str:
    return "a" if "a" in factor["shapes"][0] else "b"


def counter(setup: Setup, case: str) -> Row:
    sqrt_s, points, gev2_pb = 190, setup.scaled(2**32 + 1), 0.3893793721e9
    volume = (math.pi / 2) ** 3 * sqrt_s**4 / 12 / (2 * math.pi) ** 8
    exact = {"sigma_pb": 0.1 * volume / (2 * sqrt_s**2) * gev2_pb, "error_pb": 0}
    document: Json = {"final_state": "vm vm~ vt vt~", "sqrt_s": sqrt_s, "integrand": case}
    # One flat branch makes the cheapest point, and a veto that keeps a tenth spares most densities.
    document["cuts"] = [{"of": "vm", "require": "none", "abs_cos_theta": {"max": 0.9}}]
    tune = read_json(setup.fourfold.tune(document | {"sampler": {"bins": 1}}, "--points", 100_000))
    tune["branches"] = [max(tune["branches"], key=lambda branch: branch["p"])]
    for factor in tune["branches"][0]["masses"] + tune["branches"][0]["angles"]:
        factor["shapes"] = [{"kind": "flat", "bins": [1], coefficient_name(factor): 1}]
    result = setup.fourfold.run(setup.fourfold.file(tune), "--points", points)
    distance = pull(result, exact)
    return Row(
        [
            f"{result['points']:,}",
            show_sigma(result),
            f"{exact['sigma_pb']:.8g}",
            f"{distance:+.1f}",
        ],
        {
            f"all {points:,} points are counted": result["points"] == points,
            f"the volume is {AGREES} of the closed form": abs(distance) < TOLERANCE,
        },
    )


@dataclass(frozen=True)
class Section:
    measure: Callable[[Setup, str], Row]
    cases: Sequence[str]
    columns: str  # with bars between; the first names the case
    # A note and targets that concern all the rows together.
    summary: Callable[[dict[str, Row]], tuple[str, dict[str, bool]]] | None = None
    # For a long section, the table shows only the failures and the rows with the most of this.
    worst_by: str = ""


SECTIONS: dict[str, Section] = {
    "reference": Section(
        reference,
        list(REFERENCE),
        "case|σ/pb|reference|pull|spread|prototype's|unweighting|prototype's",
    ),
    "limits": Section(
        limits,
        [f"{a}/{b}" for a in ("exact", "enlarged") for b in ("summed", "own_branch")],
        "limits/weight|σ/pb|pull|spread",
    ),
    "millionth": Section(millionth, list(HARD_CUTS), "case|σ/pb|share kept|spread|points passing"),
    "narrow": Section(
        narrow, list(NARROW_CARDS), "case|σ/pb|spread|points passing|spread from the card|pull"
    ),
    "scrambled": Section(
        scrambled, ["cc20", "nc48", "singlew"], "case|tuned|scrambled|pull|spread|scrambled spread"
    ),
    "radiation": Section(radiation, list(RADIATION["sigma_pb"]), "√s|σ/pb|reference|difference"),
    "radiation-spread": Section(
        radiation_spread, list(RADIATION_SPREADS), "case|√s|without|with|ratio"
    ),
    "beams": Section(beams, list(UNEQUAL_BEAMS), "case|beams/GeV|unequal|equal, shifted|pull"),
    "warm": Section(warm, list(WARM_STARTS), "change|cold spread|warm spread|share of points|pull"),
    "pulls": Section(
        pulls,
        [f"{a}/{b}" for a in ("cc10", "nc48") for b in ("points", "precision")],
        "case/stopping rule|seeds|mean|width",
    ),
    **{
        f"states-{setting}": Section(
            states(setting),
            all_states(),
            "state|from the card|second tune|pull|spread",
            states_summary,
            "spread",
        )
        for setting in SETTINGS
    },
    "inclusive": Section(inclusive, ["WW"], "sample|states|σ/pb|sum of the states|pull"),
    "unweighting": Section(
        unweighting,
        list(REFERENCE),
        "case|efficiency|over the prototype's|overweight share|mean/max before|after",
        unweighting_summary,
    ),
    "methods": Section(methods, CENTRAL, "case|Kleiss-Pittau|NLopt|ratio"),
    "tails": Section(
        tails, ["twophoton", "eeee", "tagged"], "case|spread at 1e6|in the long run|its points|pull"
    ),
    "counter": Section(counter, ["phase_space"], "integrand|points|σ/pb|closed form|pull"),
    "seeds": Section(seeds, CENTRAL, "case|least spread|median|largest|largest/median"),
}
