"""The package does what the program does, with the same bits and the same files."""

import inspect
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from support import CARD, DATA, M_UD, REFERENCE, ROOT, program, without_times

import fourfold as ff
from fourfold import _library

pytestmark = pytest.mark.filterwarnings("ignore::fourfold.FourfoldWarning")


def test_the_cross_section_is_the_reference_value(result: ff.Result) -> None:
    assert result.error_pb < 0.01 * result.sigma_pb
    assert abs(result.sigma_pb - REFERENCE["sigma_pb"]) < 4 * result.error_pb
    assert (result.points, result.seed, result.interrupted) == (20_000, 1, False)


def test_a_tune_has_the_bytes_of_the_programs(tune: ff.Tune) -> None:
    Path("card.json").write_text(json.dumps(CARD))
    program("tune", "card.json", "--points", 40_000, "-o", "theirs.json")
    tune.save(Path("ours.json"))
    assert Path("ours.json").read_bytes() == Path("theirs.json").read_bytes()
    assert ff.Tune.load("theirs.json").to_json() == tune.to_json()


def test_a_run_has_the_bits_and_events_of_the_programs(tune: ff.Tune) -> None:
    tune.save("tune.json")
    flags = ["--events", 300, "--seed", 2**64 - 1, "--threads", 1]
    program("run", "tune.json", *flags, "--lhe", "theirs.lhe", "-o", "theirs.json")
    ff.run(tune, events=300, seed=2**64 - 1, threads=1, lhe=Path("ours.lhe"), output="ours.json")
    assert Path("ours.lhe").read_bytes() == Path("theirs.lhe").read_bytes()
    ours, theirs = (ff.Result.load(name).to_dict() for name in ("ours.json", "theirs.json"))
    assert without_times(ours) == without_times(theirs)


def test_a_tune_may_be_a_path_or_a_dict(tune: ff.Tune, result: ff.Result) -> None:
    tune.save("tune.json")
    assert ff.run(Path("tune.json"), points=2e4, seed=1).sigma_pb == result.sigma_pb
    assert ff.run(tune.to_dict(), points=2e4, seed=1).sigma_pb == result.sigma_pb


def test_a_warm_start_is_the_programs(tune: ff.Tune) -> None:
    tune.save("old.json")
    tune.card.save("card.json")
    flags = ["--from", "old.json", "--set", "sqrt_s=200", "--points", 20_000, "--json"]
    warm = ff.tune(CARD, from_=tune, set={"sqrt_s": 200}, points=20_000)
    assert warm.to_dict() == json.loads(program("tune", "card.json", *flags))


def test_other_histograms_leave_the_tune_as_it_is(tune: ff.Tune) -> None:
    other = {**CARD, "histograms": [{**M_UD, "name": "other"}]}
    assert list(ff.run(tune, points=1000, card=other).histograms) == ["other"]
    coarse = ff.run(tune, points=1000, set={"histograms[0].bins": 2})
    assert len(coarse.histograms["m_ud"].values()) == 2
    assert tune.to_dict()["card"]["histograms"][0]["bins"] == 10
    with pytest.raises(ff.InputError, match="sqrt_s"):
        ff.run(tune, set={"sqrt_s": 200})


def test_a_scan_is_the_programs() -> None:
    card = {"final_state": "mu- vm~ u d~", "histograms": [M_UD]}  # with no energy
    Path("card.json").write_text(json.dumps(card))
    flags = ["--points", 3000, "--seed", 3, "--csv", "theirs.csv", "-o", "theirs.json"]
    program("scan", "card.json", "--sqrt-s", "170.1:170.2:0.1", *flags)
    scan = ff.scan(card, "170.1:170.2:0.1", points=3000, seed=3, csv="ours.csv")
    assert Path("ours.csv").read_text() == Path("theirs.csv").read_text()
    assert scan.to_dict() == ff.Scan.load("theirs.json").to_dict()
    assert scan.sqrt_s.tolist() == [170.1, 170.2]
    assert scan.sigma_pb.tolist() == [point["sigma_pb"] for point in scan["points"]]
    assert 0 < scan.histograms[1]["m_ud"].values().sum() < scan.sigma_pb[1]


def test_merging_takes_results_and_paths(tune: ff.Tune, result: ff.Result) -> None:
    other = ff.run(tune, points=10_000, seed=2, output="other.json")
    merged = ff.merge([result, "other.json"], output="merged.json")
    assert merged.sigma_pb == pytest.approx((2 * result.sigma_pb + other.sigma_pb) / 3, rel=1e-12)
    assert merged.seed == [1, 2]
    assert ff.Result.load("merged.json").points == 30_000
    with pytest.raises(ff.InputError, match="seed"):
        ff.merge(result, result)


def test_a_report_is_the_programs(tune: ff.Tune, result: ff.Result) -> None:
    tune.save("tune.json")
    result.save("result.json")
    program("report", "tune.json", "result.json", "-o", "theirs.html")
    page = ff.report("tune.json", ff.Result.load("result.json"), output="ours.html")
    assert page == Path("theirs.html").read_text() == Path("ours.html").read_text()


