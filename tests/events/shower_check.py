"""Hand fourfold's event files to programs that others wrote.

For each sample, Pythia 8 showers and hadronises the Les Houches events, with no other settings than
those that --pythia wrote. Then pylhe and pyhepmc read the two formats. docs/events.md lists the
checks. They take a few minutes and need packages from PyPI, so they are no part of the test suite:

    python3 -m venv /tmp/shower
    /tmp/shower/bin/pip install --only-binary :all: pythia8mc pylhe pyhepmc
    /tmp/shower/bin/python tests/events/shower_check.py build/fourfold [SAMPLE ...]

A sample is PROCESS/BEAMS, or the name of a card in examples/cards.
"""

import argparse
import contextlib
import json
import math
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

import pyhepmc
import pylhe
from findings import Findings, report

# On import, pythia8mc 8.317 runs every file in ./python, and the repository has such a folder.
with tempfile.TemporaryDirectory() as empty, contextlib.chdir(empty):
    import pythia8mc

CARDS = Path(__file__).resolve().parents[2] / "examples" / "cards"
Json = dict[str, Any]


def with_boson(**boson: Any) -> Json:
    return {
        "final_state": "mu- mu+ u u~" if "pdg" in boson else "mu- mu+ tau- tau+",
        "cuts": [{"of": ["u", "u~"], "mass": {"min": 10}}] if "pdg" in boson else [],
        "diagrams": {"with": ["X"]},
        "model": {"bosons": [{"name": "X", "width": "auto", **boson}]},
    }


PROCESSES: dict[str, Json] = {
    "ww": {"final_state": "tau- vt~ u d~"},
    "zh": {"final_state": "tau- tau+ b b~", "cuts": [{"of": ["b", "b~"], "mass": {"min": 120}}]},
    "taus": {"final_state": "vm vm~ tau- tau+", "beams": {"polarisation": [-0.8, 0.3]}},
    "quarks": {
        "final_state": "u d~ d u~",
        "cuts": [{"of": ["quark", "quark"], "mass": {"min": 10}}],
    },
    "singlew": {"final_state": "e- ve~ u d~", "cuts": [{"of": ["u", "d~"], "mass": {"min": 45}}]},
    "twophoton": {
        "final_state": "e- e+ mu- mu+",
        "cuts": [{"of": ["mu-", "mu+"], "mass": {"min": 60}}, {"of": "e", "q2": {"max": 16}}],
    },
    "higgs": {"final_state": "mu- mu+ H"},
    "fusion": {"final_state": "e- e+ H"},
    "lighthiggs": {"final_state": "b b~ H", "model": {"higgs_mass": 40}},
    "higgstaus": {"final_state": "vm vm~ H", "model": {"higgs_mass": 130}},
    "vector": with_boson(spin=1, mass=2, couplings={"mu": 0.1, "tau": -0.1}),
    "scalar": with_boson(spin=0, mass=20, couplings={"mu": 0.1, "tau": 0.1, "b": 0.1}),
    "dark": with_boson(spin=1, mass=30, kinetic_mixing=1e-3, pdg=4900022),
    "unknown": with_boson(spin=1, mass=70, couplings={"mu": 0.1, "u": 0.1}, pdg=9000001),
    "bias": {
        "final_state": "mu- vm~ u d~",
        "bias": "1 + (mass(u, d~) / 90)^8",
        "variations": [{"name": "heavy W", "model": {"w_mass": 80.6}}],
    },
}
# For these, the decay of the Higgs boson is chosen as the written settings show.
HIGGS_DECAYS = {"higgstaus": "15 -15"}
TAUS_TO_PIONS = ["15:onMode = off", "15:onIfMatch = 16 -211"]
RECOIL = {"isr": True, "isr_recoil": True, "isr_scale": "transfer"}
BEAMS: dict[str, Json] = {
    "born": {},
    "collinear": {"isr": True},
    "recoil": RECOIL,
    "unequal": {"isr": True, "energies": [160, 90]},
    "spread": {"energy_spread": 0.01},
    "spectrum": {"isr": True, "spectrum": "spectrum.txt"},
    "crossing": {"isr": True, "crossing_angle": 0.03},
    "all": RECOIL | {"energies": [160, 90], "energy_spread": 0.002, "crossing_angle": 0.083},
}
SPECTRUM = "120 120\n120.5 104\n97 119\n112 115\n"
SAMPLES = [
    *(f"{process}/{beams}" for process in PROCESSES for beams in ("collinear", "recoil")),
    *(
        f"{process}/{beams}"
        for process in ("ww", "singlew")
        for beams in ("born", "unequal", "spread", "spectrum", "crossing", "all")
    ),
    "twophoton/all",
    "higgs/all",
    "vector/all",
    "fcc_ww",
    "fcc_zh",
    "ilc",
    "belle2_pairs",
]

