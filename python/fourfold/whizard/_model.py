"""WHIZARD's Standard Models and their parameters, as the `model` of a card."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any

from ._syntax import Place
from ._values import tidy

MODELS = ("SM", "SM_CKM", "SM_Higgs", "SM_Higgs_CKM")

# WHIZARD's parameter: its key in a card, and its default.
PARAMETERS = {
    "GF": ("fermi_constant", 1.16639e-5),
    "alphas": ("alpha_s", 0.1178),
    "mZ": ("z_mass", 91.1882),
    "wZ": ("z_width", 2.443),
    "mW": ("w_mass", 80.419),
    "wW": ("w_width", 2.049),
    "mH": ("higgs_mass", 125.0),
    "wH": ("higgs_width", 0.004143),
}
MASSES = {
    "me": ("e", 0.000510997),
    "mmu": ("mu", 0.105658389),
    "mtau": ("tau", 1.77705),
    "ms": ("s", 0.095),
    "mc": ("c", 1.2),
    "mb": ("b", 4.2),
    "mtop": ("t", 173.1),
}
MASS_OF_CODE = {11: "me", 13: "mmu", 15: "mtau", 3: "ms", 4: "mc", 5: "mb"}
# The strengths of the loop-induced couplings of H to photons, Z and gluons in SM_Higgs.
LOOP_FACTORS = ("khgaz", "khgaga", "khgg")
CKM_NAMES = [[f"vckm{row}{column}" for column in (1, 2, 3)] for row in (1, 2, 3)]
# By WHIZARD's major version.
CKM = {
    2: [[0.97383, 0.2272, 0.00396], [-0.2271, 0.97296, 0.04221], [0.00814, -0.04161, 0.9991]],
    3: [[0.97401, 0.2265, 0.00361], [-0.22636, 0.9732, 0.04053], [0.00854, -0.03978, 0.999172]],
}
# The signs that a card gives to `ckm_magnitudes`.
CKM_SIGNS = [[1, 1, 1], [-1, 1, 1], [1, -1, 1]]


def has_mixing(model: str) -> bool:
    return model.endswith("_CKM")


def has_loops(model: str) -> bool:
    return model.startswith("SM_Higgs")


def defaults(model: str, version: int) -> dict[str, float]:
    values = {word: default for word, (_, default) in {**PARAMETERS, **MASSES}.items()}
    # Neither the gauge nor the width of a top that is only exchanged changes a cross section.
    values.update(wtop=1.523, xi0=0, xipm=0)
    values.update(dict.fromkeys(LOOP_FACTORS, float(has_loops(model))))
    if has_mixing(model):
        values.update(zip(sum(CKM_NAMES, []), sum(CKM[version], [])), mtop=170.9)
    return values


def derived(values: Mapping[str, float]) -> dict[str, float]:
    try:
        vacuum = (math.sqrt(2) * values["GF"]) ** -0.5
        cosine = values["mW"] / values["mZ"]
        sine = math.sqrt(1 - cosine**2)
        charge = 2 * sine * values["mW"] / math.fabs(vacuum)
        inverse_alpha = 4 * math.pi / charge**2
    except (ArithmeticError, ValueError, TypeError):
        return {}
    return {"v": vacuum, "cw": cosine, "sw": sine, "ee": charge, "alpha_em_i": inverse_alpha}


def _mixing(values: Mapping[str, float], place: Place) -> list[list[float]]:
    """The magnitudes, if the quarks' own signs can turn the card's signs into WHIZARD's."""
    matrix = [[values[word] for word in row] for row in CKM_NAMES]
    cells = list(itertools.product(range(3), repeat=2))
    for signs in itertools.product((1, -1), repeat=6):
        if all(matrix[i][j] * CKM_SIGNS[i][j] * signs[i] * signs[3 + j] >= 0 for i, j in cells):
            return [[tidy(abs(element)) for element in row] for row in matrix]
    place.fail("the signs of the CKM matrix cannot be carried over; make Vcd and Vts negative")


def translate(
    model: str, values: Mapping[str, float], places: Mapping[str, Place], default: Place
) -> dict[str, Any]:
    card: dict[str, Any] = {key: tidy(values[word]) for word, (key, _) in PARAMETERS.items()}
    card["masses"] = {key: tidy(values[word]) for word, (key, _) in MASSES.items()}
    if not has_loops(model):
        card["yukawa_masses"] = {"e": 0, "mu": 0, "s": 0}
    if has_mixing(model):
        set_here = [places[word] for row in CKM_NAMES for word in row if word in places]
        card["ckm_magnitudes"] = _mixing(values, set_here[0] if set_here else default)
    return card
