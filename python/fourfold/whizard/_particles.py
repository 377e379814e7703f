"""Particles under WHIZARD's names and under fourfold's. A particle is its PDG code."""

from __future__ import annotations

ELECTRON, GLUON, PHOTON, Z, W, HIGGS = 11, 21, 22, 23, 24, 25

# For each code: fourfold's name, WHIZARD's names, and WHIZARD's names of the antiparticle.
TABLE = {
    1: ("d", "d down", "dbar D d~"),
    2: ("u", "u up", "ubar U u~"),
    3: ("s", "s strange", "sbar S s~"),
    4: ("c", "c charm", "cbar C c~"),
    5: ("b", "b bottom", "bbar B b~"),
    6: ("t", "t top", "tbar T t~"),
    11: ("e-", "e- e1 electron e", "e+ E1 positron"),
    12: ("ve", "nue n1 nu_e ve e-neutrino", "nuebar N1 ve~"),
    13: ("mu-", "mu- e2 mu muon", "mu+ E2"),
    14: ("vm", "numu n2 nu_mu vm mu-neutrino", "numubar N2 vm~"),
    15: ("tau-", "tau- e3 tau ta- tauon", "tau+ E3 ta+"),
    16: ("vt", "nutau n3 nu_tau vt tau_neutrino", "nutaubar N3 vt~"),
    GLUON: ("gluon", "gl g G gluon", ""),
    PHOTON: ("photon", "A gamma photon", ""),
    Z: ("Z", "Z", ""),
    W: ("W", "W+ Wp", "W- Wm"),
    HIGGS: ("H", "H h Higgs", ""),
    2212: ("proton", "p p+", "pbar p-"),
}
CODES = {
    word: sign * code
    for code, (_, own, anti) in TABLE.items()
    for sign, words in ((1, own), (-1, anti))
    for word in words.split()
}


def _with_antiparticles(*codes: int) -> frozenset[int]:
    return frozenset(sign * code for code in codes for sign in (1, -1))


QUARKS = _with_antiparticles(1, 2, 3, 4, 5)
LEPTONS = _with_antiparticles(11, 13, 15)
NEUTRINOS = _with_antiparticles(12, 14, 16)
FERMIONS = QUARKS | LEPTONS | NEUTRINOS
BOSONS = frozenset((GLUON, PHOTON, Z, W, -W, HIGGS))

# The classes that a fourfold card knows, and the aliases that WHIZARD defines.
CLASSES = {
    "e": _with_antiparticles(11),
    "mu": _with_antiparticles(13),
    "tau": _with_antiparticles(15),
    "quark": QUARKS,
    "lepton": LEPTONS,
    "neutrino": NEUTRINOS,
    "charged": QUARKS | LEPTONS,
    "all": FERMIONS | {HIGGS},
}
PREDEFINED = {
    "particle": FERMIONS | BOSONS | {6, -6},
    "charged": QUARKS | LEPTONS | {6, -6, W, -W},
    "colored": QUARKS | {6, -6, GLUON},
}


def name(code: int) -> str:
    """fourfold's name."""
    own = TABLE[abs(code)][0]
    if code > 0 or code in BOSONS:
        return own
    return own[:-1] + "+" if code in LEPTONS else own + "~"


def names(codes: tuple[int, ...] | list[int]) -> str:
    return " ".join(map(name, codes))


def ordered(codes: frozenset[int] | set[int]) -> list[int]:
    return sorted(codes, key=lambda code: (code < 0, abs(code)))


def charge3(code: int) -> int:
    """Three times the electric charge."""
    size = abs(code)
    charge = (2, -1)[size % 2] if size <= 6 else -3 if code in LEPTONS else 3 * (size == W)
    return charge if code > 0 else -charge
