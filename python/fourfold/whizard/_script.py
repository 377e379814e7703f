"""Goes through a card's statements, and keeps the settings under which each process is run."""

from __future__ import annotations

import os
from collections import ChainMap
from dataclasses import dataclass, field, replace
from typing import Any

from . import _model, _settings
from ._syntax import ConversionError, Node, Place, beside, parse, quoted, read
from ._values import Evaluator, Particles, is_number

MAX_INCLUDES = 20
MAX_INCLUDE_DEPTH = 4
# Of processes, of runs, and of variables: each process and each run keeps a copy of the variables.
MAX_ITEMS = 1000


@dataclass
class Scope:
    """The settings at one point of a card."""

    version: int
    model: str = "SM"
    # Each model keeps its own parameters.
    parameters: dict[str, dict[str, float]] = field(default_factory=dict)
    variables: dict[str, Any] = field(default_factory=dict)
    # For the deferred settings and the lists, what follows their = sign and the scope there.
    statements: dict[str, tuple[Node, Evaluator]] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)

    def copy(self) -> Scope:
        return replace(
            self,
            parameters={model: dict(values) for model, values in self.parameters.items()},
            variables=dict(self.variables),
            statements=dict(self.statements),
            places=dict(self.places),
        )

    def model_values(self) -> dict[str, float]:
        if self.model not in self.parameters:
            self.parameters[self.model] = _model.defaults(self.model, self.version)
        return self.parameters[self.model]

    def visible(self) -> ChainMap[str, Any]:
        values = self.model_values()
        return ChainMap(self.variables, values, _model.derived(values))

    def setting(self, word: str) -> Any:
        value = self.variables.get(word)
        if isinstance(value, ConversionError):
            raise value
        return value


@dataclass(frozen=True)
class Process:
    name: str
    place: Place
    incoming: Node
    outgoing: Node
    scope: Scope


@dataclass(frozen=True)
class Run:
    verb: str
    names: tuple[str, ...]
    place: Place
    scope: Scope


class _QuitError(Exception):
    pass


