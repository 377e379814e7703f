"""The declarations of fourfold.h, for ctypes, which releases the GIL in every call."""

from __future__ import annotations

import ctypes
import os
import sys
import weakref
from collections.abc import Sequence
from ctypes import CFUNCTYPE, c_char_p, c_double, c_int, c_size_t, c_uint, c_uint64, c_void_p
from typing import Any

from ._errors import EXCEPTIONS, INTERRUPTED, OK


class CError(ctypes.Structure):
    _fields_ = (("status", c_int), ("message", ctypes.c_char * 2048))


class CBatch(ctypes.Structure):
    _fields_ = (("count", c_size_t), ("momenta", c_void_p), ("pdg", c_int * 4))


class CEventBatch(ctypes.Structure):
    _fields_ = (
        ("count", c_size_t),
        ("momenta", c_void_p),
        ("pdg", c_void_p),
        ("weights", c_void_p),
        ("variation_count", c_size_t),
        ("variation_weights", c_void_p),
        ("helicities", c_void_p),
        ("photons", c_void_p),
    )


BATCH_FN = CFUNCTYPE(c_int, ctypes.POINTER(CBatch), c_void_p, c_void_p)
EVENTS_FN = CFUNCTYPE(c_int, ctypes.POINTER(CEventBatch), c_void_p)
MESSAGE_FN = CFUNCTYPE(None, c_int, c_char_p, c_void_p)
PROGRESS_FN = CFUNCTYPE(None, c_char_p, c_double, c_void_p)
INTERRUPT_FN = CFUNCTYPE(c_int, c_void_p)

# One type for arrays of every size, since ctypes would make a class for each.
ANY_MEMORY = ctypes.c_char * (1 << 30)
OBJECT = DOUBLES = c_void_p
OUT = OBJECTS = ctypes.POINTER(c_void_p)
TEXT, TEXTS = c_char_p, ctypes.POINTER(c_char_p)

# These return a status, and take an ff_error after the arguments given here.
FALLIBLE: dict[str, Sequence[Any]] = {
    "ff_card_read": (TEXT, TEXTS, c_size_t, OUT),
    "ff_card_parse": (TEXT, TEXT, TEXTS, c_size_t, OUT),
    "ff_card_change": (OBJECT, TEXTS, c_size_t, OUT),
    "ff_card_json": (OBJECT, OUT),
    "ff_card_check": (OBJECT, OBJECT, c_int, OUT),
    "ff_final_states_text": (c_int, OUT),
    "ff_options_create": (OUT,),
    "ff_options_set_simd": (OBJECT, TEXT),
    "ff_options_set_lhe": (OBJECT, TEXT),
    "ff_options_set_hepmc": (OBJECT, TEXT),
    "ff_options_set_pythia": (OBJECT, TEXT),
    "ff_options_set_checkpoint": (OBJECT, TEXT),
    "ff_matrix_element_create": (OBJECT, OBJECT, OUT),
    "ff_matrix_element_evaluate": (OBJECT, c_size_t, DOUBLES, DOUBLES),
    "ff_tune_create": (OBJECT, OBJECT, OBJECT, OUT),
    "ff_tune_read": (TEXT, OUT),
    "ff_tune_parse": (TEXT, TEXT, OUT),
    "ff_tune_json": (OBJECT, OUT),
    "ff_tune_summary": (OBJECT, OUT),
    "ff_tune_adopt_card": (OBJECT, OBJECT),
    "ff_run": (OBJECT, OBJECT, OUT),
    "ff_run_card": (OBJECT, OBJECT, OUT),
    "ff_result_read": (TEXT, OUT),
    "ff_result_parse": (TEXT, TEXT, OUT),
    "ff_result_json": (OBJECT, OUT),
    "ff_result_summary": (OBJECT, OUT),
    "ff_result_merge": (OBJECTS, c_size_t, OUT),
    "ff_scan_run": (OBJECT, DOUBLES, c_size_t, OBJECT, OUT),
    "ff_scan_json": (OBJECT, OUT),
    "ff_scan_csv": (OBJECT, OUT),
    "ff_bench_run": (TEXTS, c_size_t, TEXTS, c_size_t, OBJECT, OUT),
    "ff_bench_json": (OBJECT, OUT),
    "ff_bench_summary": (OBJECT, OUT),
    "ff_report_html_from_texts": (TEXTS, TEXTS, c_size_t, OUT),
    "ff_input_read": (TEXT, TEXTS, c_size_t, OUT, OUT),
    "ff_file_write": (TEXT, TEXT),
    "ff_file_check_writable": (TEXT,),
}
KINDS = ("text", "card", "options", "matrix_element", "tune", "result", "scan", "bench")
# The type that each of the others returns, and then its arguments.
INFALLIBLE: dict[str, Sequence[Any]] = {
    "ff_version": (TEXT,),
    "ff_tune_card": (OBJECT, OBJECT),
    "ff_matrix_element_particles": (c_size_t, OBJECT),
    "ff_options_set_seed": (None, OBJECT, c_uint64),
    "ff_options_set_threads": (None, OBJECT, c_uint),
    "ff_options_set_points": (None, OBJECT, c_uint64),
    "ff_options_set_precision": (None, OBJECT, c_double),
    "ff_options_set_events": (None, OBJECT, c_uint64),
    "ff_options_set_weighted": (None, OBJECT, c_int),
    "ff_options_set_helicities": (None, OBJECT, c_int),
    "ff_options_set_cut_flow": (None, OBJECT, c_int),
    "ff_options_set_tuning_points": (None, OBJECT, c_uint64),
    "ff_options_set_method": (None, OBJECT, c_int),
    "ff_options_set_objective": (None, OBJECT, c_int),
    "ff_options_set_sequence": (None, OBJECT, c_int),
    "ff_options_allow_plugin": (None, OBJECT, c_int),
    "ff_options_set_integrand": (None, OBJECT, BATCH_FN, c_void_p),
    "ff_options_set_cut": (None, OBJECT, BATCH_FN, c_void_p),
    "ff_options_set_cut_margin": (None, OBJECT, BATCH_FN, c_void_p),
    "ff_options_set_factor": (None, OBJECT, BATCH_FN, c_void_p),
    "ff_options_on_events": (None, OBJECT, EVENTS_FN, c_void_p),
    "ff_options_on_message": (None, OBJECT, MESSAGE_FN, c_void_p),
    "ff_options_on_progress": (None, OBJECT, PROGRESS_FN, c_void_p),
    "ff_options_on_interrupt": (None, OBJECT, INTERRUPT_FN, c_void_p),
    **{f"ff_{kind}_free": (None, OBJECT) for kind in KINDS},
}


