#!/usr/bin/env python3
"""Checks fourfold's answers, errors and tuner against their targets; see docs/measurements.md.

Cases run side by side, each on one thread. Each row is printed and stored as it comes, so a sweep
can be split among calls, or cut short and resumed. The tables hold all the stored rows. The exit
status is 1 if a target is missed.
"""

from __future__ import annotations

import json
import os
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict
from pathlib import Path

from harness import (
    MEASUREMENTS,
    Fourfold,
    ProgramError,
    Table,
    common_parser,
    conclude,
    place_table,
    read_json,
    write_whole,
)
from validation import Row, Section, Setup, find_sections

SECTIONS = find_sections()
WORST_ROWS = 5


def stored_rows(path: Path) -> dict[str, Row]:
    return {case: Row(**row) for case, row in read_json(path).items()} if path.exists() else {}


def measure(section: Section, setup: Setup, case: str) -> tuple[Row, float]:
    start = time.monotonic()
    try:
        row = section.measure(setup, case)
    except ProgramError as failure:
        message = " ".join(str(failure).replace(f"{setup.fourfold.cache}/", "").split())
        row = Row([message], {"fourfold gives an answer": False})
    return row, time.monotonic() - start


def passes(row: Row) -> bool:
    return all(row.targets.values())


def table_of(section: Section, stored: dict[str, Row]) -> Table:
    rows = {case: stored[case] for case in section.cases if case in stored}
    table = Table(section.columns.split("|"), method=section.method)
    shown = list(rows)
    if section.worst_by:
        shown.sort(key=lambda case: -rows[case].figures.get(section.worst_by, 0))
        shown = [case for k, case in enumerate(shown) if k < WORST_ROWS or not passes(rows[case])]
    for case in shown:
        cells = [case.replace("_", " ") if section.worst_by else case, *rows[case].cells]
        table.rows.append(cells + [""] * (len(table.columns) - len(cells)))
    for target in dict.fromkeys(target for row in rows.values() for target in row.targets):
        missed = [case for case, row in rows.items() if not row.targets.get(target, True)]
        table.targets[f"{target} (not {', '.join(missed)})" if missed else target] = not missed
    if section.summary:
        table.note, targets = section.summary(rows)
        table.targets |= targets
    if len(rows) < len(section.cases):
        table.note += f" {len(rows)} of the {len(section.cases)} cases were run."
    table.note = table.note.strip()
    return table


def overview(folder: Path) -> Table:
    """One row for each section with a title, from all the stored rows."""
    table = Table(["section", "what is checked", "cases", "finding"])
    for name, section in SECTIONS.items():
        rows = stored_rows(folder / f"{name}.json").values() if section.title else []
        column = section.columns.split("|").index(section.key) - 1 if rows else 0
        cells = [row.cells[column].split()[0] for row in rows if column < len(row.cells)]
        cells.sort(key=lambda cell: float(re.sub("[%,]", "", cell)))
        if cells:
            span = " to ".join(dict.fromkeys([cells[0], cells[-1]]))
            table.rows.append(
                [f"`{name}`", section.title, str(len(cells)), f"{section.key} {span}"]
            )
    return table


def sweep(setup: Setup, tasks: list[tuple[str, str]], folder: Path, jobs: int) -> None:
    pool = ThreadPoolExecutor(jobs)
    futures = {pool.submit(measure, SECTIONS[n], setup, case): (n, case) for n, case in tasks}
    try:
        for done, future in enumerate(as_completed(futures), 1):
            (name, case), (row, seconds) = futures[future], future.result()
            rows = stored_rows(folder / f"{name}.json") | {case: row}
            text = json.dumps({key: asdict(value) for key, value in rows.items()}, indent=1)
            write_whole(folder / f"{name}.json", text)
            missed = "".join(f"\n    missed: {t}" for t, met in row.targets.items() if not met)
            print(
                f"[{done}/{len(tasks)}] {'pass' if passes(row) else 'FAIL'} {name} {case}: "
                f"{' | '.join(row.cells)} ({seconds:.1f} s){missed}",
                flush=True,
            )
    finally:
        pool.shutdown(cancel_futures=True)


def main() -> int:
    parser = common_parser(__doc__)
    parser.add_argument(
        "sections",
        nargs="*",
        metavar="SECTION",
        help=f"any of {', '.join(SECTIONS)}; the default is all but the slow ones",
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="cases at once")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only each Nth case")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the longer runs' sizes")
    parser.add_argument("--slow", action="store_true", help="run the slow sections too")
    parser.add_argument("--resume", action="store_true", help="skip stored rows that passed")
    parser.add_argument("--tables-only", action="store_true", help="run nothing")
    parser.add_argument("--write-docs", action="store_true", help="put the tables into docs/")
    arguments = parser.parse_args()
    if min(arguments.jobs, arguments.every, arguments.scale) <= 0:
        parser.error("--jobs, --every and --scale must be above 0")

    names = arguments.sections or [n for n in SECTIONS if arguments.slow or not SECTIONS[n].slow]
    for name in names:
        if name not in SECTIONS:
            parser.error(f"there is no section {name}; use one of {', '.join(SECTIONS)}")
    tasks = [(name, case) for name in names for case in SECTIONS[name].cases[:: arguments.every]]
    if arguments.cases:
        for case in set(arguments.cases) - {case for _, case in tasks}:
            parser.error(
                f"these sections have no case {case}; a table's first column names the cases"
            )
        tasks = [(name, case) for name, case in tasks if case in arguments.cases]

    folder = arguments.work / "validation"
    folder.mkdir(parents=True, exist_ok=True)
    if arguments.resume:
        stored = {name: stored_rows(folder / f"{name}.json") for name in names}
        tasks = [
            (n, case) for n, case in tasks if not (case in stored[n] and passes(stored[n][case]))
        ]
    if not arguments.tables_only:
        fourfold = Fourfold(arguments.program, arguments.work)
        setup = Setup(fourfold, arguments.scale)
        sweep(setup, tasks, folder, arguments.jobs)

    tables = {
        name: table_of(SECTIONS[name], stored_rows(folder / f"{name}.json")) for name in names
    }
    for name, table in tables.items():
        if table.rows:
            table.print(name)
        if table.rows and arguments.write_docs:
            place_table(SECTIONS[name].page, name, table)
    if arguments.write_docs:
        place_table(MEASUREMENTS, "checks", overview(folder))
    return conclude(tables)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
