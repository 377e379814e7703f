"""The package's exceptions, and the one that stands for each ff_status."""

import sys
import warnings


class InputError(ValueError):
    """A wrong call, card or file. The message says what is wrong, where, and what to do."""

    __module__ = "fourfold"


class DivergenceError(InputError):
    """The cross section is infinite, for want of a cut or a mass."""

    __module__ = "fourfold"


class EmptyError(InputError):
    """The energy is below threshold, or nothing passes the cuts."""

    __module__ = "fourfold"


class FourfoldWarning(UserWarning):
    """A reason to doubt a card or a result."""

    __module__ = "fourfold"


def warn(text: str) -> None:
    """Issues a warning from the line that called the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, FourfoldWarning, stacklevel=level)


def add_note(fault: Exception, note: str) -> None:
    """Adds a text that a traceback shows below the message."""
    if sys.version_info >= (3, 11):
        fault.add_note(note)
    else:
        fault.args = (f"{fault}\n{note}",)


OK, INTERRUPTED = 0, 7
EXCEPTIONS: dict[int, type[Exception]] = {
    1: InputError,  # FF_BAD_INPUT
    2: DivergenceError,  # FF_NO_ANSWER
    3: EmptyError,  # FF_EMPTY
    4: OSError,  # FF_IO_ERROR
    5: MemoryError,  # FF_NO_MEMORY
    6: InputError,  # FF_CALLBACK_FAILED, with no exception: a value that is not finite
}
