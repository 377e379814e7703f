"""Converts WHIZARD's cards. As a program: python -m fourfold.whizard CARD.sin -o card.json

from fourfold import whizard

conversion = whizard.convert("ww.sin")
print(*conversion.notes, sep="\\n")
result = fourfold.run(conversion.card)
"""

from __future__ import annotations

import os

from ._conversion import Conversion, convert_text
from ._model import CKM
from ._syntax import ConversionError, Place, read

__all__ = ["Conversion", "ConversionError", "convert"]


def convert(
    path: str | os.PathLike[str],
    *,
    process: str | None = None,
    whizard_version: int = 3,
    folder: str | os.PathLike[str] = ".",
) -> Conversion:
    """The fourfold card that means the same process as the WHIZARD card at `path`.

    `process` picks one where the card has several. `whizard_version`, 2 or 3, sets the defaults of
    the CKM matrix. Paths in the new card start from `folder`. Raises ConversionError, which names
    the line, for whatever changes the physics and cannot be carried over.
    """
    name = os.fspath(path)
    if whizard_version not in CKM:
        raise ConversionError(f"whizard_version is {whizard_version}; give 2 or 3")
    try:
        text = read(name)
    except OSError as fault:
        Place(name).fail(f"cannot be read ({fault.strerror}); give the path of a WHIZARD card")
    return convert_text(text, name, process, whizard_version, os.fspath(folder))
