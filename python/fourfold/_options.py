"""The keywords that each function takes, and how they become an ff_options."""

from __future__ import annotations

import contextlib
import difflib
import itertools
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypedDict

import numpy as np

from ._callbacks import PointFunction
from ._card import CardLike
from ._convert import PathLike, Settings, c_path, c_text, is_path, whole_number
from ._errors import InputError
from ._library import FALLIBLE, Handle, call, create, lib

MOST_THREADS = 1024


class CommonOptions(TypedDict, total=False):
    seed: int | None
    threads: int | None
    set: Settings | None
    allow_plugin: bool
    simd: Literal["scalar", "avx2", "avx512"] | None
    quiet: bool
    progress: Callable[[str, float], object] | None


class BenchOptions(CommonOptions, total=False):
    points: float | None
    output: PathLike | None


class IntegrandOptions(CommonOptions, total=False):
    cut: PointFunction | None
    cut_margin: PointFunction | None
    factor: PointFunction | None
    integrand: PointFunction | None
    method: Literal["kleiss-pittau", "nlopt"] | None
    output: PathLike | None


class TuneOptions(IntegrandOptions, total=False):
    objective: Literal["variance", "unweighting"] | None
    points: float | None


class ScanOptions(IntegrandOptions, total=False):
    points: float | None
    precision: float | str | None
    sequence: Literal["auto", "random", "sobol"] | None
    csv: PathLike | None
    cut_flow: bool


class SampleOptions(IntegrandOptions, total=False):
    objective: Literal["variance", "unweighting"] | None
    card: CardLike | None
    lhe: PathLike | None
    hepmc: PathLike | None
    pythia: PathLike | None
    cut_flow: bool


class PointOptions(SampleOptions, total=False):
    helicities: bool


class EventOptions(PointOptions, total=False):
    weighted: bool


class RunOptions(SampleOptions, total=False):
    weighted: bool
    points: float | None
    precision: float | str | None
    sequence: Literal["auto", "random", "sobol"] | None
    events: float | None
    checkpoint: PathLike | None


def given_options(function: str, known: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that are set, after a check that the TypedDict `known` has them all."""
    for name in options.keys() - known.__optional_keys__:
        guesses = difflib.get_close_matches(name, known.__optional_keys__, 1)
        hint = f"did you mean {guesses[0]}?" if guesses else f"see help(fourfold.{function})"
        raise TypeError(f"{function}() has no keyword {name}; {hint}")
    given = {name: value for name, value in options.items() if value is not None}
    rules = [name for name in ("points", "precision", "events") if name in given]
    if len(rules) > 1:
        raise InputError(f"{' and '.join(rules)} conflict: a run stops by one rule; keep one")
    if given.keys() >= {"cut", "cut_margin"}:
        raise InputError(
            "cut and cut_margin conflict; give one cut_margin, which is negative where either fails"
        )
    return given


def _precision(value: Any, what: str) -> float:
    number = float(value) if isinstance(value, numbers.Real) else 0
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            number = float(value[:-1]) / 100 if value.endswith("%") else float(value)
    if not 0 < number < 1:
        raise InputError(
            f'{what}={value!r:.60}: give a relative error between 0 and 1, such as 1e-3 or "0.1%"'
        )
    return number


def _switch(value: object, what: str) -> int:
    if not isinstance(value, (int, np.bool_)):
        raise InputError(f"{what}={value!r:.60}: give True or False")
    return bool(value)


def _choice(first: int, *names: str) -> Callable[[Any, str], int]:
    def place(value: Any, what: str) -> int:
        if str(value).lower() not in names:
            raise InputError(f"{what}={value!r:.60}: use {' or '.join(map(repr, names))}")
        return first + names.index(value.lower())

    return place


# For each keyword that is an option of the library: its setter, and what converts its value.
SETTERS: dict[str, tuple[str, Callable[[Any, str], object]]] = {
    "seed": ("ff_options_set_seed", lambda value, what: whole_number(value, what, least=0)),
    "threads": (
        "ff_options_set_threads",
        lambda value, what: whole_number(value, what, most=MOST_THREADS),
    ),
    "simd": ("ff_options_set_simd", lambda value, what: c_text(str(value).encode(), what)),
    "points": ("ff_options_set_points", whole_number),
    "tuning_points": (
        "ff_options_set_tuning_points",
        lambda value, _: whole_number(value, "points"),
    ),
    "events": ("ff_options_set_events", whole_number),
    "precision": ("ff_options_set_precision", _precision),
    "weighted": ("ff_options_set_weighted", _switch),
    "helicities": ("ff_options_set_helicities", _switch),
    "cut_flow": ("ff_options_set_cut_flow", _switch),
    "allow_plugin": ("ff_options_allow_plugin", _switch),
    "method": ("ff_options_set_method", _choice(1, "kleiss-pittau", "nlopt")),
    "objective": ("ff_options_set_objective", _choice(0, "variance", "unweighting")),
    "sequence": ("ff_options_set_sequence", _choice(0, "auto", "random", "sobol")),
    "lhe": ("ff_options_set_lhe", c_path),
    "hepmc": ("ff_options_set_hepmc", c_path),
    "pythia": ("ff_options_set_pythia", c_path),
    "checkpoint": ("ff_options_set_checkpoint", c_path),
}
OUTPUTS = ("output", "csv", "lhe", "hepmc", "pythia", "checkpoint")


def c_options(given: Mapping[str, Any]) -> Handle:
    options = create("options", "ff_options_create")
    for name, (setter, convert) in SETTERS.items():
        if name in given and setter in FALLIBLE:
            call(setter, options, convert(given[name], name))
        elif name in given:
            getattr(lib, setter)(options, convert(given[name], name))
    return options


def _same_file(a: bytes, b: bytes) -> bool:
    try:
        return os.path.samefile(a, b) and not os.path.samefile(a, os.devnull)
    except OSError:
        return os.path.realpath(a) == os.path.realpath(b)


def check_outputs(given: Mapping[str, Any], inputs: Iterable[Any]) -> None:
    """Finds out before the work whether it could be written, and would overwrite no input."""
    outputs = [(name, c_path(given[name], name)) for name in OUTPUTS if name in given]
    read = [("the input", c_path(one)) for one in inputs if is_path(one)]
    pairs = itertools.chain(itertools.combinations(outputs, 2), itertools.product(outputs, read))
    for (name, path), (other, other_path) in pairs:
        if _same_file(path, other_path):
            raise InputError(
                f"{name}: {os.fsdecode(path)} is the same file as {other}; choose another name"
            )
    for _, path in outputs:
        call("ff_file_check_writable", path)
