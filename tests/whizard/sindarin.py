"""Converts the text of a card."""

from pathlib import Path
from typing import Any

from fourfold import whizard

SAMPLE = Path(__file__).with_name("every_statement.sin")


def converted(text: str, **options: Any) -> whizard.Conversion:
    Path("card.sin").write_text(text, encoding="utf-8")
    return whizard.convert("card.sin", **options)


def card_of(outgoing: str, settings: str = "", **options: Any) -> dict[str, Any]:
    text = f"sqrts = 240 GeV\n{settings}\nprocess p = e1, E1 => {outgoing}"
    return converted(text, **options).card
