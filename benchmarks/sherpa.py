#!/usr/bin/env python3
"""Times Sherpa on fourfold's cards, and prints a peer's file for speed.py.

Sherpa integrates with Comix, at Born level and with the card's model and cuts. It optimises its
sampler as it goes, so its time to 0.1% is taken at the rate of its last steps: the CPU time that
they took, over what they added to 1/error^2. The prefix is where Sherpa is installed; PyPI has it
as sherpa-mc.
"""

from __future__ import annotations

import itertools
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness import (
    PDG,
    PEER_CASES,
    PERMILLE,
    REFERENCE,
    TOLERANCE,
    Fourfold,
    Json,
    ProgramError,
    card,
    common_parser,
    pull,
    show_sigma,
)

# Lighter fermions are left massless, as Sherpa's users leave them: it is faster so.
LIGHTEST_MASS = 1.0
MASS_CODES = {"d": 1, "u": 2, "s": 3, "c": 4, "b": 5, "t": 6, "e": 11, "mu": 13, "tau": 15}
CLASSES = {
    "e": [11],
    "mu": [13],
    "tau": [15],
    "lepton": [11, 13, 15],
    "neutrino": [12, 14, 16],
    "quark": [1, 2, 3, 4, 5],
    "charged": [1, 2, 3, 4, 5, 11, 13, 15],
    "all": [1, 2, 3, 4, 5, 11, 12, 13, 14, 15, 16],
}
NO_LIMIT = 1e6  # GeV
LAST_STEPS = 3
COLOURS = re.compile(r"\x1b\[[0-9;?]*[a-zA-Z]")
# As in "0.655 pb +- ( 0.005 pb = 0.8 % ) 36210 ( 40000 -> 90.5 % )": passed, then drawn.
STEP = re.compile(r"^(\S+) pb \+- \( (\S+) pb = \S+ % \) \d+ \( (\d+) ->")


class ComparisonError(Exception):
    """Sherpa cannot be given this card, or did not integrate it."""


@dataclass(frozen=True)
class Step:
    sigma_pb: float
    error_pb: float
    points: int
    cpu_seconds: float


def selections(of: str | list[str], state: list[int]) -> set[tuple[int, ...]]:
    """The flavours of each combination of distinct particles that a cut is on."""
    names = [of] if isinstance(of, str) else of
    return {
        tuple(sorted(codes))
        for codes in itertools.permutations(state, len(names))
        if all(
            abs(c) in CLASSES.get(n, []) or c == PDG.get(n)
            for n, c in zip(names, codes, strict=True)
        )
    }


def selectors(cut: Json, state: list[int]) -> Iterator[list[object]]:
    if cut.get("require", "all") != "all":
        raise ComparisonError("Sherpa's selectors have no `require`")
    for codes in sorted(selections(cut["of"], state)):
        for name in sorted(cut.keys() - {"of", "require", "comment"}):
            least, most = cut[name].get("min", 0), cut[name].get("max", NO_LIMIT)
            simple = {("energy", 1): "E", ("pt", 1): "PT", ("mass", 2): "Mass"}
            if (name, len(codes)) in simple:
                yield [simple[name, len(codes)], *codes, least, most]
            elif (name, len(codes), least) == ("abs_cos_theta", 1, 0) and most < 1:
                yield ["Eta", *codes, -math.atanh(most), math.atanh(most)]
            else:
                raise ComparisonError(f"this script has no selector for the cut on {name}")


