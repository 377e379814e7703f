"""The shortest list of a card's cuts that means what WHIZARD's `cuts` does."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from . import _observables as obs
from ._cuts import PlainCut, Translator, Verdict
from ._names import Names
from ._script import Scope
from ._values import Particles


def _positive(cut: PlainCut) -> PlainCut:
    rest = obs.complement(cut.ranges) if cut.require == "no" else None
    return replace(cut, require="all", ranges=rest) if rest else cut


def _merged(a: PlainCut, b: PlainCut) -> PlainCut | None:
    """One cut for two, if they differ only in their ranges or in one of their sets."""
    if a.require != b.require or a.require == "any" or len(a.sets) != len(b.sets):
        return None
    differing = [k for k, (x, y) in enumerate(zip(a.sets, b.sets)) if x.codes != y.codes]
    if not differing and a.require == "all":
        ranges = obs.intersection(a.ranges, b.ranges)
        return replace(a, ranges=ranges) if ranges else None
    if len(differing) != 1 or a.ranges != b.ranges:
        return None
    (k,) = differing
    union = Particles(a.sets[k].codes | b.sets[k].codes)
    return replace(a, sets=(*a.sets[:k], union, *a.sets[k + 1 :]))


def _shortened(cuts: list[PlainCut]) -> list[PlainCut]:
    kept: list[PlainCut] = []
    for cut in cuts:
        for k, earlier in enumerate(kept):
            if both := _merged(earlier, cut):
                kept[k] = both
                break
        else:
            kept.append(cut)
    return kept if len(kept) == len(cuts) else _shortened(kept)


def _written(cut: PlainCut, names: Names) -> dict[str, Any]:
    sets = [names.of(particles) for particles in cut.sets]
    # A card's "any" passes where it selects nothing, and WHIZARD's fails.
    require = {} if cut.require == "all" else {"require": 1 if cut.require == "any" else "none"}
    return {"of": sets[0] if len(sets) == 1 else sets, **require, **obs.written(cut.ranges)}


def translate(scope: Scope, names: Names, notes: list[str]) -> list[dict[str, Any]]:
    if "cuts" not in scope.statements:
        return []
    lists, _ = scope.statements["cuts"]
    translator = Translator(scope.visible(), names)
    single = len(lists.parts) == len(lists.parts[0].parts) == 1
    verdict = translator.evaluate(lists.parts[0].parts[0]) if single else None
    if verdict is False:
        lists.place.fail("no event passes these cuts; check that they name the process's particles")
    if verdict is not True and not isinstance(verdict, Verdict):
        lists.place.fail("cuts must be a condition, such as all Pt > 5 GeV [e2]; join them by and")
    if translator.idle:
        lines = ", ".join(dict.fromkeys(str(place.line) for place in translator.idle))
        notes.append(f"Cuts that select no particle of this process are left out (line {lines}).")
    cuts = () if verdict is True else verdict.cuts
    plain = _shortened([_positive(cut) for cut in cuts if isinstance(cut, PlainCut)])
    formulas = dict.fromkeys(cut for cut in cuts if isinstance(cut, str))
    return [*(_written(cut, names) for cut in plain), *({"formula": text} for text in formulas)]
