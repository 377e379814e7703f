"""Events and weighted points as arrays."""

import time
import tracemalloc
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy as np
import pytest
from support import CARD, ENDLESS, REFERENCE, Floats, library_is_idle, mass, python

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
    stream = ff.points(ff.tune(card, points=40_000), 5000, seed=1)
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
