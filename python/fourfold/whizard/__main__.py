"""Converts a WHIZARD card. The exit status is 0 only if the new card means the same process."""

from __future__ import annotations

import argparse
import contextlib
import os
import sys

from . import ConversionError, convert

BAD_INPUT, FAILED = 2, 1  # as the fourfold command


def write(path: str, text: str) -> None:
    """Writes a file whole and then renames it. A device or a pipe is written in place."""
    in_place = os.path.exists(path) and not os.path.isfile(path)
    target = path if in_place else os.path.realpath(path)
    draft = target if in_place else f"{target}.{os.getpid()}.tmp"
    try:
        with open(draft, "w", encoding="utf-8") as file:
            file.write(text)
        if not in_place:
            os.replace(draft, target)
    finally:
        if not in_place:
            with contextlib.suppress(OSError):
                os.remove(draft)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m fourfold.whizard", description=__doc__)
    parser.add_argument("card", help="the WHIZARD card, such as ww.sin")
    parser.add_argument("-o", "--output", help="the new card; without it, standard output")
    parser.add_argument("--process", help="the process to convert, where the card has several")
    parser.add_argument(
        "--whizard-version",
        type=int,
        choices=(2, 3),
        default=3,
        help="whose defaults the CKM matrix has (default: 3)",
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="print no notes")
    options = parser.parse_args(argv)
    output = None if options.output == "-" else options.output
    try:
        if output and os.path.realpath(output) == os.path.realpath(options.card):
            raise ConversionError(f"{output} is the WHIZARD card itself; give -o another name")
        conversion = convert(
            options.card,
            process=options.process,
            whizard_version=options.whizard_version,
            folder=os.path.dirname(output or "") or ".",
        )
        if output:
            write(output, conversion.json())
        else:
            print(conversion.json(), end="", flush=True)
    except ConversionError as fault:
        print(f"error: {fault}", file=sys.stderr)
        return BAD_INPUT
    except OSError as fault:
        print(f"error: cannot write {output or 'the card'}: {fault.strerror}", file=sys.stderr)
        return FAILED
    for note in [] if options.quiet else conversion.notes:
        print(f"note: {note}", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