def _load() -> ctypes.CDLL:
    folders = sys.modules["fourfold"].__path__  # an editable install has two
    bundled = filter(os.path.exists, (os.path.join(one, "libfourfold.so") for one in folders))
    path = os.environ.get("FOURFOLD_LIBRARY") or next(bundled, None)
    if not path:
        raise ImportError(
            "this copy of fourfold has no libfourfold.so; install it with pip, or name a build of "
            "the library in FOURFOLD_LIBRARY"
        )
    fallible = {name: (c_int, *types, ctypes.POINTER(CError)) for name, types in FALLIBLE.items()}
    try:
        library = ctypes.CDLL(path)
        for name, (returned, *taken) in {**fallible, **INFALLIBLE}.items():
            function = getattr(library, name)
            function.restype, function.argtypes = returned, taken
    except (OSError, AttributeError) as fault:
        raise ImportError(f"{path} is not the library of this fourfold: {fault}") from None
    return library


lib = _load()


class Handle:
    """Owns one object of the library, such as an ff_card, and stands for it in calls."""

    def __init__(self, kind: str, pointer: c_void_p) -> None:
        self._as_parameter_ = pointer
        # At exit a thread may still be using the object.
        weakref.finalize(self, getattr(lib, f"ff_{kind}_free"), pointer).atexit = False


def call(name: str, *arguments: object) -> None:
    """Calls one of FALLIBLE, and raises its failure. Whoever asked for an interrupt reports it."""
    error = CError()
    status = getattr(lib, name)(*arguments, error)
    if status not in (OK, INTERRUPTED):
        raise EXCEPTIONS.get(status, RuntimeError)(error.message.decode(errors="replace"))


def create(kind: str, name: str, *arguments: object) -> Handle:
    """The object that a function gives through its last argument."""
    pointer = c_void_p()
    call(name, *arguments, ctypes.byref(pointer))
    return Handle(kind, pointer)


def take_text(pointer: c_void_p) -> str:
    try:
        return ctypes.string_at(pointer).decode(errors="replace") if pointer else ""
    finally:
        lib.ff_text_free(pointer)


def text_of(name: str, *arguments: object) -> str:
    """The text that a function gives through its last argument."""
    pointer = c_void_p()
    call(name, *arguments, ctypes.byref(pointer))
    return take_text(pointer)


def text_array(texts: Sequence[bytes]) -> ctypes.Array[c_char_p]:
    return (c_char_p * len(texts))(*texts)


def memory_at(address: int, size: int) -> memoryview:
    """The library's own memory, which is valid only during a callback."""
    return memoryview(ANY_MEMORY.from_address(address))[:size]


_libc = ctypes.CDLL(None)
# Unlike ctypes.memmove it keeps the GIL, which could take milliseconds to get back.
copy_memory = ctypes.PYFUNCTYPE(c_void_p, c_void_p, c_void_p, c_size_t)(("memmove", _libc))
# An ff_interrupt_fn for a flag that holds "0" or "1". It is asked after every piece of work, so one
# in Python would make a run wait for the GIL whenever another thread is busy.
read_flag = INTERRUPT_FN(("atoi", _libc))
