"""Tunes, results, scans and benchmarks: the documents that the program keeps in files."""

from __future__ import annotations

import copy
import functools
import html
import json
import os
from collections.abc import Sequence
from ctypes import c_void_p
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from ._card import Card, describe
from ._convert import Floats, PathLike, c_path, c_text, is_path, read_document
from ._errors import InputError
from ._histogram import Histogram, histograms_of
from ._library import Handle, call, create, lib, text_array, text_of
from ._typing import Never, Self

T = TypeVar("T")


def report_page(texts: Sequence[bytes], names: Sequence[bytes]) -> str:
    return text_of("ff_report_html_from_texts", text_array(texts), text_array(names), len(texts))


class Document:
    """What all of them share. `document["name"]` is any field of the file."""

    _kind: ClassVar[str]
    _name = ""  # of the file that it came from

    def to_json(self) -> str:
        """The text of the file, as the program writes it."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """A copy of all the file's fields."""
        fields: dict[str, Any] = json.loads(self.to_json())
        return fields

    def save(self, path: PathLike) -> None:
        """Writes the file whole and then renames it, as the program does."""
        call("ff_file_write", c_path(path), self.to_json().encode())

    @functools.cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    def __getitem__(self, field: str) -> Any:
        return copy.deepcopy(self._fields[field])

    def __contains__(self, field: str) -> bool:
        return field in self._fields

    def _repr_html_(self) -> str:
        # In a frame, the page's styles and the notebook's leave each other alone.
        page = html.escape(report_page([self.to_json().encode()], [self._kind.encode()]))
        style = "width: 100%; height: 40em; border: 0; resize: vertical"
        return f'<iframe sandbox title="report" style="{style}" srcdoc="{page}"></iframe>'


class Field(Generic[T]):
    """A field of the file, as an attribute that cannot be set."""

    def __init__(self, meaning: str) -> None:
        self.__doc__ = meaning

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, document: Document | None, owner: type) -> T:
        value: T = self if document is None else document[self._name]  # type: ignore[assignment]
        return value

    def __set__(self, document: Document, value: Never) -> None:
        raise AttributeError(f"{self._name} cannot be changed")


class LibraryDocument(Document):
    """A document that the library holds as an object, and can read back."""

    def __init__(self, handle: Handle, name: str = "") -> None:
        if not isinstance(handle, Handle):
            raise TypeError(f"to read a file, call fourfold.{type(self).__name__}.load(path)")
        self._handle, self._name = handle, name

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Reads a file of this release or an earlier one."""
        if not is_path(path):
            raise InputError(f"give a {cls._kind} or its path, not {path!r:.60}")
        return cls(create(cls._kind, f"ff_{cls._kind}_read", c_path(path)), os.fsdecode(path))

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Reads the text of such a file."""
        source = c_text(text.encode(errors="replace"), cls._kind)
        return cls(create(cls._kind, f"ff_{cls._kind}_parse", source, cls._kind.encode()))

    def to_json(self) -> str:
        """The text of the file, as the program writes it."""
        return text_of(f"ff_{self._kind}_json", self._handle)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_json, (self.to_json(),)

    def __str__(self) -> str:
        return text_of(f"ff_{self._kind}_summary", self._handle).rstrip("\n")


class Tune(LibraryDocument):
    """A sampler that is frozen for one card, from `fourfold.tune` or `Tune.load`."""

    _kind = "tune"

    @functools.cached_property
    def card(self) -> Card:
        """The card that it was tuned for."""
        borrowed = c_void_p(lib.ff_tune_card(self._handle))
        return Card._owning(create("card", "ff_card_change", borrowed, None, 0))

    def _with_card(self, card: Card) -> Tune:
        """A copy with the histograms and bias of `card`, which must have the same integrand."""
        changed = Tune.from_json(self.to_json())
        call("ff_tune_adopt_card", changed._handle, card._handle)
        return changed

    def __repr__(self) -> str:
        return f"<fourfold.Tune: {describe(self.card)}>"


@dataclass(frozen=True)
class Variation:
    """The cross section under one of the card's variations, and its ratio to the main one.

    Both come from the same points, so the ratio is far more precise than either.
    """

    name: str
    sigma_pb: float
    error_pb: float
    ratio: float
    ratio_error: float
    histograms: dict[str, Histogram]


VARIATION_FIGURES = ("sigma_pb", "error_pb", "ratio", "ratio_error")


