"""Puts a card together from a process and the settings under which it is run."""

from __future__ import annotations

import json
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from .._card import Card
from .._commands import check
from .._errors import DivergenceError, InputError
from . import _beams, _cut_list, _model, _particles, _settings, _states
from ._names import Names
from ._particles import ELECTRON, HIGGS
from ._restrictions import Restriction, State
from ._script import Process, Scope, Script
from ._syntax import Place, quoted
from ._values import Evaluator

MAX_RUNS = 20  # each is converted, to see that all have the same physics
# What a card would have to do in place of each.
NOT_CARRIED = {
    "selection": "make it part of cuts",
    "weight": "give the converted card a bias, or use a callback",
    "reweight": "give the converted card variations",
    "alt_setup": "give the converted card variations",
    "nlo_calculation": "fourfold works at tree level",
    "active": "keep only the components that are wanted",
}
# These flags of the matrix element's generator choose among width schemes that agree to that order.
WIDTH_FLAGS = {f"-model:{scheme}_width" for scheme in ("constant", "fudged", "cms")}
# For a key that fourfold names in an error, the settings that it comes from.
SOURCES = {
    **{key: (word,) for word, (key, _) in _model.PARAMETERS.items()},
    **{f"masses.{key}": (word,) for word, (key, _) in _model.MASSES.items()},
    "ckm_magnitudes": tuple(word for row in _model.CKM_NAMES for word in row),
    "sqrt_s": ("beams_momentum", "sqrts"),
    "energies": ("beams_momentum",),
    "energy_spread": ("gaussian_spread1", "gaussian_spread2"),
    "spectrum": ("$circe2_file",),
    "cuts": ("cuts",),
}


@dataclass(frozen=True)
class Conversion:
    """`card` is a fourfold card. `notes` say what was left out, and where the programs differ."""

    __module__ = "fourfold.whizard"

    card: dict[str, Any]
    notes: list[str]

    def json(self) -> str:
        """The card's text, with one line for each key, cut and parameter."""

        def lines(value: Any, depth: int) -> str:
            text = json.dumps(value)
            if len(text) <= 80 or depth == 2 or not isinstance(value, (dict, list)):
                return text
            if isinstance(value, dict):
                items = [f"{json.dumps(key)}: {lines(value[key], depth + 1)}" for key in value]
            else:
                items = [lines(item, depth + 1) for item in value]
            indent = "\n" + "  " * depth
            body = ",".join(f"{indent}  {item}" for item in items)
            return f"{text[0]}{body}{indent}{text[-1]}"

        return lines(self.card, 0) + "\n"


def _chosen(script: Script, wanted: str | None, file: Place) -> list[Process]:
    """The process that is wanted, or those that the card simulates together, or its only one."""
    known = ", ".join(script.processes)
    if wanted is not None and wanted not in script.processes:
        file.fail(f"has no process {quoted(wanted)}; choose one of: {known}")
    if wanted is not None:
        return [script.processes[wanted]]
    if not script.processes:
        file.fail("has no process; add one, such as: process ww = e1, E1 => e2, N2, u, D")
    runs = [run for run in script.runs if run.verb == "simulate"] or script.runs
    for run in runs:
        if not set(run.names) <= script.processes.keys():
            run.place.fail(f"this names a process that is not defined; use one of: {known}")
    groups = {frozenset(run.names) for run in runs} or {frozenset(script.processes)}
    names = groups.pop()
    if groups or (len(names) > 1 and not (runs and runs[0].verb == "simulate")):
        file.fail(f"has several processes; choose one with --process: {known}")
    return [process for name, process in script.processes.items() if name in names]


def _scopes(script: Script, processes: list[Process]) -> list[tuple[Scope, Place]]:
    """A simulation uses the last integration, and makes one only if there was none."""
    found: dict[int, tuple[Scope, Place]] = {}
    for process in processes:
        runs = [run for run in script.runs if process.name in run.names]
        for run in runs:
            _refuse_foreign(run.scope)
        used = [run for run in runs if run.verb == "integrate" or run is runs[0]]
        scopes = [(run.scope, run.place) for run in used] or [(script.scope, process.place)]
        found.update((id(scope), (scope, place)) for scope, place in scopes)
    if len(found) > MAX_RUNS:
        processes[0].place.fail(f"the card integrates this more than {MAX_RUNS} times; keep one")
    return list(found.values())


