"""A user's vectorised cut, margin, factor or integrand, as a function that the library can call."""

from __future__ import annotations

import contextvars
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._convert import has_masked
from ._errors import InputError
from ._library import BATCH_FN, memory_at
from ._typing import TypeAlias

PointFunction: TypeAlias = Callable[..., ArrayLike]

POINT_SHAPE = (6, 4)
POINT_BYTES = 6 * 4 * 8


class Role(NamedTuple):
    """What the function of one keyword returns."""

    kinds: str  # of NumPy's types
    wanted: str  # those, in words
    dropping: str  # the value that drops a point
    c_type: type[np.generic]


# Each has the setter ff_options_set_ROLE. A margin of False would be 0, and keep the point.
ROLES = {
    "cut": Role("b", "True or False", "False", np.intc),
    "cut_margin": Role("if", "a number that is negative if it fails", "-1", np.float64),
    "factor": Role("biuf", "a real number", "0", np.float64),
    "integrand": Role("biuf", "a real number", "0", np.float64),
}


def _wants_pdg(function: PointFunction) -> bool:
    try:
        return "pdg" in inspect.signature(function).parameters
    except ValueError:  # some compiled functions have no signature
        return False


def _checked(role: str, returned: object, count: int) -> NDArray[Any]:
    kinds, wanted, dropping, _ = ROLES[role]
    if has_masked(returned):
        raise InputError(
            f"{role} returned masked entries, which have no value; to drop those points, return "
            f"numpy.ma.filled(values, {dropping})"
        )
    values = np.asarray(returned)
    # A constant may be a plain number. One of NumPy's comes from an index that is missing.
    fits = values.shape == (count,) or type(returned) in (bool, int, float)
    if values.dtype.kind not in kinds or not fits:
        found = "None" if returned is None else f"{values.dtype} of shape {values.shape}"
        raise InputError(
            f"{role} returned {found} for {count} points; give an array with, for each, {wanted}"
        )
    return values


def c_function(role: str, function: PointFunction, failed: Callable[[BaseException], None]) -> Any:
    """Wraps `function`, whose exceptions go to `failed`. Several threads may call the wrapper."""
    if not callable(function):
        raise InputError(f"{role}: give a function of the momenta, not {function!r:.60}")
    wants_pdg = _wants_pdg(function)
    out_type = np.dtype(ROLES[role].c_type)
    context = contextvars.copy_context()  # holds the caller's numpy.errstate

    def evaluate(batch: Any, out: int, _: object) -> int:
        try:
            count = batch.contents.count
            if count:
                given = np.frombuffer(memory_at(batch.contents.momenta, count * POINT_BYTES))
                # The function may keep its argument, or write to it.
                momenta = given.reshape(count, *POINT_SHAPE).copy()
                extra = {"pdg": tuple(batch.contents.pdg)} if wants_pdg else {}
                values = _checked(role, context.copy().run(function, momenta, **extra), count)
                np.frombuffer(memory_at(out, count * out_type.itemsize), out_type)[:] = values
        except BaseException as failure:
            failed(failure)
            return 1
        return 0

    return BATCH_FN(evaluate)