class Script:
    def __init__(self, text: str, name: str, version: int) -> None:
        self.scope = Scope(version)
        self.scope.variables.update(_settings.FIXED)
        self.scope.variables.update((k, v) for k, v in _settings.CARRIED.items() if v is not None)
        self.processes: dict[str, Process] = {}
        self.runs: list[Run] = []
        self.unstable: dict[int, Place] = {}
        self.ignored: dict[str, dict[str, None]] = {}  # the words of each kind, in their order
        self._includes = self._depth = 0
        try:
            self._block(parse(text, name))
        except _QuitError:
            self._ignore("commands", "quit")

    def _ignore(self, kind: str, word: str) -> None:
        self.ignored.setdefault(kind, {})[word] = None

    def _evaluator(self) -> Evaluator:
        return Evaluator(self.scope.visible())

    def _block(self, node: Node) -> None:
        for statement in node.parts:
            getattr(self, f"_{statement.kind}")(statement)
            if max(map(len, (self.processes, self.runs, self.scope.variables))) > MAX_ITEMS:
                statement.place.fail(
                    f"the card has more than {MAX_ITEMS} processes, runs or variables; split it"
                )

    def _with_options(self, options: Node) -> Scope:
        """A copy of the settings, with those in braces."""
        outer, self.scope = self.scope, self.scope.copy()
        try:
            if options:
                self._block(options.parts[0])
            return self.scope
        finally:
            self.scope = outer

    def _assign(self, node: Node) -> None:
        kind, target, *lists = node.parts
        word, scope = target.text, self.scope
        ignored = _settings.ignored_kind(word)
        known = word in _settings.CARRIED or word in _settings.FIXED
        own = not known and (bool(kind) or (word in scope.variables and not ignored))
        single = lists[0].parts[0] if len(lists) == len(lists[0].parts) == 1 else None
        if word in _settings.DEFERRED or word in _settings.BEAM_LISTS:
            value = Node("lists", node.place, tuple(lists))
            scope.statements[word] = value, Evaluator(dict(scope.visible()))
        elif ignored and not known and not own:
            self._ignore(ignored, word)
            if single:
                self._set_variable("", word, single)
        elif single is None:
            node.place.fail(f"{quoted(word)} takes one value")
        elif word == "model":
            self._choose_model(single)
        elif word in scope.model_values() and kind.text != "alias":
            scope.model_values()[word] = float(self._evaluator().number(single))
        elif known:
            self._set_known(word, single)
        elif own:
            self._set_variable(kind.text, word, single)
        else:
            node.place.fail(
                f"{quoted(word)} is no parameter of the model {scope.model} and no setting that "
                "can be carried over; mend its name, or remove it if it leaves the physics alone"
            )
        scope.places[word] = node.place

    def _set_variable(self, kind: str, word: str, node: Node) -> None:
        before = self.scope.variables.get(word)
        if not kind and is_number(before) and not _settings.ignored_kind(word):
            kind = "int" if isinstance(before, int) else "real"
        try:
            value = self._evaluator().declared(kind, word, node)
        except ConversionError as fault:
            value = fault
        self.scope.variables[word] = value

    def _set_known(self, word: str, node: Node) -> None:
        evaluator = self._evaluator()
        typed = {"?": evaluator.truth, "$": evaluator.text}.get(word[0])
        self.scope.variables[word] = typed(node) if typed else float(evaluator.number(node))

    def _choose_model(self, node: Node) -> None:
        word = node.parts[0].text.strip('"') if node.kind in ("name", "string", "call") else ""
        if word not in _model.MODELS or (node.kind == "call" and node.parts[1]):
            node.place.fail(
                f"the model {quoted(word)} cannot be carried over; use {', '.join(_model.MODELS)}, "
                "and add anomalous couplings or new bosons to the converted card"
            )
        self.scope.model = word

    def _process(self, node: Node) -> None:
        name, incoming, outgoing, options = node.parts
        if name.text in self.processes:
            node.place.fail(f"the process {quoted(name.text)} is defined twice; rename one")
        scope = self._with_options(options)
        for word, place in scope.places.items():
            configures = word[0] == "$" or word == "model" or _settings.ignored_kind(word)
            if place is not self.scope.places.get(word) and not configures:
                place.fail(f"{quoted(word)} has no clear effect here; set it outside the braces")
        self.processes[name.text] = Process(name.text, node.place, incoming, outgoing, scope)

    def _run(self, node: Node) -> None:
        verb, listed, options = node.parts
        names = tuple(item.parts[0].text if item.kind == "name" else "" for item in listed.parts)
        self.runs.append(Run(verb.text, names, node.place, self._with_options(options)))

    def _branch(self, node: Node) -> None:
        *branches, otherwise = node.parts
        for condition, block in zip(branches[::2], branches[1::2]):
            if self._evaluator().truth(condition):
                self._block(block)
                return
        self._block(otherwise)

    def _command(self, node: Node) -> None:
        word = node.parts[0].text
        items = [item for part in node.parts if part.kind == "list" for item in part.parts]
        if word in ("quit", "exit"):
            raise _QuitError
        if word in ("read_slha", "rescan"):
            node.place.fail(f"{word} cannot be carried over; remove it, and set what it would set")
        if word == "include":
            for item in items:
                self._include(self._evaluator().text(item), node.place)
        elif word == "clear":
            for item in items:
                self._clear(item)
        elif word == "stable":
            for item in items:
                for code in self._evaluator().particles(item).codes:
                    self.unstable.pop(code, None)
        else:
            self._ignore("commands", word)

    def _clear(self, item: Node) -> None:
        word = item.parts[0].text if item.kind == "name" else ""
        if word in _settings.DEFERRED:
            self.scope.statements.pop(word, None)
        elif not _settings.ignored_kind(word):
            item.place.fail("this clear cannot be carried over; remove it, and what it clears")

    def _include(self, path: str, place: Place) -> None:
        self._includes += 1
        if self._includes > MAX_INCLUDES or self._depth == MAX_INCLUDE_DEPTH:
            place.fail(
                f"more than {MAX_INCLUDES} files are included, or more than {MAX_INCLUDE_DEPTH} "
                "within each other; see whether one includes itself"
            )
        found = beside(path, place.file)
        if not os.path.isfile(found) or not os.access(found, os.R_OK):
            place.fail(f"cannot read {quoted(path)}; put that file beside the card")
        self._depth += 1
        self._block(parse(read(found), found))
        self._depth -= 1

    def _unstable(self, node: Node) -> None:
        word = node.parts[0].text.strip('"')
        value = self.scope.variables.get(word, word)
        particles: Particles = Evaluator.as_particles(value, node.place)
        self.unstable.update(dict.fromkeys(particles.codes, node.place))

    def _analysis(self, node: Node) -> None:
        self._ignore("analysis and output", node.parts[0].text)

    _record = _analysis

    def _scan(self, node: Node) -> None:
        node.place.fail(
            "a scan cannot be carried over; keep one value here, and give the others to "
            "`fourfold scan` or to --set"
        )