def test_matrix_elements_are_the_programs() -> None:
    (batch,) = ff.events(ff.Tune.load(DATA / "tune_v1.json"), 6, seed=1)
    card = ff.Tune.load(DATA / "tune_v1.json").card
    card.save("card.json")
    lines = "".join(" ".join(map(repr, p.ravel().tolist())) + "\n" for p in batch.all_momenta)
    expected = [float(word) for word in program("me", "card.json", stdin=lines).split()]
    element = ff.MatrixElement(card)
    assert ff.me(card, batch.all_momenta.tolist()).tolist() == expected
    assert element(np.asfortranarray(batch.all_momenta)[::-1]).tolist() == expected[::-1]
    assert element(batch.all_momenta.reshape(2, 3, 6, 4)).shape == (2, 3)
    assert element(np.empty((0, 6, 4))).shape == (0,)
    with pytest.raises(ff.InputError, match="all_momenta"):
        element(batch.momenta)
    with pytest.raises(ff.InputError, match="point 1"):
        element(batch.all_momenta + 1)


def test_a_cut_flow_ends_at_the_cross_section() -> None:
    cuts = [{"of": "mu-", "energy": {"min": 40}}, {"of": "u", "energy": {"min": 40}}]
    result = ff.run({**CARD, "cuts": cuts}, precision="2%", seed=1, cut_flow=True)
    first, last = result.cut_flow[-2:]
    assert first["sigma_pb"] > 1.2 * last["sigma_pb"]
    assert last["sigma_pb"] == pytest.approx(result.sigma_pb, rel=0.1)


def test_pythia_settings_name_the_event_file(tune: ff.Tune) -> None:
    ff.run(tune, events=10, lhe="sample.lhe", pythia=Path("sample.cmnd"))
    assert "sample.lhe" in Path("sample.cmnd").read_text()


def test_a_checkpoint_gives_the_run_again(tune: ff.Tune) -> None:
    runs = [ff.run(tune, points=5000, checkpoint="run.checkpoint") for _ in range(2)]
    assert runs[0].seed == runs[1].seed


def test_check_and_the_list_of_states_are_the_programs() -> None:
    card = ff.Card({**CARD, "cuts": [{"of": "quark", "energy": {"min": 5}}]})
    card.save("card.json")
    assert ff.check("card.json") == program("check", "card.json")
    assert ff.check("card.json", json=True) == json.loads(program("check", "card.json", "--json"))
    assert ff.final_states() == program("list").splitlines()
    assert program("--version").split() == ["fourfold", ff.__version__]
    with pytest.raises(ff.DivergenceError):
        ff.check({"final_state": "e- e+ u u~", "sqrt_s": 190})


def test_a_benchmark_takes_a_card_in_memory() -> None:
    """A whole benchmark takes ten seconds, so this one ends at its card's threshold."""
    with pytest.raises(ff.EmptyError):
        ff.bench({"final_state": "b b~ b b~", "sqrt_s": 190}, set={"sqrt_s": 10}, points=4096)
    stored = ff.Benchmark((DATA / "bench_v1.json").read_text(), "")
    assert stored.cases[0]["name"] in ff.report(stored)


@pytest.mark.parametrize("sequence", ["random", "sobol"])
def test_a_run_takes_the_sequence_asked_for(tune: ff.Tune, sequence: Any) -> None:
    tune.save("tune.json")
    flags = ["--points", 50_000, "--seed", 1, "--sequence", sequence, "--json"]
    ours = ff.run(tune, points=50_000, seed=1, sequence=sequence)
    assert ours.sequence == sequence
    assert ours.sigma_pb == json.loads(program("run", "tune.json", *flags))["sigma_pb"]


def keywords(function: Callable[..., Any]) -> set[str]:
    names = set(inspect.signature(function).parameters)
    if "options" in names:
        known = function.__annotations__["options"].removeprefix("Unpack[").removesuffix("]")
        names |= function.__globals__[known].__optional_keys__
    return {name.rstrip("_") for name in names}


@pytest.mark.parametrize(
    "command", ["tune", "run", "scan", "bench", "merge", "report", "me", "check"]
)
def test_every_flag_is_a_keyword(command: str) -> None:
    flags = set(re.findall(r"^ +(?:-\w, )?--([a-z-]+)", program(command, "--help"), re.M))
    assert flags
    flags -= {"help", "version", "json"}
    if command in ("merge", "report", "me", "check"):  # they take these, and have no use for them
        flags -= {"seed", "threads", "quiet"}
    assert {flag.replace("-", "_") for flag in flags} <= keywords(getattr(ff, command))


def test_the_declarations_have_the_headers_arguments() -> None:
    header = (ROOT / "src/include/fourfold.h").read_text()
    declared = dict(re.findall(r"^FF_API [^(]*?(ff_\w+)\(([^)]*)\)", header, re.M))
    for name in [*_library.FALLIBLE, *_library.INFALLIBLE]:
        count = 0 if declared[name] == "void" else declared[name].count(",") + 1
        assert len(getattr(_library.lib, name).argtypes) == count, name
        assert ("ff_error" in declared[name]) == (name in _library.FALLIBLE), name
