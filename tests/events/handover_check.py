"""Hand fourfold's event files to Rivet, Delphes and PHOTOS.

Each must get every event, with its weights and the cross sections of a separate, longer run. They
come from conda-forge, and cannot share an environment, so this is no part of the test suite:

    for name in rivet delphes photos; do
        micromamba create -y -p /tmp/hep/$name -c conda-forge $name
    done
    python3 -m venv /tmp/shower
    /tmp/shower/bin/pip install --only-binary :all: pyhepmc uproot
    /tmp/shower/bin/python tests/events/handover_check.py build/fourfold /tmp/hep [SAMPLE ...]
"""

import argparse
import itertools
import json
import math
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyhepmc
import uproot
from findings import Findings, report
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]

THRESHOLD = {
    "final_state": "mu- vm~ u d~",
    "sqrt_s": 162.6,
    "variations": [
        {"name": "heavy W", "model": {"w_mass": 80.879}},
        {"name": "7", "model": {"w_width": 2.4}},
    ],
}
REAL_BEAMS = {"isr": True, "isr_recoil": True, "energy_spread": 0.001}
BELLE = {
    "final_state": "mu- mu+ mu- mu+",
    "beams": REAL_BEAMS | {"energies": [7, 4], "crossing_angle": 0.083},
}
Z_PRIME = {"name": "Zp", "spin": 1, "mass": 2, "width": "auto", "couplings": {"mu": 0.05}}
SAMPLES: dict[str, dict[str, Any]] = {
    "ideal": THRESHOLD | {"beams": {"isr": True}},
    # Delphes looks for such words, and cuts a long line into parts that it reads as lines.
    "spread": THRESHOLD | {"beams": REAL_BEAMS, "comment": "compiled alphaQED " + "E" * 40_000},
    "bias": THRESHOLD | {"beams": {"isr": True}, "bias": "1 + (pt(mu-) / 40)^4"},
    "muons": BELLE,
    "boson": BELLE | {"model": {"bosons": [Z_PRIME]}},
    "higgs": {"final_state": "mu- mu+ H", "sqrt_s": 240, "beams": REAL_BEAMS},
}

MOST_PULL = 4
FILE_ERROR = 2e-3  # of the cross section that a file states
SINGLE_PRECISION = 1e-6
ALPHA, MUON, PHOTON, FINAL = 1 / 137.036, 13, 22, 1
SOFT_PHOTONS = 1e-5, 1e-3  # their energies, as shares of the muons' joint mass


@dataclass
class Sample:
    folder: Path
    events: list[Any]
    weights: NDArray[np.float64]  # event, weight
    sigma_pb: NDArray[np.float64]  # of each weight, from the longer run
    ideal: bool

    def agrees(self, sigma_pb: Any, spread: Any = 0) -> bool:
        """Whether these are the cross sections of the first weights, with a further error."""
        found = np.atleast_1d(sigma_pb)
        pulls = (found / self.sigma_pb[: len(found)] - 1) / np.hypot(FILE_ERROR, spread)
        return bool(np.all(abs(pulls) < MOST_PULL))


def run(*words: object) -> str:
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, words))} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def read_events(path: Path) -> list[Any]:
    with pyhepmc.open(path) as file:
        return list(file)


def generate(program: str, card: dict[str, Any], count: int, folder: Path) -> Sample:
    (folder / "card.json").write_text(json.dumps(card))
    command = [program, "run", folder / "card.json", "--quiet", "--threads", 1]
    files = ["--lhe", folder / "events.lhe", "--hepmc", folder / "events.hepmc"]
    run(*command, "--seed", 1, "--events", count, *files)
    result = json.loads(run(*command, "--seed", 2, "--precision", 7e-4, "--json"))
    sigma_pb = [one["sigma_pb"] for one in (result, *result.get("variations", []))]
    events = read_events(folder / "events.hepmc")
    weights = np.array([event.weights for event in events])
    return Sample(folder, events, weights, np.array(sigma_pb), "energy_spread" not in card["beams"])


def rivet(sample: Sample, prefix: Path) -> Findings:
    """It scales the main cross section by each variation's share of the weights."""
    output = sample.folder / "events.yoda"
    flags = ["-a", "MC_XS", "-o", output] + ([] if sample.ideal else ["--ignore-beams"])
    run("micromamba", "run", "-p", prefix, "rivet", *flags, sample.folder / "events.hepmc")

    def values(path: str) -> dict[str, float]:
        found = re.findall(rf"^BEGIN \S+ {path}(\S*)\n.*?^(\d\S*)", output.read_text(), re.M | re.S)
        return {name: float(value) for name, value in found}

    names = ["", *(f"[{name}]" for name in sample.events[0].run_info.weight_names[1:])]
    sigma_pb, sums = ([values(path)[name] for name in names] for path in ("/_XSEC", "/_EVTCOUNT"))
    total = sample.weights.sum(axis=0)
    residuals = sample.weights / total - sample.weights[:, :1] / total[0]
    return {
        "Rivet's weights": np.allclose(sums, total, rtol=SINGLE_PRECISION, atol=0),
        f"sigma {sigma_pb[0] / sample.sigma_pb[0]:.4f}": sample.agrees(
            sigma_pb, np.sqrt((residuals**2).sum(axis=0))
        ),
    }


