"""Cuts, factors and integrands in Python."""

import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from support import CARD, ENDLESS, REFERENCE, Floats, library_is_idle, mass

import fourfold as ff

pytestmark = pytest.mark.filterwarnings("ignore::fourfold.FourfoldWarning")


def test_a_cut_keeps_what_a_histogram_counts(tune: ff.Tune, result: ff.Result) -> None:
    def window(p: Floats) -> Any:
        return abs(mass(p[:, 4] + p[:, 5]) - 80) < 10

    inside = ff.run(tune, points=20_000, seed=1, cut=window).sigma_pb
    assert inside == pytest.approx(result.histograms["m_ud"].values().sum(), rel=1e-12)


def test_a_margin_keeps_the_same_points(tune: ff.Tune, result: ff.Result) -> None:
    def margin(p: Floats) -> Any:
        return 10 - abs(mass(p[:, 4] + p[:, 5]) - 80)

    inside = ff.run(tune, points=20_000, seed=1, cut_margin=margin).sigma_pb
    assert inside == pytest.approx(result.histograms["m_ud"].values().sum(), rel=1e-12)


def test_a_mask_that_hides_nothing_changes_nothing(tune: ff.Tune, result: ff.Result) -> None:
    def factor(p: Floats) -> Any:
        return np.ma.masked_less(np.ones(len(p)), 0)

    assert ff.run(tune, points=20_000, seed=1, factor=factor).sigma_pb == result.sigma_pb


def test_masked_input_is_refused(tune: ff.Tune) -> None:
    (batch,) = ff.points(tune, 10, seed=1)
    momenta = np.ma.masked_less(batch.all_momenta, 0)
    energies = np.ma.masked_greater([170.0, 180.0], 175)
    calls: list[Callable[[], object]] = [
        lambda: ff.me(CARD, momenta),
        lambda: ff.me(CARD, list(momenta)),
        lambda: ff.scan(CARD, energies),
        lambda: ff.scan(CARD, list(energies)),
        lambda: ff.Card(CARD, set={"sqrt_s": energies[1]}),
        lambda: ff.Card({"final_state": "mu- vm~ u d~", "beams": {"energies": energies}}),
    ]
    for call in calls:
        with pytest.raises(ff.InputError, match="masked entries"):
            call()


def test_a_factor_multiplies_the_weights(tune: ff.Tune, result: ff.Result) -> None:
    doubled = ff.run(tune, points=20_000, seed=1, factor=lambda p: np.full(len(p), 2, np.int8))
    assert doubled.sigma_pb == pytest.approx(2 * result.sigma_pb, rel=1e-12)
    assert ff.run(tune, points=20_000, seed=1, factor=lambda p: 2).sigma_pb == doubled.sigma_pb


@pytest.mark.parametrize("size", [1e-170, 1e170])
def test_an_extreme_factor_keeps_the_error(tune: ff.Tune, result: ff.Result, size: float) -> None:
    scaled = ff.run(tune, points=20_000, seed=1, factor=lambda p: size)
    assert scaled.error_pb / size == pytest.approx(result.error_pb, rel=1e-9)
    errors = scaled.histograms["m_ud"].errors() / size
    assert errors == pytest.approx(result.histograms["m_ud"].errors(), rel=1e-9)
    afresh = ff.run(CARD, precision=3e-3, seed=1, factor=lambda p: size)
    assert 1e-4 < afresh.error_pb / afresh.sigma_pb <= 3e-3
    assert abs(afresh.sigma_pb / size - REFERENCE["sigma_pb"]) < 4 * afresh.error_pb / size


def test_a_merge_of_different_cuts_warns(tune: ff.Tune) -> None:
    parts = [
        ff.run(tune, points=5000, seed=least, cut=lambda p, least=least: p[:, 2, 0] > least)
        for least in (20, 50)
    ]
    with pytest.warns(ff.FourfoldWarning, match="errors"):
        ff.merge(parts)


