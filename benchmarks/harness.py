"""What the scripts here share: running fourfold, a cache of its tunes and runs, and tables."""

from __future__ import annotations

import argparse
import functools
import hashlib
import json
import math
import os
import platform
import signal
import subprocess
import sys
import tempfile
import textwrap
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Json = dict[str, Any]


@functools.cache
def test_data(name: str) -> Json:
    """A file of reference values in tests/data."""
    document: Json = json.loads((ROOT / "tests/data" / name).read_text())
    return document


REFERENCE = test_data("cross_sections.json")
CENTRAL = [name for name, case in REFERENCE.items() if case["group"] == "central"]
PEER_CASES = ["cc10", "cc20", "mix56", "mix43", "nc48"]
PERMILLE = 1e-3
MEASUREMENTS = ROOT / "docs/measurements.md"
TOLERANCE = 4  # standard errors

PDG = {"d": 1, "u": 2, "s": 3, "c": 4, "b": 5, "ve": 12, "vm": 14, "vt": 16}
PDG |= {f"{name}~": -code for name, code in PDG.items()}
PDG |= {"e-": 11, "e+": -11, "mu-": 13, "mu+": -13, "tau-": 15, "tau+": -15}


class ProgramError(Exception):
    """A program ended with a status other than 0."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(f"exit status {status}: {message.strip()}")
        self.status = status


@dataclass(frozen=True)
class Usage:
    """What a whole process printed and cost."""

    output: str
    cpu_seconds: float
    peak_mb: float


def card(name: str, **changes: object) -> Json:
    """An example card, with some of its top-level keys replaced."""
    return {**json.loads((ROOT / f"examples/cards/{name}.json").read_text()), **changes}


def read_json(path: Path) -> Json:
    document: Json = json.loads(path.read_text())
    return document


def write_whole(path: Path, text: str) -> None:
    """Writes and then renames, so that a script cut short leaves no half file."""
    part = path.with_name(f"{path.name}.{os.getpid()}.{threading.get_ident()}.part")
    part.write_text(text)
    part.replace(path)


def pull(a: Mapping[str, Any], b: Mapping[str, Any]) -> float:
    """The distance of one cross section from another, in standard errors."""
    return float(a["sigma_pb"] - b["sigma_pb"]) / math.hypot(a["error_pb"], b["error_pb"])


def relative_error(result: Mapping[str, Any]) -> float:
    return float(result["error_pb"] / abs(result["sigma_pb"]))


def show_sigma(result: Mapping[str, Any]) -> str:
    """The cross section and its error, to two digits of the error."""
    sigma, error = result["sigma_pb"], result["error_pb"]
    if error <= 0:
        return f"{sigma:.6g}"
    power = 0 if sigma == 0 or 1e-3 <= abs(sigma) < 1e4 else math.floor(math.log10(abs(sigma)))
    sigma, error = sigma / 10**power, error / 10**power
    digits = max(1 - math.floor(math.log10(error)), 0)
    text = f"{sigma:.{digits}f} ± {error:.{digits}f}"
    return f"({text})e{power}" if power else text


def show(value: float) -> str:
    """Three significant digits, with no exponent for everyday sizes."""
    if not 1e-3 <= abs(value) < 1e7:
        return f"{value:.2g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.{max(2 - math.floor(math.log10(abs(rounded))), 0)}f}"


def proc_field(path: str, key: str) -> str:
    """The value on the first line that reads "key: value"; empty if there is none."""
    try:
        lines = Path(path).read_text().splitlines()
    except OSError:
        return ""
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(key)), "")


def hardware() -> str:
    cpu = proc_field("/proc/cpuinfo", "model name") or platform.machine()
    return f"{cpu}, {os.cpu_count()} cores"


def execute(
    command: Sequence[str],
    environment: Mapping[str, str] | None = None,
    enough: Callable[[str], bool] | None = None,
) -> Usage:
    """Runs a command to its end, or until `enough` says so of what it has put on stderr.

    Memory is read from /proc as it runs: the peak that wait4 reports starts at this script's own.
    """
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(
            command, stdout=output, stderr=errors, env={**os.environ, **(environment or {})}
        )
        peak_kb, interrupted = 0, False
        while True:
            if peak := proc_field(f"/proc/{child.pid}/status", "VmHWM"):
                peak_kb = int(peak.split()[0])
            ended, status, usage = os.wait4(child.pid, os.WNOHANG)
            if ended:
                break
            if (
                enough
                and not interrupted
                and enough(os.pread(errors.fileno(), 1 << 20, 0).decode(errors="replace"))
            ):
                interrupted = True
                os.kill(child.pid, signal.SIGTERM)
            time.sleep(0.01)
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if child.returncode not in (0, 130 if interrupted else 0):
            raise ProgramError(child.returncode, errors.read())
        return Usage(output.read(), usage.ru_utime + usage.ru_stime, peak_kb / 1024)


class Fourfold:
    """The program, on one thread unless told otherwise, with a cache in a work folder.

    Tunes and seeded runs repeat bit for bit, so the cache is keyed by the arguments and the bytes
    of the program and its library. Threads may share one of these.
    """

    def __init__(self, program: Path, work: Path) -> None:
        if not program.is_file():
            sys.exit(f"{program}: no such program; build it, or name it with --program")
        self.program = program.resolve()
        self.work = work
        folder = self.program.parent
        libraries = [*folder.glob("libfourfold.so"), *folder.parent.glob("lib*/libfourfold.so")]
        code = b"".join(path.read_bytes() for path in [self.program, *libraries])
        self.cache = work / "cache" / hashlib.sha256(code).hexdigest()[:12]
        self.cache.mkdir(parents=True, exist_ok=True)
        self._locks: dict[Path, threading.Lock] = {}
        self.release = execute([str(self.program), "--version"]).output.split()[-1]

    def call(
        self,
        *arguments: object,
        threads: int = 1,
        simd: str = "",
        enough: Callable[[str], bool] | None = None,
    ) -> Usage:
        command = [self.program, *arguments, "--threads", threads, "--json"]
        command += [] if enough else ["--quiet"]
        return execute(
            [str(word) for word in command], {"FOURFOLD_SIMD": simd} if simd else None, enough
        )

    def _place(self, kind: str, key: object) -> Path:
        digest = hashlib.sha256(json.dumps(key, sort_keys=True, default=str).encode())
        return self.cache / f"{kind}-{digest.hexdigest()[:16]}.json"

    def _cached(self, path: Path, make: Callable[[], object]) -> Path:
        with self._locks.setdefault(path, threading.Lock()):
            if not path.exists():
                make()
        return path

    def file(self, document: Json) -> Path:
        """A card or a tune, as a file."""
        path = self._place("input", document)
        return self._cached(path, lambda: write_whole(path, json.dumps(document)))

    def timed_tune(self, document: Json, *flags: object) -> tuple[Path, Usage]:
        """Tunes afresh, and leaves the tune in the cache."""
        path = self._place("tune", [document, flags])
        return path, self.call("tune", self.file(document), "-o", path, *flags)

    def tune(self, document: Json, *flags: object) -> Path:
        path = self._place("tune", [document, flags])
        return self._cached(path, lambda: self.timed_tune(document, *flags))

    def run(self, source: Path | Json, *flags: object, seed: int = 1) -> Json:
        """The result of a run from a tune or a card."""
        given = source if isinstance(source, Path) else self.file(source)
        path = self._place("result", [given.name, flags, seed])
        command = ["run", given, *flags, "--seed", seed]
        return read_json(self._cached(path, lambda: write_whole(path, self.call(*command).output)))


@dataclass
class Table:
    """Figures with their method, and the targets that they meet or miss."""

    columns: Sequence[str]
    rows: list[list[str]] = field(default_factory=list)
    targets: dict[str, bool] = field(default_factory=dict)
    note: str = ""
    method: str = ""

    def markdown(self) -> str:
        """The finding as the manual has it, without the targets."""
        lines = [list(self.columns), ["---"] * len(self.columns), *self.rows]
        table = "\n".join(
            "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines
        )
        parts = [paragraph(self.method), table, paragraph(self.note)]
        return "\n\n".join(filter(None, parts))

    def print(self, name: str) -> None:
        verdicts = [f"{'met' if met else 'MISSED'}: {text}" for text, met in self.targets.items()]
        print(f"## {name}", "", self.markdown(), "", *verdicts, "", sep="\n", flush=True)


def paragraph(text: str) -> str:
    return textwrap.fill(
        " ".join(text.split()), 104, break_long_words=False, break_on_hyphens=False
    )


def place_table(page: Path, name: str, table: Table) -> None:
    """Replaces what stands between the page's two marks for the table, if it has them."""
    start, end = f"<!-- table {name} -->", f"<!-- end {name} -->"
    text = page.read_text()
    if start not in text:
        return
    before, _, rest = text.partition(start)
    _, ended, after = rest.partition(end)
    if not ended:
        sys.exit(f"{page}: the table {name} has no end; add the line {end}")
    write_whole(page, f"{before}{start}\n\n{replace(table, method='').markdown()}\n\n{end}{after}")


def common_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--program", type=Path, default=ROOT / "build/fourfold")
    parser.add_argument(
        "--work", type=Path, default=ROOT / "build/measurements", help="holds the cache and results"
    )
    parser.add_argument(
        "--cases", type=lambda text: text.split(","), help="only these, with commas between"
    )
    return parser


def conclude(tables: Mapping[str, Table]) -> int:
    """Prints the missed targets and the count of those met, and returns the exit status."""
    verdicts = [(name, *target) for name in tables for target in tables[name].targets.items()]
    missed = [f"MISSED in {name}: {text}" for name, text, met in verdicts if not met]
    print(*missed, f"{len(verdicts) - len(missed)} targets met, {len(missed)} missed", sep="\n")
    return 1 if missed else 0