def _refuse_foreign(scope: Scope) -> None:
    for word, remedy in NOT_CARRIED.items():
        if word in scope.statements:
            scope.places[word].fail(f"{word} cannot be carried over; remove it: {remedy}")
    for word, value in _settings.FIXED.items():
        if scope.setting(word) != value:
            scope.places[word].fail(f"fourfold has only {word} = {json.dumps(value)}; set it so")


def _restriction(processes: list[Process], size: int) -> Restriction:
    first = processes[0].scope
    for process in processes:
        _refuse_foreign(process.scope)
        _beams.check_particles(process.incoming, Evaluator(process.scope.visible()))
        if not WIDTH_FLAGS.issuperset(process.scope.setting("$omega_flags").split()):
            process.scope.places["$omega_flags"].fail(
                f"of these flags only {', '.join(sorted(WIDTH_FLAGS))} can be carried over"
            )
        same_restrictions = process.scope.setting("$restrictions") == first.setting("$restrictions")
        if process.scope.model != first.model or not same_restrictions:
            process.place.fail(
                "the processes differ in their models or restrictions; choose one with --process"
            )
    place = first.places.get("$restrictions", processes[0].place)
    return Restriction(first.setting("$restrictions"), place, size)


def _check_higgs_loops(scope: Scope, states: list[State], restriction: Restriction) -> None:
    """SM_Higgs couples H to photons and gluons through loops."""
    loops = any(scope.model_values()[word] for word in _model.LOOP_FACTORS)
    takes_part = HIGGS in states[0] or HIGGS not in restriction.without
    if _model.has_loops(scope.model) and loops and takes_part:
        scope.places["model"].fail(
            f"{scope.model} couples H to photons and gluons, and fourfold does not; use SM or "
            f"SM_CKM, or set {', '.join(_model.LOOP_FACTORS)} to 0"
        )


def _differences(
    card: dict[str, Any], scope: Scope, processes: list[Process], names: Names
) -> list[str]:
    notes = ["fourfold uses the complex-mass scheme, and WHIZARD fixed widths with real couplings."]
    forward = names.present & {ELECTRON, -ELECTRON} and HIGGS not in names.present
    if forward and not processes[0].scope.setting("$omega_flags"):
        notes[0] += (
            " WHIZARD's default gives spacelike bosons no width, which breaks gauge invariance, so "
            "rates with forward electrons can differ by up to 8%."
        )
    if "cuts" in card and card.get("beams", {}).get("isr_recoil"):
        notes.append(
            "fourfold cuts after the recoil from radiated photons, and WHIZARD before it. To "
            "compare cross sections, set beams.isr_recoil to false."
        )
    values = scope.model_values()
    defaults = _model.defaults(scope.model, scope.version)
    if any(values.get(word, 0) and word not in scope.places for word in SOURCES["ckm_magnitudes"]):
        notes.append(
            f"The CKM matrix has the defaults of WHIZARD {scope.version} (Vcb = "
            f"{defaults['vckm23']}); --whizard-version chooses between 2 and 3."
        )
    late = scope.places.get("$restrictions")
    if (
        late
        and late.file == processes[0].place.file
        and late.line > processes[0].outgoing.place.line
    ):
        notes.append(f"$restrictions in line {late.line} acts only on processes defined after it.")
    if HIGGS in names.present:
        notes.append("H is left to the shower, so give that its mass and decays again.")
    return notes


def _reason(fault: InputError) -> str:
    return str(fault).splitlines()[0].removeprefix("card: ")


