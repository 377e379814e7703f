"""|M|^2 at one's own momenta."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._callbacks import POINT_SHAPE
from ._card import Card, CardLike, describe
from ._convert import Floats, Settings, real_array
from ._errors import InputError
from ._library import call, create, lib


class MatrixElement:
    """The |M|^2 of a card's final state and model, as a function of the momenta.

    It is in GeV^-4, or GeV^-2 for f f~ H. It is summed over final spins and colours, and averaged
    over the beams' helicities by their polarisation. Cuts and the factor for identical particles
    play no part. Threads may share it.
    """

    def __init__(self, card: CardLike, *, set: Settings | None = None) -> None:
        self.card = Card(card, set=set)
        self._handle = create("matrix_element", "ff_matrix_element_create", self.card._handle, None)

    def __call__(self, momenta: ArrayLike) -> Floats:
        """Takes the shape (..., 6, 4): e-, e+ and the card's particles, then E px py pz.

        For f f~ H the last of the six is zeros, and may be left out.
        """
        points = real_array(momenta, "momenta")
        rows = 2 + lib.ff_matrix_element_particles(self._handle)
        if points.shape[-2:] not in (POINT_SHAPE, (rows, 4)):
            raise InputError(
                f"momenta: the shape is {points.shape}; give (n, {rows}, 4), with the e- and e+ "
                "before the final particles, as in a batch's all_momenta"
            )
        if points.shape[-2:] != POINT_SHAPE:
            empty = np.zeros_like(points[..., :1, :])
            points = real_array(np.concatenate([points, empty], axis=-2), "momenta")
        values = np.empty(points.shape[:-2])
        call("ff_matrix_element_evaluate", self._handle, values.size, points.ctypes, values.ctypes)
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        return MatrixElement, (self.card,)

    def __repr__(self) -> str:
        return f"<fourfold.MatrixElement: {describe(self.card)}>"


def me(card: CardLike, momenta: ArrayLike, *, set: Settings | None = None) -> Floats:
    """|M|^2 for momenta of shape (n, 6, 4). For many calls, keep a `MatrixElement`."""
    return MatrixElement(card, set=set)(momenta)