def run_card(filled: Json, all_masses: bool) -> Json:
    """Sherpa's settings for a card with its defaults filled in. JSON is YAML too."""
    model, state = filled["model"], [PDG[name] for name in filled["final_state"]]
    particles: dict[int, Json] = {
        code: {"Mass": model[f"{name}_mass"], "Width": model[f"{name}_width"]}
        for name, code in (("z", 23), ("w", 24), ("higgs", 25))
    }
    for name, code in MASS_CODES.items():
        mass = model["masses"][name]
        massive = mass >= LIGHTEST_MASS or (all_masses and mass > 0)
        particles[code] = {"Massive": massive, "Yukawa": mass * massive, "Width": 0, "Stable": 1}
        if massive:
            particles[code]["Mass"] = mass
    return {
        "BEAMS": [11, -11],
        "BEAM_ENERGIES": filled["sqrt_s"] / 2,
        "PDF_LIBRARY": "None",
        "EVENTS": 0,
        "SHOWER_GENERATOR": "None",
        "FRAGMENTATION": "None",
        "BEAM_REMNANTS": False,
        "ME_GENERATORS": ["Comix"],
        "EW_SCHEME": "alpha0",
        "1/ALPHAQED(0)": model["inverse_alpha"],
        "WIDTH_SCHEME": "CMS",
        "YUKAWA_MASSES": "Fixed",
        "ALPHAS(MZ)": model["alpha_s"],
        "SCALES": f"VAR{{sqr({model['z_mass']})}}",
        "PARTICLE_DATA": particles,
        "INTEGRATION_ERROR": PERMILLE,
        "GENERATE_RESULT_DIRECTORY": False,
        "PROCESSES": [
            {f"11 -11 -> {' '.join(map(str, state))}": {"Order": {"QCD": "Any", "EW": "Any"}}}
        ],
        "SELECTORS": [one for cut in filled.get("cuts", []) for one in selectors(cut, state)],
    }


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def integrate(prefix: Path, settings: Json, seconds: float) -> tuple[list[Step], bool]:
    """Sherpa's steps until 0.1% or the time is up, and whether it had finished optimising."""
    libraries = next(prefix.glob("lib*/SHERPA-MC"), prefix)
    paths = {"SHERPA_SHARE_PATH": prefix / "share/SHERPA-MC", "SHERPA_LIBRARY_PATH": libraries}
    steps, log = [], []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "Sherpa.yaml").write_text(json.dumps(settings))
        with subprocess.Popen(
            [prefix / "bin/Sherpa"],
            cwd=folder,
            env={**os.environ, **{name: str(path) for name, path in paths.items()}},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        ) as child:
            alarm = threading.Timer(seconds, child.kill)
            alarm.start()
            try:
                for line in child.stdout or ():
                    log.append(COLOURS.sub("", line))
                    if found := STEP.match(log[-1]):
                        sigma, error, points = found.groups()
                        cpu = cpu_seconds(child.pid)
                        steps.append(Step(float(sigma), float(error), int(points), cpu))
            finally:
                alarm.cancel()
                child.kill()
    if len(steps) <= LAST_STEPS:
        raise ComparisonError(f"Sherpa made {len(steps)} steps, and ended:\n{''.join(log[-8:])}")
    return steps, any(line.startswith("integration time") for line in log)


def figures(steps: list[Step], optimised: bool) -> Json:
    first, last = steps[-1 - LAST_STEPS], steps[-1]
    gain = (last.sigma_pb / last.error_pb) ** 2 - (last.sigma_pb / first.error_pb) ** 2
    if gain <= 0:
        raise ComparisonError("Sherpa's error did not fall in its last steps; give it more time")
    points, seconds = last.points - first.points, last.cpu_seconds - first.cpu_seconds
    return {
        "sigma_pb": last.sigma_pb,
        "error_pb": last.error_pb,
        "relative_spread": math.sqrt(points / gain),
        "seconds_per_point": seconds / points,
        "seconds_to_permille": seconds / gain / PERMILLE**2,
        "cpu_seconds": last.cpu_seconds,
        "finished_optimising": optimised,
    }


def main() -> int:
    parser = common_parser(__doc__)
    parser.add_argument("prefix", type=Path, help="where Sherpa is installed: it holds bin/Sherpa")
    parser.add_argument("--seconds", type=float, default=120, help="the most wall time for a case")
    parser.add_argument("--all-masses", action="store_true", help="needed where there are no cuts")
    arguments = parser.parse_args()
    if not (arguments.prefix / "bin/Sherpa").is_file():
        parser.error(f"{arguments.prefix} has no bin/Sherpa; name where it is installed")
    for case in set(arguments.cases or []) - set(REFERENCE):
        parser.error(f"there is no case {case}; use some of {', '.join(REFERENCE)}")

    fourfold, cases, status = Fourfold(arguments.program, arguments.work), {}, 0
    for case in arguments.cases or PEER_CASES:
        try:
            filled = fourfold.run(card(case), "--points", 1)["card"]
            settings = run_card(filled, arguments.all_masses)
            result = figures(*integrate(arguments.prefix.resolve(), settings, arguments.seconds))
            distance = pull(result, REFERENCE[case])
            print(f"{case}: {show_sigma(result)} pb, pull {distance:+.1f}", file=sys.stderr)
            if abs(distance) >= TOLERANCE:
                raise ComparisonError("Sherpa disagrees with the reference, so it has no speed")
            cases[case] = result
        except (ComparisonError, ProgramError) as failure:
            print(f"{case}: {failure}", file=sys.stderr)
            status = 1
    print(json.dumps({"peer": "Sherpa", "cases": cases}, indent=1))
    return status


if __name__ == "__main__":
    sys.exit(main())