def test_a_constant_integrand_gives_the_volume_of_phase_space() -> None:
    volume = (np.pi / 2) ** 3 * 190**4 / 12 / (2 * np.pi) ** 8
    card = {"final_state": "vm vm~ vt vt~", "sqrt_s": 190}
    result = ff.run(card, precision=0.01, seed=1, integrand=lambda p: np.ones(len(p)))
    assert abs(result.sigma_pb - volume / (2 * 190**2) * 0.3893793721e9) < 4 * result.error_pb


def test_the_matrix_element_serves_as_an_integrand(tune: ff.Tune, result: ff.Result) -> None:
    own = ff.run(tune, points=20_000, seed=1, threads=2, integrand=ff.MatrixElement(CARD))
    assert own.sigma_pb == pytest.approx(result.sigma_pb, rel=1e-6)


def test_arguments_outlive_the_call(tune: ff.Tune) -> None:
    seen = []

    def remember(p: Floats, pdg: tuple[int, ...]) -> float:
        seen.append((p, p.copy(), pdg))
        return 1.0

    ff.run(tune, points=10_000, factor=remember)
    assert len(seen) > 2
    assert all(np.array_equal(p, copy) and pdg == (13, -14, 2, -1) for p, copy, pdg in seen)


@pytest.mark.parametrize("role", ["cut", "factor", "integrand"])
@pytest.mark.parametrize("kind", [KeyError, StopIteration, SystemExit, KeyboardInterrupt])
def test_an_exception_comes_back_as_raised(
    tune: ff.Tune, role: str, kind: type[BaseException]
) -> None:
    raised = kind("mine")

    def broken(p: Floats) -> Floats:
        raise raised

    keywords: dict[str, Any] = {role: broken}
    with pytest.raises(kind) as caught:
        ff.run(tune, points=ENDLESS, threads=3, **keywords)
    assert caught.value is raised
    assert traceback.extract_tb(caught.tb)[-1].name == "broken"
    assert library_is_idle()


def test_an_exception_comes_back_from_tunes_scans_and_streams(tune: ff.Tune) -> None:
    def broken(p: Floats) -> Any:
        return p[:, 6]

    with pytest.raises(IndexError):
        ff.tune(CARD, cut=broken)
    with pytest.raises(IndexError):
        ff.scan(CARD, [170, 180], factor=broken)
    with pytest.raises(IndexError):
        list(ff.events(tune, 10, cut=broken))
    with pytest.raises(RuntimeError, match="StopIteration"):
        list(ff.events(tune, 10, cut=lambda p: next(iter([]))))


def test_numpys_error_state_reaches_a_callback(tune: ff.Tune) -> None:
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        ff.run(tune, factor=lambda p: 1 / np.zeros(len(p)))


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"cut": lambda p: None}, "returned None"),
        ({"cut": lambda p: p[:, 2, 0]}, "True or False"),
        ({"cut": lambda p: p[0, 2, 0] > 40}, r"shape \(\)"),
        ({"factor": lambda p: p[:, 2]}, r"shape \(\d+, 4\)"),
        ({"factor": lambda p: p[:, 2, 0] * 1j}, "complex"),
        ({"integrand": lambda p: p[:, 2, 0] * np.nan}, "finite"),
        ({"cut": lambda p: np.ma.masked_less(p[:, 2, 0], 40) > 0}, r"filled\(values, False\)"),
        ({"factor": lambda p: np.ma.log(p[:, 2, 3])}, "masked entries"),
        ({"integrand": lambda p: list(np.ma.log(p[:, 2, 3]))}, "masked entries"),
        ({"cut_margin": lambda p: np.ma.log(p[:, 2, 3])}, r"filled\(values, -1\)"),
        ({"cut_margin": lambda p: p[:, 2, 0] > 40}, "negative if it fails"),
        ({"cut_margin": lambda p: p[:, 2, 0], "cut": lambda p: True}, "conflict"),
    ],
)
def test_a_wrong_answer_is_refused(tune: ff.Tune, keywords: dict[str, Any], words: str) -> None:
    with pytest.raises(ff.InputError, match=words):
        ff.run(tune, points=1000, **keywords)