LEAST_KEPT = 0.995
FILE_ERROR, MOST_PULL = 2e-3, 3.5  # of the cross section that a file states
IMBALANCE = 1e-4  # of the collision's energy: what Pythia by default allows itself
ZERO_ANGLE, DETECTOR_ANGLE, MOST_KICKED = 1e-3, 30e-3, 0.01
PHOTON_TOLERANCE = 0.05  # a final electron's shower may take a little from a collinear photon
INITIAL_STATE_SHOWER, REMNANT, HARD_OUTGOING = range(41, 50), 63, 23  # Pythia's status codes
ELECTRON, TAU, PHOTON, HIGGS, PION_AND_KAON = 11, 15, 22, 25, (211, 321)
RESONANCE = 22  # a status, in HepMC3 and in Pythia


@dataclass
class Written:
    """What the HepMC3 file says of one event."""

    beams: list[Any]  # as Pythia's vectors
    radiated: float
    weights: list[float]
    bosons: list[tuple[int, float]]  # the code and mass of each from the Higgs boson's code up
    final_higgs: bool


@dataclass
class Showered:
    """What Pythia made of a sample."""

    kept: int = 0
    sigma_pb: float = 0
    imbalance: float = 0
    initial_state_emissions: int = 0
    radiated: float = 0
    forward: list[bool] = field(default_factory=list)  # whether each ends in the detector
    tau_cosines: list[float] = field(default_factory=list)
    bosons: list[bool] = field(default_factory=list)  # whether each decays, at its written mass
    higgs_products: set[int] = field(default_factory=set)
    pair_cosines: list[float] = field(
        default_factory=list
    )  # products, for the taus of a Higgs boson
    weights: list[list[float]] = field(default_factory=list)


def card_of(sample: str, folder: Path) -> Path:
    if "/" not in sample:
        return CARDS / f"{sample}.json"
    process, beams = sample.split("/")
    card = dict(PROCESSES[process])
    card["model"] = {"preset": "physical"} | card.get("model", {})
    card["beams"] = card.get("beams", {}) | BEAMS[beams]
    if "energies" not in card["beams"]:
        card["sqrt_s"] = 240
    (folder / "spectrum.txt").write_text(SPECTRUM)
    (folder / "card.json").write_text(json.dumps(card))
    return folder / "card.json"


def generate(program: str, sample: str, events: int, folder: Path) -> float:
    """Write the sample's files, and return its cross section in pb."""
    command = [program, "run", str(card_of(sample, folder)), "--quiet", "--seed", "1"]
    command += ["--threads", "1", "--events", str(events)]
    command += ["--lhe", str(folder / "events.lhe.gz"), "--hepmc", str(folder / "events.hepmc")]
    command += ["--pythia", str(folder / "events.cmnd")]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    with pyhepmc.open(folder / "events.hepmc") as file:
        return float(file.read().cross_section.xsec())


def read_hepmc(path: Path) -> list[Written]:
    with pyhepmc.open(path) as file:
        return [
            Written(
                [pythia8mc.Vec4(*beam.momentum) for beam in event.particles[:2]],
                sum(each.momentum.e for each in event.particles if each.pid == PHOTON),
                list(event.weights),
                sorted(
                    (one.pid, one.generated_mass) for one in event.particles if one.pid >= HIGGS
                ),
                any(one.pid == HIGGS and one.status == 1 for one in event.particles),
            )
            for event in file
        ]