class Result(LibraryDocument):
    """What a run measured, from `fourfold.run`, `fourfold.merge` or `Result.load`."""

    _kind = "result"

    sigma_pb = Field[float]("The cross section.")
    error_pb = Field[float]("Its standard error.")
    points = Field[int]("All the points that were drawn.")
    relative_spread = Field[float]("The standard deviation of the weight over its mean.")
    mean_over_max = Field[float]("The mean weight over the largest.")
    cut_efficiency = Field[float]("The share of the points that passed the cuts.")
    interrupted = Field[bool]("Whether the run was cut short.")
    sequence = Field[str]('The points: "random", "sobol", or "mixed" after a merge.')
    warnings = Field[list[str]]("The reasons to doubt the result.")
    states = Field[list[dict[str, Any]]]("For each final state, its sigma_pb and error_pb.")

    @property
    def seed(self) -> int | list[int]:
        """The seed that repeats the run; after a merge, a list of them."""
        seed = self._fields["seed"]
        return [int(one) for one in seed] if isinstance(seed, list) else int(seed)

    @property
    def card(self) -> Card:
        """The card that was run."""
        return Card(self._fields["card"])

    @property
    def histograms(self) -> dict[str, Histogram]:
        """The card's histograms, by name."""
        return histograms_of(self._fields, self._fields["card"])

    @property
    def variations(self) -> dict[str, Variation]:
        """The card's variations, by name."""
        return {
            one["name"]: Variation(
                one["name"],
                histograms=histograms_of(one, self._fields["card"]),
                **{key: one[key] for key in VARIATION_FIGURES},
            )
            for one in self._fields.get("variations", [])
        }

    @property
    def cut_flow(self) -> list[dict[str, Any]]:
        """With `cut_flow=True`, the cross section that is left after each cut in turn."""
        return [dict(row) for row in self._fields.get("cut_flow", [])]

    def __repr__(self) -> str:
        return f"<fourfold.Result: {self.sigma_pb:.6g} ± {self.error_pb:.2g} pb>"


@dataclass(frozen=True)
class ScanVariation:
    """A `Variation` at each energy of a scan. Where there is no cross section, all are 0."""

    name: str
    sigma_pb: Floats
    error_pb: Floats
    ratio: Floats
    ratio_error: Floats


class Scan(Document):
    """Cross sections at several energies, from `fourfold.scan` or `Scan.load`."""

    _kind = "scan"

    interrupted = Field[bool]("Whether the scan was cut short.")

    def __init__(self, text: str, name: str = "") -> None:
        self._text, self._name = text, name

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Reads a file of this release or an earlier one."""
        text, name = read_document(path), os.fsdecode(path)
        report_page([text], [c_path(path)])  # the library checks the file as it draws it
        scan = cls(text.decode("utf-8-sig", errors="replace"), name)
        try:
            kind = scan["format"]
        except json.JSONDecodeError as fault:
            raise InputError(f"{name}: {fault}; give the scan as fourfold wrote it") from None
        if kind != "fourfold-scan":
            raise InputError(f"{name}: this is a {kind}; give the file of a scan")
        return scan

    def to_json(self) -> str:
        """The text of the file, as the program writes it."""
        return self._text

    def _column(self, field: str) -> Floats:
        return np.array([point[field] for point in self._fields["points"]], float)

    @property
    def sqrt_s(self) -> Floats:
        """The energies in GeV."""
        return self._column("sqrt_s")

    @property
    def sigma_pb(self) -> Floats:
        """The cross section at each energy; 0 where there is none."""
        return self._column("sigma_pb")

    @property
    def error_pb(self) -> Floats:
        """Its standard error."""
        return self._column("error_pb")

    @property
    def histograms(self) -> list[dict[str, Histogram]]:
        """For each energy, the card's histograms by name."""
        return [histograms_of(point, self._fields["card"]) for point in self._fields["points"]]

    @property
    def variations(self) -> dict[str, ScanVariation]:
        """The card's variations by name, each with arrays over the energies."""
        names = [one["name"] for one in self._fields["card"].get("variations", [])]
        figures = np.zeros((len(names), len(VARIATION_FIGURES), len(self._fields["points"])))
        for place, point in enumerate(self._fields["points"]):
            for one in point.get("variations", []):
                figures[names.index(one["name"]), :, place] = [
                    one[key] for key in VARIATION_FIGURES
                ]
        return {name: ScanVariation(name, *figures[k]) for k, name in enumerate(names)}

    def __str__(self) -> str:
        rows = zip(self.sqrt_s, self.sigma_pb, self.error_pb)
        return "\n".join(f"{at:10g} GeV  {sigma:.6g} ± {error:.2g} pb" for at, sigma, error in rows)

    def __repr__(self) -> str:
        return f"<fourfold.Scan: {len(self.sqrt_s)} energies>"


class Benchmark(Document):
    """The speed of each sampling method, from `fourfold.bench`."""

    _kind = "benchmark"

    cases = Field[list[dict[str, Any]]]("For each card, its name and the methods' figures.")

    def __init__(self, text: str, summary: str) -> None:
        self._text, self._summary = text, summary

    def to_json(self) -> str:
        """The text of the file, as the program writes it."""
        return self._text

    def __str__(self) -> str:
        return self._summary.rstrip("\n")

    def __repr__(self) -> str:
        return f"<fourfold.Benchmark: {', '.join(case['name'] for case in self.cases)}>"