@contextmanager
def _refusals(scope: Scope, place: Place) -> Iterator[None]:
    """Gives an error of fourfold the line from which the faulty key comes."""
    try:
        yield
    except InputError as fault:
        reason = _reason(fault)
        field, _, rest = reason.partition(": ")
        field = rest if field == "model" else field
        words = [
            word for key in SOURCES if re.search(rf"\b{key}\b", field) for word in SOURCES[key]
        ]
        found = next((scope.places[word] for word in words if word in scope.places), place)
        found.fail(f"fourfold refuses what this becomes: {reason}")


def _verify(card: dict[str, Any], scope: Scope, place: Place, folder: str) -> list[str]:
    """Has fourfold check the card. Returns a note if its cross section is infinite."""
    beams = dict(card.get("beams", {}))
    path = os.path.join(folder, beams.pop("spectrum", ""))
    if os.path.isfile(path):
        beams["spectrum"] = os.path.abspath(path)
    else:
        beams.pop("spectrum_design", None)
    with _refusals(scope, place), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            check({**card, "beams": beams})
        except DivergenceError as fault:
            return [f"The card needs a cut or a mass before it can run: {_reason(fault)}"]
    return []


def _convert(
    script: Script, processes: list[Process], scope: Scope, run_at: Place, folder: str
) -> Conversion:
    place, notes = processes[0].place, list[str]()
    _refuse_foreign(scope)
    scope = replace(scope, model=processes[0].scope.model)
    components = [
        component
        for process in processes
        for component in _states.components(process.outgoing, Evaluator(process.scope.visible()))
    ]
    restriction = _restriction(processes, _states.size(components, place))
    model = _model.translate(scope.model, scope.model_values(), scope.places, place)
    beams = _beams.translate(scope, run_at, model, folder, notes)
    # A faulty model would leave no state, and the message would not name its cause.
    with _refusals(scope, place):
        Card({"final_state": "mu- mu+ vt vt~", "sqrt_s": 500, "model": {**model, "higgs_width": 1}})
    states = _states.expand(components, restriction, model, place)
    names = Names(states)
    if _states.sums_unequal_masses(components, scope.model_values()):
        notes.append(
            "An alias sums unequal masses, which WHIZARD refuses. Here each keeps its own."
        )
    _check_higgs_loops(scope, states, restriction)
    for code in names.present & script.unstable.keys():
        script.unstable[code].fail(
            f"fourfold does not decay {_particles.name(code)}; remove this and let the shower do "
            "it, or write the decay's fermions into the process"
        )
    if HIGGS in names.present and model["higgs_width"] == 0:
        del model["higgs_width"]
    coupled = {**model["masses"], **model.get("yukawa_masses", {})}
    yukawa = frozenset(c for c in names.present if coupled.get(_particles.name(abs(c)).strip("-")))
    card = {
        **_states.translate(components, states, restriction, names),
        **beams,
        "diagrams": restriction.translate(states, names, yukawa),
        "cuts": _cut_list.translate(scope, names, notes),
    }
    card = {"aliases": names.used_in(json.dumps(card)), **card, "model": model}
    card = {key: value for key, value in card.items() if value not in ({}, [])}
    notes = (
        _verify(card, scope, place, folder) + notes + _differences(card, scope, processes, names)
    )
    return Conversion(card, notes)


def convert_text(
    text: str, name: str, process: str | None, version: int, folder: str
) -> Conversion:
    script = Script(text, name, version)
    processes = _chosen(script, process, Place(name))
    (scope, place), *others = _scopes(script, processes)
    first = _convert(script, processes, scope, place, folder)
    for scope, place in others:
        if _convert(script, processes, scope, place, folder).card != first.card:
            place.fail("this run has other physics than the one before; keep one of them")
    source = f"{os.path.basename(name)}, process {', '.join(each.name for each in processes)}"
    comment = "Converted from the WHIZARD card " + source.encode(errors="replace").decode()
    left_out = [f"{', '.join(words)} ({kind})" for kind, words in script.ignored.items()]
    notes = [f"Left out, since they do not change the hard process, are {'; '.join(left_out)}."]
    return Conversion({"comment": comment, **first.card}, first.notes + (notes if left_out else []))