def read_lhe_weights(path: Path) -> list[list[float]]:
    events = pylhe.LHEFile.fromfile(str(path)).events
    return [[event.eventinfo.weight, *event.weights.values()] for event in events]


def meson_cosines(event: Any, tau: Any, frame: Any = None) -> list[float]:
    """For a decay to a pion or kaon: the cosine of the meson's angle in the tau's rest frame, from
    the tau's flight in `frame`, or in the laboratory. Other decays give none."""
    last = event[tau.iBotCopyId()]
    products = [event[k] for k in last.daughterList()]
    mesons = [product for product in products if product.idAbs() in PION_AND_KAON]
    if len(products) != 2 or not mesons:
        return []
    meson, flight = mesons[0].p(), last.p()
    if frame is not None:
        meson.bstback(frame)
        flight.bstback(frame)
    meson.bstback(flight)
    return [pythia8mc.costheta(meson, flight)]


def look_at_bosons(event: Any, written: Written, seen: Showered) -> None:
    hard = [event[k] for k in range(event.size()) if event[k].statusAbs() == RESONANCE]
    for pdg, mass in written.bosons:
        ends = [event[one.iBotCopyId()] for one in hard if one.id() == pdg]
        seen.bosons.append(
            any(not end.isFinal() and math.isclose(end.m(), mass, rel_tol=1e-6) for end in ends)
        )
        for end in ends if pdg == HIGGS else []:
            products = [event[k] for k in end.daughterList()]
            seen.higgs_products |= {product.idAbs() for product in products}
            taus = [product for product in products if product.idAbs() == TAU]
            cosines = [cosine for tau in taus for cosine in meson_cosines(event, tau, end.p())]
            seen.pair_cosines += [math.prod(cosines)] if len(cosines) == 2 else []


def look_at(event: Any, written: Written, seen: Showered) -> None:
    total = written.beams[0] + written.beams[1]
    rest = pythia8mc.Vec4(total)
    higgs = [
        event[k] for k in range(event.size()) if written.final_higgs and event[k].id() == HIGGS
    ]
    from_higgs = set(higgs[0].daughterListRecursive()) if higgs else set()
    for k in range(3, event.size()):
        particle = event[k]
        status, pdg = particle.statusAbs(), particle.id()
        if particle.isFinal():
            rest -= particle.p()
        seen.initial_state_emissions += status in INITIAL_STATE_SHOWER and particle.isFinal()
        if k in from_higgs:
            continue
        if pdg == PHOTON and status in (REMNANT, HARD_OUTGOING):
            seen.radiated += event[particle.iBotCopyId()].e()
        elif status == HARD_OUTGOING and abs(pdg) == ELECTRON:
            beam = written.beams[pdg < 0]
            if pythia8mc.theta(particle.p(), beam) < ZERO_ANGLE:
                last = event[particle.iBotCopyId()]
                seen.forward.append(pythia8mc.theta(last.p(), beam) > DETECTOR_ANGLE)
        elif status == HARD_OUTGOING and abs(pdg) == TAU and abs(particle.pol()) == 1:
            # From the direction that the helicity favours, it is distributed as 1 + cosine.
            favoured = particle.pol() * (1 if pdg > 0 else -1)
            seen.tau_cosines += [favoured * cosine for cosine in meson_cosines(event, particle)]
    seen.imbalance = max(seen.imbalance, abs(rest.e()) / total.e(), rest.pAbs() / total.e())


def shower(settings: Path, extra: list[str], events: list[Written]) -> Showered:
    pythia = pythia8mc.Pythia("", False)
    seen = Showered()
    read = pythia.readString("Print:quiet = on")
    read = read and pythia.readFile(str(settings)) and all(map(pythia.readString, extra))
    if not read or not pythia.init():
        return seen
    for written in events:
        if pythia.next():
            seen.kept += 1
            look_at(pythia.event, written, seen)
            look_at_bosons(pythia.event, written, seen)
            seen.weights.append(list(pythia.infoPython().weightValueVector()))
    seen.sigma_pb = pythia.infoPython().sigmaGen() * 1e9
    return seen