def delphes(sample: Sample, prefix: Path) -> Findings:
    findings = {}
    for program, ending in ("DelphesLHEF", "lhe"), ("DelphesHepMC3", "hepmc"):
        card, output = (
            prefix / "cards/delphes_card_CircularEE.tcl",
            sample.folder / f"{ending}.root",
        )
        run(
            "micromamba",
            "run",
            "-p",
            prefix,
            program,
            card,
            output,
            sample.folder / f"events.{ending}",
        )
        with uproot.open(f"{output}:Delphes") as tree:
            main, listed, sigma_pb = (
                np.stack(tree[name].array(library="np"))
                for name in ("Event.Weight", "Weight.Weight", "Event.CrossSection")
            )
        weights = np.hstack([main, listed]) if ending == "lhe" else listed
        findings[f"{program} {len(main)}"] = (
            weights.shape == sample.weights.shape
            and np.allclose(weights, sample.weights, rtol=SINGLE_PRECISION, atol=0)
            and all(map(sample.agrees, np.unique(sigma_pb)))
        )
    return findings


def finals(event: Any, pdg: int = 0) -> list[Any]:
    return [one for one in event.particles if one.status == FINAL and pdg in (0, abs(one.pid))]


def total_of(particles: list[Any]) -> NDArray[np.float64]:
    total: NDArray[np.float64] = np.sum([list(one.momentum) for one in particles], axis=0)
    return total


def dot(a: Any, b: Any) -> float:
    return float(a[3] * b[3] - np.dot(a[:3], b[:3]))


def soft_photons_expected(muons: list[Any]) -> float:
    """The eikonal factor of a neutral set of charges, summed over the photon's directions."""
    factor = -float(len(muons))
    for a, b in itertools.combinations(muons, 2):
        gamma = dot(list(a.momentum), list(b.momentum)) / a.generated_mass**2
        rapidity = math.acosh(gamma)
        factor -= math.copysign(2 * rapidity / math.tanh(rapidity), a.pid * b.pid)
    return ALPHA / math.pi * factor * math.log(SOFT_PHOTONS[1] / SOFT_PHOTONS[0])


def soft_photons(before: list[Any], after: list[Any]) -> Findings:
    """Where all the muons radiate together, their soft photons follow from classical theory."""
    seen, expected = 0, 0.0
    for old, new in zip(before, after):
        muons = finals(old, MUON)
        total = total_of(muons)
        if len({muon.production_vertex.id for muon in muons}) > 1 or sum(m.pid for m in muons):
            continue
        expected += soft_photons_expected(muons)
        for photon in finals(new, PHOTON)[len(finals(old, PHOTON)) :]:
            share = dot(list(photon.momentum), total) / dot(total, total)
            seen += SOFT_PHOTONS[0] < share < SOFT_PHOTONS[1]
    good = abs(seen - expected) < MOST_PULL * math.sqrt(expected)
    return {f"soft photons {seen} for {expected:.0f}": good} if expected else {}


def photos(sample: Sample, program: Path) -> Findings:
    run(program, sample.folder / "events.hepmc", sample.folder / "radiated.hepmc")
    before, after = sample.events, read_events(sample.folder / "radiated.hepmc")
    added = sum(len(finals(new)) - len(finals(old)) for old, new in zip(before, after))
    shift = max(
        abs(total_of(finals(new)) - total_of(finals(old))).max() for old, new in zip(before, after)
    )
    stated = [after[-1].cross_section.xsec(k) for k in range(len(sample.sigma_pb))]
    return {
        f"PHOTOS {len(after)}": np.array_equal([one.weights for one in after], sample.weights)
        and sample.agrees(stated),
        f"adds {added}": added > 0,
        f"shift {shift:.0e} GeV": shift < 1e-5,
    } | soft_photons(before, after)


def build_photos(prefix: Path, folder: Path) -> Path:
    places = [f"-I{prefix}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]
    libraries = ["-lPhotospp", "-lPhotosppHepMC3", "-lHepMC3"]
    run("c++", ROOT / "examples/photos.cpp", "-o", folder / "photos", *places, *libraries)
    return folder / "photos"


def main() -> int:
    parser = argparse.ArgumentParser(description="Hand events to Rivet, Delphes and PHOTOS.")
    parser.add_argument("program", help="the fourfold executable")
    parser.add_argument("environments", type=Path, help="holds rivet/, delphes/ and photos/")
    parser.add_argument("samples", nargs="*", help=f"of {', '.join(SAMPLES)}")
    parser.add_argument("--events", type=int, default=3000)
    arguments = parser.parse_args()
    if unknown := set(arguments.samples) - SAMPLES.keys():
        parser.error(f"no such sample: {', '.join(sorted(unknown))}")
    failed, environments = False, arguments.environments.resolve()
    with tempfile.TemporaryDirectory() as temporary:
        photos_program = build_photos(environments / "photos", Path(temporary))
        for name in arguments.samples or SAMPLES:
            (folder := Path(temporary) / name).mkdir(exist_ok=True)
            sample = generate(arguments.program, SAMPLES[name], arguments.events, folder)
            findings = {f"events {len(sample.events)}": len(sample.events) == arguments.events}
            findings |= rivet(sample, environments / "rivet")
            findings |= delphes(sample, environments / "delphes")
            findings |= photos(sample, photos_program)
            failed |= not report(name, findings)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
