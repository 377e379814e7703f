"""Events and weighted points as arrays."""

import re
import time
import tracemalloc
import xml.etree.ElementTree as ElementTree
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from support import CARD, ENDLESS, M_UD, REFERENCE, Floats, library_is_idle, mass, python

import fourfold as ff

pytestmark = pytest.mark.filterwarnings("ignore::fourfold.FourfoldWarning")


def test_batches_hold_the_events_of_the_file(tune: ff.Tune) -> None:
    ff.run(tune, events=2500, seed=4, lhe="events.lhe")
    batches = list(ff.events(tune, 2500, seed=4, batch_size=1000))
    assert [len(batch) for batch in batches] == [1000, 1000, 500]
    assert batches[2].momenta.shape == (500, 4, 4)
    events = ElementTree.parse("events.lhe").findall("event")
    for number in range(0, 2500, 49):
        batch, k = batches[number // 1000], number % 1000
        head, *lines = (events[number].text or "").strip().splitlines()
        rows = [[float(word) for word in line.split()] for line in lines]
        final = {int(row[0]): row for row in rows if row[1] == 1}
        assert batch.pdg[k].tolist() == [13, -14, 2, -1]
        assert batch.weights[k] == float(head.split()[2])
        for pdg, p, helicity in zip(batch.pdg[k], batch.momenta[k], batch.helicities[k]):
            assert p.tolist() == [final[pdg][9], *final[pdg][6:9]]
            assert helicity == final[pdg][12]


def test_helicities_can_be_left_out(tune: ff.Tune) -> None:
    (full,), (plain,) = (
        ff.events(tune, 100, seed=1, helicities=wanted) for wanted in (True, False)
    )
    assert np.array_equal(full.momenta, plain.momenta)
    assert full.all_helicities.all() and not plain.all_helicities.any()


def test_points_fill_the_runs_histogram(tune: ff.Tune) -> None:
    stream = ff.points(tune, 20_000, seed=1)
    batches = list(stream)
    weights = np.concatenate([batch.weights for batch in batches])
    p = np.concatenate([batch.momenta for batch in batches])
    assert stream.result is not None and stream.result.points == 20_000
    assert weights.std() > 0.05 * weights.mean()
    assert weights.mean() == pytest.approx(REFERENCE["sigma_pb"], rel=0.02)
    theirs = stream.result.histograms["m_ud"]
    ours, _ = np.histogram(mass(p[:, 2] + p[:, 3]), theirs.edges, weights=weights / weights.sum())
    assert ours * stream.result.sigma_pb == pytest.approx(theirs.values(), rel=1e-9)


def test_photons_balance_and_variations_have_weights() -> None:
    variations = [
        {"name": "same", "model": {"w_mass": 80.4}},
        {"name": "heavy", "model": {"w_mass": 80.6}},
    ]
    beams = {"isr": True, "isr_recoil": True}
    card = {**CARD, "beams": beams, "model": {"w_mass": 80.4}, "variations": variations}
    stream = ff.points(ff.tune(card, points=40_000), 5000, seed=1, helicities=False)
    (batch,) = stream
    total = batch.momenta.sum(axis=1) + batch.photons.sum(axis=1)
    assert np.allclose(total, [190, 0, 0, 0], atol=1e-6)
    assert batch.photons[:, :, 0].max() > 5
    assert batch.variations["same"] == pytest.approx(batch.weights, rel=1e-6)
    assert stream.result is not None
    heavy = stream.result.variations["heavy"]
    assert batch.variations["heavy"].sum() / batch.weights.sum() == pytest.approx(heavy.ratio)
    varied, main = heavy.histograms["m_ud"].values(), stream.result.histograms["m_ud"].values()
    assert varied[5] > main[5] and varied[4] < main[4]  # the bins on either side of 80 GeV
    assert heavy.histograms["m_ud"].ratio == pytest.approx(varied / main)


def test_a_variation_reweights_the_helicities_too() -> None:
    """The weak mixing angle, and with it the taus' polarisation, follows the W mass."""
    card = {"final_state": "tau- tau+ vm vm~", "sqrt_s": 240, "diagrams": {"only": "ZZ"}}
    light = {"w_mass": 79.0}

    def polarisation(source: dict[str, Any], seed: int) -> tuple[float, float]:
        (batch,) = ff.events(source, 40_000, seed=seed, batch_size=40_000)
        weights, helicity = batch.variations.get("light", batch.weights), batch.helicities[:, 0]
        mean = np.average(helicity, weights=weights)
        return mean, float(np.linalg.norm(weights * (helicity - mean)) / weights.sum())

    own, own_error = polarisation({**card, "model": light}, 1)
    varied, error = polarisation({**card, "variations": [{"name": "light", "model": light}]}, 2)
    main, _ = polarisation(card, 3)
    assert abs(varied - own) < 4 * np.hypot(error, own_error) < 0.03
    assert abs(main - own) > 0.12


@pytest.mark.parametrize("states", [["H mu+ mu-"], ["u H u~", "c H c~", "mu- H mu+"]])
def test_the_higgs_boson_is_one_particle(states: list[str]) -> None:
    beams = {"isr": True, "isr_recoil": True}
    card = {"final_states": states, "sqrt_s": 240, "beams": beams, "model": {"higgs_mass": 120}}
    (batch,) = ff.events(card, 200, seed=1, lhe="events.lhe")
    place = states[0].split().index("H")
    assert (batch.pdg[:, place] == 25).all() and len(set(batch.pdg[:, 2])) == len(states)
    assert mass(batch.momenta[:, place]) == pytest.approx(120, rel=1e-12)
    assert not (batch.pdg[:, 3].any() or batch.momenta[:, 3].any() or batch.helicities[:, 3].any())
    total = batch.momenta.sum(axis=1) + batch.photons.sum(axis=1)
    assert np.allclose(total, [240, 0, 0, 0], rtol=0, atol=1e-8)
    for event, p in zip(ElementTree.parse("events.lhe").findall("event"), batch.momenta[:, place]):
        rows = np.loadtxt((event.text or "").strip().splitlines()[1:])
        (higgs,) = rows[rows[:, 0] == 25]
        assert higgs[[1, 9, 6, 7, 8, 10]] == pytest.approx([1, *p, 120], abs=1e-12)


def test_the_matrix_element_takes_five_particles_for_a_higgs_boson() -> None:
    card = {"final_state": "mu- mu+ H", "sqrt_s": 240}
    (batch,) = ff.events(card, 10, seed=1)
    values = ff.me(card, batch.all_momenta)
    assert values.all() and np.array_equal(ff.me(card, batch.all_momenta[:, :5]), values)
    with pytest.raises(ff.InputError, match=r"\(n, 6, 4\)"):
        ff.me(CARD, batch.all_momenta[:, :5])


def test_a_bias_fills_the_tail_and_keeps_the_cross_section() -> None:
    tail = {**M_UD, "bins": 1, "min": 95, "max": 190}
    card = {**CARD, "histograms": [tail], "bias": "1 + (mass(u, d~) / 80)^16"}
    stream = ff.events(card, 5000, seed=1, lhe="events.lhe", hepmc="events.hepmc")
    (batch,) = stream
    m_ud = mass(batch.momenta[:, 2] + batch.momenta[:, 3])
    units = batch.weights * (1 + (m_ud / 80) ** 16)
    assert np.mean(np.isclose(units, units.min())) > 0.9
    plain = ff.run({**CARD, "histograms": [tail]}, points=200_000, seed=2)
    (in_tail,) = plain.histograms["m_ud"].values()
    assert np.mean(m_ud > 95) > 10 * in_tail / plain.sigma_pb
    for weights, sigma_pb, most in (
        (batch.weights, REFERENCE["sigma_pb"], 0.012),
        (batch.weights * (m_ud > 95), in_tail, 0.06),
    ):
        error = weights.std() / np.sqrt(len(weights))
        assert abs(weights.mean() - sigma_pb) < 4 * error < 4 * most * sigma_pb
    lhe = ElementTree.parse("events.lhe")
    assert [one.get("events") for one in lhe.iter("fourfold")] == ["biased"]
    written = [float((event.text or "").split()[2]) for event in lhe.findall("event")]
    listed = re.findall(r"^W (\d\S*)", Path("events.hepmc").read_text(), re.M)
    assert written == list(map(float, listed)) == batch.weights.tolist()


def test_an_inclusive_batch_mixes_its_states() -> None:
    card = {"final_states": ["mu- vm~ u d~", "mu- vm~ tau+ vt"], "sqrt_s": 190}
    (batch,) = ff.events(card, 2000, seed=1)
    assert np.mean(batch.pdg[:, 2] == 2) == pytest.approx(3 / 4, abs=0.04)  # three colours


def test_memory_does_not_grow_with_the_events(tune: ff.Tune) -> None:
    tracemalloc.start()
    try:
        count = sum(len(batch) for batch in ff.points(tune, 100_000, batch_size=1000))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert count > 90_000 and peak < 3e6  # all of them would take 30 MB


def test_the_run_waits_for_its_reader(tune: ff.Tune) -> None:
    with ff.points(tune, ENDLESS, batch_size=100, threads=1) as stream:
        next(stream)
        time.sleep(0.3)
    assert stream.result is not None and stream.result.interrupted
    assert stream.result.points < 50_000


def test_an_abandoned_stream_stops_and_closes_its_file(tune: ff.Tune) -> None:
    for _ in ff.events(tune, ENDLESS, batch_size=10, lhe="events.lhe"):
        break
    assert library_is_idle()
    assert len(ElementTree.parse("events.lhe").findall("event")) >= 10


def test_a_stream_that_is_never_read_never_runs(tune: ff.Tune) -> None:
    def broken(p: Floats) -> Floats:
        raise AssertionError

    with ff.events(tune, 10, factor=broken) as stream:
        pass
    assert stream.result is None and list(stream) == []


def test_python_exits_with_a_stream_half_read(tune: ff.Tune) -> None:
    tune.save("tune.json")
    child = python("stream = ff.events('tune.json', 1e15, lhe='events.lhe')\nnext(stream)")
    _, errors = child.communicate(timeout=120)
    assert child.returncode == 0 and "Traceback" not in errors
    assert Path("events.lhe").read_text().endswith("</LesHouchesEvents>\n")
