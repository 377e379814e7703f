"""The card, which says what to integrate."""

from __future__ import annotations

import copy
import functools
import json
from collections.abc import Iterator, Mapping
from typing import Any

from ._convert import PathLike, Settings, c_path, c_settings, is_path, json_text
from ._errors import InputError
from ._library import Handle, call, create, text_array, text_of
from ._typing import TypeAlias

CardLike: TypeAlias = "Mapping[str, Any] | PathLike"


def card_handle(source: CardLike, settings: list[bytes]) -> Handle:
    overrides = text_array(settings), len(settings)
    if isinstance(source, Card):
        return create("card", "ff_card_change", source._handle, *overrides)
    if isinstance(source, Mapping):
        return create("card", "ff_card_parse", json_text(source, "card"), b"card", *overrides)
    if is_path(source):
        return create("card", "ff_card_read", c_path(source, "card"), *overrides)
    raise InputError(f"give a card as a Card, a dict or a path, not {source!r:.60}")


class Card(Mapping[str, Any]):
    """A checked card, which reads like a dict with every default filled in. It cannot be changed.

    `source` is a dict, the path of a JSON file, or another card. `set` overrides its fields, as in
    `Card(card, set={"sqrt_s": 200, "model.w_mass": 80.4})`.
    """

    def __init__(self, source: CardLike, *, set: Settings | None = None) -> None:
        self._handle = card_handle(source, c_settings(set))

    @classmethod
    def _owning(cls, handle: Handle) -> Card:
        card = cls.__new__(cls)
        card._handle = handle
        return card

    @functools.cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    def to_json(self) -> str:
        """The card as a file would hold it."""
        return text_of("ff_card_json", self._handle)

    def to_dict(self) -> dict[str, Any]:
        """A copy of the fields, for the caller to change."""
        fields: dict[str, Any] = json.loads(self.to_json())
        return fields

    def save(self, path: PathLike) -> None:
        """Writes the card as a file for the program."""
        call("ff_file_write", c_path(path), self.to_json().encode())

    def __getitem__(self, key: str) -> Any:
        return copy.deepcopy(self._fields[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __reduce__(self) -> tuple[Any, ...]:
        return Card, (self._fields,)

    def __repr__(self) -> str:
        return f"<fourfold.Card: {describe(self._fields)}>"


def describe(card: Mapping[str, Any]) -> str:
    """The process of a filled-in card, in a few words."""
    states = card.get("final_state") or card["final_states"]
    if not isinstance(states, str):
        states = " ".join(states) if "final_state" in card else "an inclusive sample"
    energies = [card["sqrt_s"]] if "sqrt_s" in card else card["beams"]["energies"]
    return f"{states} at {' on '.join(f'{energy:g}' for energy in energies)} GeV"
