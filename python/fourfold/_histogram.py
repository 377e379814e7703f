"""Histograms in the Unified Histogram Interface (UHI), for boost-histogram, hist and mplhep."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._convert import Floats


@dataclass(frozen=True)
class Traits:
    circular: bool = False
    discrete: bool = False
    underflow: bool = True
    overflow: bool = True


class Axis:
    """The bins of a histogram, as a sequence of (lower edge, upper edge)."""

    traits = Traits()

    def __init__(self, edges: Floats, name: str, label: str, flow: bool = True) -> None:
        self.edges, self.name, self.label = edges, name, label
        self.traits = Traits(underflow=flow, overflow=flow)

    def __getitem__(self, index: int) -> tuple[float, float]:
        return float(self.edges[:-1][index]), float(self.edges[1:][index])

    def __len__(self) -> int:
        return len(self.edges) - 1

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.edges[:-1].tolist(), self.edges[1:].tolist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Axis) and np.array_equal(self.edges, other.edges)

    def __repr__(self) -> str:
        span = f"from {self.edges[0]:g} to {self.edges[-1]:g}"
        return f"<fourfold.Axis: {self.label}, {len(self)} bins {span}>"


def _axis(fields: Mapping[str, Any], booked: Mapping[str, Any], name: str, flow: bool) -> Axis:
    observable, unit = booked.get("formula") or fields["observable"], fields.get("unit")
    label = f"{observable} [{unit}]" if unit else observable
    return Axis(np.array(fields["edges"], float), name, label, flow)


def _array(fields: Mapping[str, Any], key: str, kind: type) -> NDArray[Any] | None:
    return np.array(fields[key], kind) if key in fields else None


class Histogram:
    """The cross section in each bin, in pb and not divided by the bin's width.

    `mplhep.histplot(h)` or `hist2dplot(h)` draws it; `hist.Hist(h)` and
    `boost_histogram.Histogram(h)` convert it. With two axes, named "x" and "y", arrays are indexed
    [x, y]. With one, `flow=True` puts the underflow before the bins and the overflow after them.

    reliable: for each bin, whether enough points stand behind it for its error to be believed.
        It is None if a scan's file does not say.
    underflow, overflow: the cross section below any axis, and the rest of that outside the bins.
    ratio, ratio_error: of a variation's histogram to the main one, in each bin; otherwise None.
    """

    kind = "COUNT"

    def __init__(self, fields: Mapping[str, Any], booked: Mapping[str, Any] | None = None) -> None:
        self.name: str = fields["name"]
        booked = booked or fields
        self.axes: tuple[Axis, ...]
        if "y" in fields:
            y = _axis(fields["y"], booked["y"], "y", flow=False)
            self.axes = _axis(fields, booked, "x", flow=False), y
        else:
            self.axes = (_axis(fields, booked, self.name, flow=True),)
        self.underflow, self.overflow = float(fields["underflow"]), float(fields["overflow"])
        self._flow_errors = fields["underflow_error"], fields["overflow_error"]
        self._values: Floats = np.array(fields["sigma_pb"], float)
        self._errors: Floats = np.array(fields["error_pb"], float)
        self.reliable: NDArray[np.bool_] | None = _array(fields, "reliable", bool)
        self.ratio: Floats | None = _array(fields, "ratio", float)
        self.ratio_error: Floats | None = _array(fields, "ratio_error", float)

    @property
    def edges(self) -> Floats:
        """The edges of the first axis, one more than it has bins."""
        return self.axes[0].edges.copy()

    def _framed(self, bins: Floats, ends: tuple[float, float], flow: bool) -> Floats:
        framed = flow and self.axes[0].traits.overflow
        return np.concatenate([ends[:1], bins, ends[1:]]) if framed else bins.copy()

    def values(self, flow: bool = False) -> Floats:
        """The cross section of each bin, in pb."""
        return self._framed(self._values, (self.underflow, self.overflow), flow)

    def errors(self, flow: bool = False) -> Floats:
        """The standard error of each bin, in pb."""
        return self._framed(self._errors, self._flow_errors, flow)

    def variances(self, flow: bool = False) -> Floats:
        """The squares of the errors."""
        return self.errors(flow) ** 2

    def counts(self, flow: bool = False) -> Floats:
        """The number of unweighted entries that would give each bin its relative error."""
        values, errors = self.values(flow), self.errors(flow)
        ratios: Floats = np.divide(values, errors, out=np.zeros_like(values), where=errors != 0)
        return ratios**2

    def to_numpy(self) -> tuple[Floats, ...]:
        """The values and the edges, as numpy.histogram or numpy.histogram2d gives them."""
        return self.values(), *(axis.edges.copy() for axis in self.axes)

    def _to_uhi_(self) -> dict[str, Any]:
        axes = [
            {
                "type": "variable",
                "edges": axis.edges.copy(),
                "circular": False,
                "underflow": axis.traits.underflow,
                "overflow": axis.traits.overflow,
                "metadata": {"name": axis.name, "label": axis.label},
            }
            for axis in self.axes
        ]
        storage = {"values": self.values(flow=True), "variances": self.variances(flow=True)}
        return {"uhi_schema": 1, "axes": axes, "storage": {"type": "weighted", **storage}}

    def _to_boost_histogram_(self) -> Any:
        """boost-histogram calls this, so it is installed."""
        boost = importlib.import_module("boost_histogram")
        axes = []
        for axis in self.axes:
            flow = axis.traits.overflow
            axes.append(boost.axis.Variable(axis.edges, underflow=flow, overflow=flow))
            axes[-1].name, axes[-1].label = axis.name, axis.label
        converted = boost.Histogram(*axes, storage=boost.storage.Weight())
        view = converted.view(flow=True)
        view["value"], view["variance"] = self.values(flow=True), self.variances(flow=True)
        return converted

    def __repr__(self) -> str:
        bins = " by ".join(str(len(axis)) for axis in self.axes)
        doubted = 0 if self.reliable is None else np.count_nonzero(~self.reliable)
        doubt = f", {doubted} not reliable" if doubted else ""
        return (
            f"<fourfold.Histogram {self.name}: {self._values.sum():.6g} pb in {bins} bins{doubt}>"
        )


def histograms_of(fields: Mapping[str, Any], card: Mapping[str, Any]) -> dict[str, Histogram]:
    booked = {one["name"]: one for one in card.get("histograms", [])}
    return {
        one["name"]: Histogram(one, booked.get(one["name"])) for one in fields.get("histograms", [])
    }
