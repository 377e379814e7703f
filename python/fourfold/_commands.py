"""The program's commands, as functions."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Mapping
from ctypes import byref, c_void_p
from decimal import Decimal
from json import loads
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._card import Card, CardLike, card_handle
from ._convert import (
    Floats,
    PathLike,
    Settings,
    c_path,
    c_settings,
    is_path,
    json_text,
    read_document,
    real_array,
)
from ._errors import InputError, add_note, warn
from ._job import Job
from ._library import Handle, call, create, take_text, text_array, text_of
from ._options import (
    BenchOptions,
    RunOptions,
    ScanOptions,
    TuneOptions,
    c_options,
    check_outputs,
    given_options,
)
from ._records import Benchmark, Document, Result, Scan, Tune, report_page
from ._typing import TypeAlias, Unpack

Source: TypeAlias = "Tune | CardLike"

MOST_ENERGIES = 100_000


def _flattened(items: Iterable[Any]) -> list[Any]:
    """Takes f(a, b) and f([a, b]) alike."""
    flat = []
    for item in items:
        single = is_path(item) or isinstance(item, Mapping) or not isinstance(item, Iterable)
        flat += [item] if single else list(item)
    return flat


def tune(
    card: CardLike, *, from_: Tune | PathLike | None = None, **options: Unpack[TuneOptions]
) -> Tune:
    """Tunes the sampler to a card, which is a Card, a dict or a path, and freezes it.

    from_: a tune for other cuts, energy or model, or its path, to start from.
    points: the most points to draw; by default the tuner decides.
    method: "kleiss-pittau" or "nlopt".
    objective: "variance" for cross sections, or "unweighting" for events.
    seed: without one the seed is fixed, so that a card always gives the same tune.

    cut, cut_margin, factor, integrand, set, output, threads, simd, allow_plugin, quiet and progress
    are as for `run`.
    """
    given = given_options("tune", TuneOptions, options)
    if "points" in given:
        given["tuning_points"] = given.pop("points")
    check_outputs(given, [card, from_])
    handle = card_handle(card, c_settings(given.get("set")))
    old = from_ if from_ is None or isinstance(from_, Tune) else Tune.load(from_)
    job = Job(given, "tune", Tune)
    return job.complete("ff_tune_create", handle, old._handle if old else None)


def _read_input(path: Any, settings: list[bytes]) -> Card | Tune:
    card, frozen = c_void_p(), c_void_p()
    overrides = text_array(settings), len(settings)
    call("ff_input_read", c_path(path), *overrides, byref(card), byref(frozen))
    return Tune(Handle("tune", frozen)) if frozen else Card._owning(Handle("card", card))


def run_input(source: Source, given: Mapping[str, Any]) -> Card | Tune:
    """What a run starts from, with the keywords `card` and `set` applied."""
    check_outputs(given, [source, given.get("card")])
    settings = c_settings(given.get("set"))
    own_settings = [] if "card" in given else settings  # with `card`, they are for that card
    if isinstance(source, Mapping) and "format" in source:
        source = Tune.from_json(json_text(source, "tune").decode())
    if is_path(source):
        found = _read_input(source, own_settings)
    elif not isinstance(source, Tune):
        found = Card._owning(card_handle(source, own_settings))
    elif own_settings:
        found = source._with_card(Card._owning(card_handle(source.card, own_settings)))
    else:
        found = source
    if isinstance(found, Card):
        if "card" in given:
            raise InputError("card goes with a tune, but this run is from a card; leave it out")
        return found
    for name in given.keys() & {"method", "objective"}:
        raise InputError(f"{name} steers tuning, but this tune is frozen; give it to tune()")
    if "card" in given:
        return found._with_card(Card._owning(card_handle(given["card"], settings)))
    return found


def run_call(source: Card | Tune) -> tuple[str, Handle]:
    return "ff_run" if isinstance(source, Tune) else "ff_run_card", source._handle


def run(source: Source, **options: Unpack[RunOptions]) -> Result:
    """Computes the cross section and fills the histograms.

    `source` is a Tune, a Card, a dict, or the path of a tune or a card. A card is first tuned in
    memory, and then `method` and `objective` apply as for `tune`.

    precision, points, events: the rule to stop by; the default is precision=1e-3.
    seed: without one a fresh seed is drawn, and the result records it.
    sequence: "random", "sobol" for scrambled Sobol' points, or "auto" to take those where they pay.
    lhe, hepmc: the event files to write; a name that ends in .gz is compressed.
    pythia: a file for the Pythia 8 settings that suit the Les Houches file.
    weighted: makes the events weighted.
    cut_flow: adds the cross section that is left after each cut in turn.
    checkpoint: a file for the progress, from which the same call resumes.
    card: a card whose histograms and bias are taken in place of the tune's.
    set: overrides of the card's fields, as in {"model.w_mass": 80.4}.
    output: a file for the result.
    cut: f(p) gives True for each point to keep. p has the shape (n, 6, 4): point, particle (e-, e+
        and the card's four fermions), then E px py pz. If f has a parameter `pdg`, that gets the
        four fermions' codes. Several threads may call f at once.
    cut_margin: in place of cut, f(p) gives how far each point lies inside it: one below 0 is
        dropped. The tuner can follow that to a small region.
    factor: f(p) gives the number that multiplies the card's |M|^2 at each point.
    integrand: f(p) gives the whole |M|^2, in GeV^-4.
    threads: the most threads to use. The result does not depend on it.
    simd: forces the code path "scalar", "avx2" or "avx512".
    allow_plugin: lets the card load its plugin, which is code.
    quiet: shows no progress bar.
    progress: f(stage, fraction) is called in place of the bar.

    On Ctrl-C the event files are closed properly, and the KeyboardInterrupt has the result so far,
    or None, as its attribute `partial`. On SIGTERM the files and `output` are completed too, and
    then the process ends, unless it has a handler of its own.
    """
    given = given_options("run", RunOptions, options)
    if given.get("weighted") and not given.keys() & {"events", "lhe", "hepmc"}:
        raise InputError("weighted is for events; add lhe or hepmc, or use points()")
    job = Job(given, "result", Result)
    return job.complete(*run_call(run_input(source, given)))


def _energies(sqrt_s: ArrayLike) -> Floats:
    if isinstance(sqrt_s, str):
        try:
            first, last, step = map(Decimal, sqrt_s.split(":"))
            count = int((last - first) // step) + 1 if last >= first and step > 0 else 0
        except (ValueError, ArithmeticError):
            count = 0
        if not 0 < count <= MOST_ENERGIES:
            raise InputError(
                f'sqrt_s={sqrt_s!r:.60}: write "FROM:TO:STEP" in GeV, as in "157:170:0.5", for at '
                f"most {MOST_ENERGIES} energies"
            )
        return np.array([float(first + k * step) for k in range(count)])
    energies = np.atleast_1d(real_array(sqrt_s, "sqrt_s"))
    if (
        energies.ndim != 1
        or not energies.size
        or not np.all(np.isfinite(energies) & (energies > 0))
    ):
        raise InputError("sqrt_s: give a list of energies above 0, in GeV")
    return energies


def scan(card: CardLike, sqrt_s: ArrayLike, **options: Unpack[ScanOptions]) -> Scan:
    """Tunes and runs a card at each energy, starting each tune from the one before.

    sqrt_s: the energies in GeV, or a text "FROM:TO:STEP". The card needs no energy of its own.
    precision, points: the rule to stop by, at each energy.
    csv: a file for the table.

    seed, sequence, method, cut_flow, cut, cut_margin, factor, integrand, set, output, threads,
    simd, allow_plugin, quiet and progress are as for `run`, and so are Ctrl-C and SIGTERM.
    """
    given = given_options("scan", ScanOptions, options)
    check_outputs(given, [card])
    energies, settings = _energies(sqrt_s), c_settings(given.get("set"))
    try:
        handle = card_handle(card, settings)
    except InputError:
        handle = None
    handle = handle or card_handle(card, [*settings, f"sqrt_s={float(energies[0])!r}".encode()])

    def finish(made: Handle) -> Scan:
        if "csv" in given:
            job.files[c_path(given["csv"])] = text_of("ff_scan_csv", made)
        return Scan(text_of("ff_scan_json", made))

    job: Job[Scan] = Job(given, "scan", finish)
    # `ctypes` keeps the array alive for as long as the library's thread needs it.
    return job.complete("ff_scan_run", handle, energies.ctypes, len(energies))


def merge(
    *results: Result | PathLike | Iterable[Result | PathLike], output: PathLike | None = None
) -> Result:
    """Combines independent runs of one card from their raw sums, and writes `output` if given.

    The results, or their paths, may be given one by one or as a list.
    """
    sources = _flattened(results)
    if not sources:
        raise InputError("merge: give the results to combine")
    check_outputs({} if output is None else {"output": output}, sources)
    parts = [one if isinstance(one, Result) else Result.load(one) for one in sources]
    pointers = (c_void_p * len(parts))(*(part._handle._as_parameter_ for part in parts))
    merged = Result(create("result", "ff_result_merge", pointers, len(parts)))
    if output is not None:
        merged.save(output)
    for text in merged.warnings:
        warn(text)
    return merged


def report(
    *documents: Document | PathLike | Iterable[Document | PathLike], output: PathLike | None = None
) -> str:
    """One self-contained HTML page for tunes, results, scans and benchmarks, or their paths.

    The histograms of several results are overlaid. The page is also written to `output` if given.
    """
    sources = _flattened(documents)
    if not sources:
        raise InputError("report: give the tunes or results to show")
    check_outputs({} if output is None else {"output": output}, sources)
    texts, names = [], []
    for number, one in enumerate(sources, 1):
        if isinstance(one, Document):
            texts.append(one.to_json().encode())
            names.append(os.fsencode(one._name or f"{one._kind} {number}"))
        else:
            texts.append(read_document(one))
            names.append(c_path(one))
    page = report_page(texts, names)
    if output is not None:
        call("ff_file_write", c_path(output), page.encode())
    return page


def bench(*sources: Source | Iterable[Source], **options: Unpack[BenchOptions]) -> Benchmark:
    """Measures each sampling method on the given cards and tunes, or on the standard cases.

    points: the points that each method is measured on.

    seed, set, output, threads, simd, allow_plugin, quiet and progress are as for `run`.
    """
    given, cases = given_options("bench", BenchOptions, options), _flattened(sources)
    check_outputs(given, cases)
    settings = c_settings(given.get("set"))

    def finish(made: Handle) -> Benchmark:
        texts = text_of("ff_bench_json", made), text_of("ff_bench_summary", made)
        return Benchmark(*texts)

    with tempfile.TemporaryDirectory() as folder:
        for place, case in enumerate(cases):
            if not is_path(case):
                cases[place] = os.path.join(folder, f"case{place + 1}.json")
                (case if isinstance(case, Tune) else Card(case)).save(cases[place])
        paths = text_array([c_path(case) for case in cases])
        job = Job(given, "bench", finish)
        return job.complete("ff_bench_run", paths, len(cases), text_array(settings), len(settings))


def check(
    card: CardLike, *, set: Settings | None = None, json: bool = False, allow_plugin: bool = False
) -> Any:
    """Says what the card's cuts select in each final state, and which of them steer the sampler.

    It returns a text, or with `json=True` a dict. It finds the card's errors without tuning.
    """
    handle, text = card_handle(card, c_settings(set)), c_void_p()
    try:
        call(
            "ff_card_check",
            handle,
            c_options({"allow_plugin": allow_plugin}),
            bool(json),
            byref(text),
        )
    except InputError as fault:
        if words := take_text(text):
            add_note(fault, words)
        raise
    return loads(take_text(text)) if json else take_text(text)


def final_states() -> list[str]:
    """The final states that the default model allows, as `fourfold list` prints them."""
    return text_of("ff_final_states_text", 0).splitlines()
