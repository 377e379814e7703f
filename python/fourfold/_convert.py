"""Python's values as the library takes them. ctypes would wrap or cut short what does not fit."""

from __future__ import annotations

import json
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._typing import TypeAlias

Floats: TypeAlias = NDArray[np.float64]
PathLike: TypeAlias = "str | bytes | os.PathLike[str] | os.PathLike[bytes]"
Settings: TypeAlias = "Mapping[str, Any] | Iterable[str]"

FILE_LIMIT = 256 << 20  # bytes, as in the library
MASK_REMEDY = "leave them out, or give them a value with numpy.ma.filled"


def is_path(value: object) -> bool:
    return isinstance(value, (str, bytes, os.PathLike))


def c_text(text: bytes, what: str) -> bytes:
    if b"\0" in text:
        raise InputError(f"{what}: it holds a zero byte; give plain text")
    return text


def c_path(path: Any, what: str = "path") -> bytes:
    if not is_path(path) or not os.fspath(path):
        raise InputError(f"{what}: give the path of a file, not {path!r:.60}")
    return c_text(os.fsencode(path), what)


def read_document(path: PathLike) -> bytes:
    """A file that the library is to parse from memory."""
    try:
        with open(c_path(path), "rb") as file:
            text = file.read(FILE_LIMIT + 1)
    except OSError as fault:
        raise InputError(f"{os.fsdecode(path)}: cannot read it: {fault.strerror}") from None
    if text.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = text.decode("utf-16", errors="replace").encode()
    return c_text(text, os.fsdecode(path))


def has_masked(values: object) -> bool:
    """Whether an array, or a list of them, has masked entries. `np.asarray` would bare them."""
    if isinstance(values, (list, tuple)):
        return any(map(has_masked, values))
    mask = getattr(values, "mask", None)
    return isinstance(mask, (np.ndarray, np.bool_)) and bool(np.count_nonzero(mask))


def _plain(value: object) -> object:
    if has_masked(value):
        raise TypeError(f"an array has masked entries; {MASK_REMEDY}")
    if isinstance(value, np.floating):
        return float(str(value))  # float32(80.4) means 80.4
    if isinstance(value, np.ndarray):
        return list(value) if value.ndim else value[()]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"{value!r:.60} is no number, text, list or dict")


def json_text(value: object, what: str) -> bytes:
    try:
        return json.dumps(value, default=_plain, allow_nan=False).encode()
    except (TypeError, RecursionError) as fault:
        raise InputError(f"{what}: {fault}") from None
    except ValueError as fault:
        raise InputError(f"{what}: {fault}; leave out a limit that is infinite") from None


def c_settings(settings: Settings | None) -> list[bytes]:
    """Overrides in the form of --set, from a dict or from texts such as "sqrt_s=240"."""
    if isinstance(settings, Mapping):
        texts = [f"{key}={json_text(value, str(key)).decode()}" for key, value in settings.items()]
    elif isinstance(settings, Iterable) and not isinstance(settings, str):
        texts = list(settings)
    else:
        texts = [] if settings is None else [settings]
    if not all(isinstance(text, str) for text in texts):
        raise InputError('set: give a dict, as in {"model.w_mass": 80.4}, or texts "KEY=VALUE"')
    return [c_text(text.encode(errors="replace"), "set") for text in texts]


def whole_number(value: Any, what: str, least: int = 1, most: int = 2**64 - 1) -> int:
    """A count or a seed, which may be written 1e7 as far as a float is exact."""
    if isinstance(value, (float, np.floating)) and math.fabs(value) < 2**53 and value == int(value):
        value = int(value)
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if whole and least <= int(value) <= most:
        return int(value)
    raise InputError(f"{what}={value!r:.60}: give a whole number from {least} to {most}")


def real_array(values: Any, what: str) -> Floats:
    """A C array of doubles. NumPy alone would also take texts and complex numbers."""
    if has_masked(values):
        raise InputError(f"{what}: it has masked entries; {MASK_REMEDY}")
    try:
        array = np.asarray(values)
    except ValueError as fault:
        raise InputError(f"{what}: {fault}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what}: give real numbers, not {values!r:.60}")
    return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])
