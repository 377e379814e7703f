"""The energy, the structure and the polarisation of WHIZARD's beams, as the keys of a card."""

from __future__ import annotations

import math
import os
from typing import Any

from . import _model
from ._particles import ELECTRON
from ._script import Scope
from ._syntax import Node, Place, beside, quoted
from ._values import Evaluator, tidy

# fourfold's photons radiate with this coupling.
ISR_ALPHA = 1 / 137.036
# The radiation changes a cross section by some tens of per cent. A coupling within the first of
# these shares counts as the same, and within the second, which holds WHIZARD's default, as a known
# difference.
SAME_ALPHA, NEAR_ALPHA = 1e-3, 0.04
# Masses and scales enter the radiation through a logarithm near 25.
SAME_SCALE = 0.02


def check_particles(listed: Node, evaluator: Evaluator) -> None:
    codes = [evaluator.particles(item).codes for item in listed.parts]
    if codes != [{ELECTRON}, {-ELECTRON}]:
        listed.place.fail("fourfold collides e- with e+, in this order; write e1, E1")


def _pair(scope: Scope, word: str) -> tuple[tuple[Node, ...], Evaluator] | None:
    if word not in scope.statements:
        return None
    node, evaluator = scope.statements[word]
    if len(node.parts) != 1 or len(node.parts[0].parts) != 2:
        node.place.fail(f"{word} needs one value for each of the two beams")
    return node.parts[0].parts, evaluator


def _numbers(scope: Scope, word: str) -> list[float] | None:
    pair = _pair(scope, word)
    return [pair[1].number(item) for item in pair[0]] if pair else None


def _structure(scope: Scope) -> list[str]:
    if "beams" not in scope.statements:
        return []
    node, evaluator = scope.statements["beams"]
    check_particles(node.parts[0], evaluator)
    steps: list[str] = []
    for step in node.parts[1:]:
        words = {item.parts[0].text if item.kind == "name" else "" for item in step.parts}
        if words == {"none"}:
            continue
        if (
            len(words) > 1
            or not words <= {"gaussian", "circe2", "isr"} - set(steps)
            or "isr" in steps
        ):
            step.place.fail(
                f"beams with {quoted(', '.join(sorted(words)))} here cannot be carried over; "
                "fourfold has circe2, gaussian and then isr, each once and for both beams"
            )
        steps += words
    return steps


def _helicity(node: Node, evaluator: Evaluator) -> float:
    """The polarisation of a density matrix whose listed diagonal elements are equal."""
    entries = node.parts[0].parts if node.kind == "density" else None
    if entries is None or any(entry.kind == "union" for entry in entries):
        node.place.fail("fourfold has only longitudinal polarisation; write @(-1), @(+1) or @()")
    helicities = {evaluator.number(entry) for entry in entries}
    if not helicities <= {-1, 1}:
        node.place.fail("the helicity of an electron is -1 or +1")
    return sum(helicities)


def _polarisation(scope: Scope) -> list[float]:
    density = _pair(scope, "beams_pol_density")
    if not density:
        return [0, 0]
    fractions = _numbers(scope, "beams_pol_fraction") or [1, 1]
    if not all(0 <= fraction <= 1 for fraction in fractions):
        scope.places["beams_pol_fraction"].fail("give fractions from 0 to 1, or write 80%")
    return [tidy(f * _helicity(item, density[1])) for f, item in zip(fractions, density[0])]


def _energies(scope: Scope, place: Place) -> list[float]:
    for word in ("beams_theta", "beams_phi"):
        if any(_numbers(scope, word) or ()):
            scope.places[word].fail(
                "tilted beams cannot be carried over; remove this, and give the converted card "
                "beams.crossing_angle"
            )
    momenta = _numbers(scope, "beams_momentum")
    if momenta:
        return [math.hypot(momentum, scope.model_values()["me"]) for momentum in momenta]
    if scope.setting("sqrts") is None:
        place.fail("the energy is not set before this; add, for instance, sqrts = 240 GeV")
    return [scope.setting("sqrts") / 2] * 2


