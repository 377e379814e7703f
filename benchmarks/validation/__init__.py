"""What a section of the validation is. Each module here has a dict SECTIONS of them, by name."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from harness import MEASUREMENTS, PERMILLE, TOLERANCE, Fourfold, Json, relative_error

SPREAD_POINTS = 1_000_000
AGREES = f"within {TOLERANCE} standard errors"


@dataclass(frozen=True)
class Setup:
    """The program, and the factor on the sizes of the longer runs."""

    fourfold: Fourfold
    scale: float

    def scaled(self, count: int) -> int:
        return max(round(count * self.scale), 1)

    def sample(self, tune: Path) -> Json:
        """The run that spreads are taken from."""
        return self.fourfold.run(tune, "--points", SPREAD_POINTS)

    def spread(self, document: Json, *flags: object) -> float:
        return float(self.sample(self.fourfold.tune(document, *flags))["relative_spread"])

    def precise(self, tune: Path) -> Json:
        """A run with an error of 0.1% or less."""
        result = self.sample(tune)
        if relative_error(result) <= PERMILLE:
            return result
        return self.fourfold.run(tune, "--precision", PERMILLE)

    def events(self, tune: Path) -> Json:
        events: Json = self.fourfold.run(tune, "--events", 100_000)["events"]
        return events


@dataclass
class Row:
    """One case's cells, its targets, and figures for the section's summary.

    A target says what should hold, and is true if it does. The console and the exit status report
    those that are missed; the manual gets the cells alone.
    """

    cells: list[str]
    targets: dict[str, bool]
    figures: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Section:
    measure: Callable[[Setup, str], Row]
    cases: Sequence[str]
    columns: str  # with bars between; the first names the case
    # A finding in words and targets, which concern all the rows together.
    summary: Callable[[dict[str, Row]], tuple[str, dict[str, bool]]] | None = None
    # For a long section, the table shows only the failures and the rows with the most of this.
    worst_by: str = ""
    # What is compared with what, in whole sentences. It stands above the table.
    method: str = ""
    # For the manual's overview: what is compared, and the column whose range it gives.
    title: str = ""
    key: str = "pull"
    # The page that holds the whole table, if it has marks for it.
    page: Path = MEASUREMENTS
    # A slow section runs only if it is named, or with --slow.
    slow: bool = False


def find_sections() -> dict[str, Section]:
    sections: dict[str, Section] = {}
    for module in pkgutil.iter_modules(__path__):
        for name, section in importlib.import_module(f"{__name__}.{module.name}").SECTIONS.items():
            if name in sections:
                raise ValueError(f"validation/{module.name}.py: there is already a section {name}")
            sections[name] = section
    return sections