def judge(sigma_pb: float, count: int, events: list[Written], seen: Showered) -> Findings:
    ratio = seen.sigma_pb / sigma_pb
    spread = stdev(event.weights[0] for event in events) / math.sqrt(count) / sigma_pb
    error = math.hypot(FILE_ERROR, spread)
    radiated = sum(event.radiated for event in events)
    findings = {
        f"kept {seen.kept}": seen.kept >= LEAST_KEPT * count,
        f"sigma {ratio:.3f} +- {error:.3f}": abs(ratio - 1) < MOST_PULL * error,
        f"imbalance {seen.imbalance:.0e}": seen.imbalance < IMBALANCE,
        f"photons {seen.radiated / count:.2f} of {radiated / count:.2f} GeV": (
            seen.initial_state_emissions == 0
            and math.isclose(seen.radiated, radiated, rel_tol=PHOTON_TOLERANCE, abs_tol=1e-3)
        ),
    }
    if seen.forward:
        kicked = sum(seen.forward)
        findings[f"kicked {kicked} of {len(seen.forward)}"] = kicked < MOST_KICKED * len(
            seen.forward
        )
    if seen.tau_cosines:
        mean, error = fmean(seen.tau_cosines), math.sqrt(2 / 9 / len(seen.tau_cosines))
        findings[f"tau {3 * mean:.2f} +- {3 * error:.2f}"] = abs(mean - 1 / 3) < MOST_PULL * error
    if seen.bosons:
        findings[f"bosons {sum(seen.bosons)}"] = all(seen.bosons)
    if seen.higgs_products == {TAU} and seen.pair_cosines:
        # A scalar gives the pair the distribution 1 - cos(theta-) cos(theta+).
        mean, error = fmean(seen.pair_cosines), math.sqrt(8 / 81 / len(seen.pair_cosines))
        findings[f"pair {-9 * mean:.2f} +- {9 * error:.2f}"] = abs(mean + 1 / 9) < MOST_PULL * error
    if len(events[0].weights) > 1 and seen.weights:
        ours, theirs = events[0].weights, seen.weights[0]
        findings[f"{len(ours)} weights"] = len(ours) == len(theirs) and all(
            math.isclose(a / ours[0], b / theirs[0]) for a, b in zip(ours, theirs)
        )
    return findings


def check(program: str, sample: str, count: int, extra: list[str]) -> Findings:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        sigma_pb = generate(program, sample, count, folder)
        events = read_hepmc(folder / "events.hepmc")
        decay = HIGGS_DECAYS.get(sample.split("/")[0])
        if decay:
            extra = ["25:onMode = off", f"25:onIfMatch = {decay}", *TAUS_TO_PIONS, *extra]
        seen = shower(folder / "events.cmnd", extra, events)
        findings = judge(sigma_pb, count, events, seen)
        if decay:
            findings["chosen decay"] = seen.higgs_products == {int(decay.split()[0])}
        weights = read_lhe_weights(folder / "events.lhe.gz")
    findings["readers"] = len(events) == count and weights == [event.weights for event in events]
    return findings


def main() -> int:
    parser = argparse.ArgumentParser(description="Shower and read back fourfold's events.")
    parser.add_argument("program", help="the fourfold executable")
    parser.add_argument(
        "samples",
        nargs="*",
        help=f"PROCESS is one of {', '.join(PROCESSES)}, and BEAMS one of {', '.join(BEAMS)}",
    )
    parser.add_argument("--events", type=int, default=2000)
    parser.add_argument(
        "--also", action="append", default=[], metavar="SETTING", help="one more line for Pythia"
    )
    arguments = parser.parse_args()
    known = {f"{process}/{beams}" for process in PROCESSES for beams in BEAMS}
    known |= {card.stem for card in CARDS.glob("*.json")}
    if unknown := set(arguments.samples) - known:
        parser.error(f"no such sample: {', '.join(sorted(unknown))}")
    good = [
        report(sample, check(arguments.program, sample, arguments.events, arguments.also))
        for sample in arguments.samples or SAMPLES
    ]
    return int(not all(good))


if __name__ == "__main__":
    sys.exit(main())