def _radiation(scope: Scope, sqrt_s: float, model: dict[str, Any], notes: list[str]) -> None:
    """Checks that fourfold radiates as the card does. It may give the electron its mass."""
    values = scope.model_values()

    def refuse(word: str, reason: str) -> None:
        scope.places.get(word, scope.places["beams"]).fail(f"{reason}; set {word} so")

    alpha = scope.setting("isr_alpha") or 1 / _model.derived(values).get("alpha_em_i", math.inf)
    if abs(alpha / ISR_ALPHA - 1) > NEAR_ALPHA:
        refuse("isr_alpha", f"fourfold radiates with the coupling {ISR_ALPHA:.5g}")
    if abs(alpha / ISR_ALPHA - 1) > SAME_ALPHA:
        notes.append(
            f"WHIZARD radiates with alpha = 1/{1 / alpha:.4g} here, and fourfold with 1/137.0. "
            "For Z H at 240 GeV, 1/132.5 lowers the cross section by 0.6%."
        )
    if scope.setting("isr_order") not in (2, 3):
        refuse("isr_order", "fourfold radiates to second order, which is as good as 2 or 3")
    scale = scope.setting("isr_q_max")
    if scale and abs(scale - sqrt_s) > SAME_SCALE * sqrt_s:
        refuse("isr_q_max", "fourfold radiates up to the collision's energy")
    mass = scope.setting("isr_mass") or values["me"]
    if not 0 < mass < 1e-3 and values["me"] == 0:
        refuse("isr_mass", "radiation needs the electron's mass, 0.000511 GeV")
    if values["me"] == 0:
        model["masses"]["e"] = tidy(mass)
        notes.append("The electron has isr_mass in place of me = 0, since it radiates by its mass.")
    elif abs(mass - values["me"]) > SAME_SCALE * abs(values["me"]):
        refuse("isr_mass", "fourfold radiates with the electron's own mass, me")


def _spectrum(scope: Scope, folder: str, notes: list[str]) -> dict[str, Any]:
    path = scope.setting("$circe2_file")
    if not path:
        scope.places["beams"].fail("circe2 needs a file; set $circe2_file")
    found = beside(path, scope.places["$circe2_file"].file)
    if not os.path.isfile(found):
        notes.append(
            f"The CIRCE2 file {quoted(path)} is not here. Put it at that path, which starts from "
            "the new card's folder, or change beams.spectrum."
        )
    elif not os.path.isabs(path):
        path = os.path.relpath(os.path.realpath(found), os.path.realpath(folder))
    design = scope.setting("$circe2_design")
    return {"spectrum": path, **({} if design == "*" else {"spectrum_design": design})}


def translate(
    scope: Scope, place: Place, model: dict[str, Any], folder: str, notes: list[str]
) -> dict[str, Any]:
    """The keys `sqrt_s` and `beams`. `folder` is where the new card will be."""
    steps, energies = _structure(scope), _energies(scope, place)
    card: dict[str, Any] = {}
    beams: dict[str, Any] = {}
    if energies[0] == energies[1]:
        card["sqrt_s"] = tidy(2 * energies[0])
    else:
        beams["energies"] = [tidy(energy) for energy in energies]
    polarisation = _polarisation(scope)
    if any(polarisation):
        beams["polarisation"] = polarisation
    if "circe2" in steps:
        beams.update(_spectrum(scope, folder, notes))
    spreads = [tidy(scope.setting(f"gaussian_spread{side}")) for side in (1, 2)]
    if "gaussian" in steps and any(spreads):
        beams["energy_spread"] = spreads[0] if spreads[0] == spreads[1] else spreads
    if "isr" in steps:
        _radiation(scope, 2 * math.sqrt(abs(energies[0] * energies[1])), model, notes)
        beams["isr"] = True
        handled = scope.setting("?isr_handler") and scope.setting("$isr_handler_mode") == "recoil"
        if handled or scope.setting("?isr_recoil"):
            beams["isr_recoil"] = True
    return {**card, "beams": beams} if beams else card
