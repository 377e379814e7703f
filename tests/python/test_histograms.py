"""Histograms, and the packages that take them."""

from typing import Any

import boost_histogram
import hist
import mplhep
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from support import CARD, M_UD, mass
from uhi.typing.plottable import PlottableAxisGeneric, PlottableHistogram

import fourfold as ff

pytestmark = pytest.mark.filterwarnings("ignore::fourfold.FourfoldWarning")

UNEVEN = {"name": "uneven", "of": ["u", "d~"], "observable": "mass", "edges": [60, 79, 80, 82, 100]}
MAP = {**UNEVEN, "name": "map", "y": {"formula": "energy(mu-)", "bins": 3, "min": 30, "max": 60}}


def test_a_histogram_follows_the_protocol(result: ff.Result) -> None:
    histogram: PlottableHistogram = result.histograms["m_ud"]
    stored = result["histograms"][0]
    assert isinstance(histogram, PlottableHistogram)
    assert isinstance(histogram.axes[0], PlottableAxisGeneric)
    assert list(histogram.axes[0])[:2] == [(70, 72), (72, 74)] and histogram.axes[0][-1] == (88, 90)
    assert histogram.values().tolist() == stored["sigma_pb"]
    assert histogram.variances() == pytest.approx(np.square(stored["error_pb"]))


@pytest.mark.parametrize("convert", [hist.Hist, boost_histogram.Histogram])
def test_other_packages_convert_a_histogram(result: ff.Result, convert: Any) -> None:
    ours = result.histograms["m_ud"]
    theirs = convert(ours)
    assert theirs.sum(flow=True).value == pytest.approx(result.sigma_pb)
    assert np.array_equal(theirs.values(flow=True), ours.values(flow=True))
    assert np.array_equal(theirs.variances(), ours.variances())
    assert (theirs.axes[0].name, theirs.axes[0].label) == ("m_ud", "mass [GeV]")


def test_mplhep_draws_a_histogram(result: ff.Result) -> None:
    histogram, figure = result.histograms["m_ud"], Figure()
    axes = figure.subplots()
    (drawn,) = mplhep.histplot(histogram, ax=axes, flow="none")
    figure.savefig("m_ud.png")
    assert np.array_equal(drawn.stairs.get_data().values, histogram.values())
    bars = np.array(drawn.errorbar.lines[2][0].get_segments())
    assert (bars[:, 1, 1] - bars[:, 0, 1]) / 2 == pytest.approx(histogram.errors())
    assert axes.get_xlabel() == "mass [GeV]"


def test_a_formula_labels_its_axis(tune: ff.Tune) -> None:
    booked = {"name": "h", "formula": "pt(u) - pt(d~)", "min": -50, "max": 50}
    result = ff.run(tune, points=1000, set={"histograms": [booked]})
    assert result.histograms["h"].axes[0].label == "pt(u) - pt(d~)"


def test_own_edges_and_two_axes_hold_what_numpy_counts() -> None:
    heavy = {"name": "heavy", "model": {"w_mass": 80.6}}
    card = {**CARD, "histograms": [UNEVEN, MAP], "variations": [heavy]}
    stream = ff.points(card, 5000, seed=1, helicities=False)
    (batch,) = stream
    assert stream.result is not None
    x, y = mass(batch.momenta[:, 2] + batch.momenta[:, 3]), batch.momenta[:, 0, 0]
    varied = stream.result.variations["heavy"].histograms
    scale = stream.result.sigma_pb / batch.weights.sum()
    for ours, weights in (
        (stream.result.histograms, batch.weights),
        (varied, batch.variations["heavy"]),
    ):
        values, edges = ours["uneven"].to_numpy()
        assert edges.tolist() == UNEVEN["edges"]
        assert values == pytest.approx(np.histogram(x, edges, weights=scale * weights)[0])
        values, *both = ours["map"].to_numpy()
        assert values == pytest.approx(np.histogram2d(x, y, both, weights=scale * weights)[0])
        outside = ours["map"].underflow + ours["map"].overflow
        assert values.sum() + outside == pytest.approx(scale * weights.sum())
    assert varied["map"].ratio == pytest.approx(values / stream.result.histograms["map"].values())


def test_other_packages_take_two_axes(tune: ff.Tune) -> None:
    ours: Any = ff.run(tune, points=5000, seed=1, set={"histograms": [MAP]}).histograms["map"]
    for theirs in hist.Hist(ours), boost_histogram.Histogram(ours):
        assert [axis.label for axis in theirs.axes] == ["mass [GeV]", "energy(mu-)"]
        assert theirs.values()[3, 1] == ours.values()[3, 1] > 0
        assert np.array_equal(theirs.values(flow=True), ours.values(flow=True))
    pyplot.switch_backend("agg")
    drawn = mplhep.hist2dplot(ours, flow="none", cbar=False)
    pyplot.close()
    assert np.array_equal(drawn.pcolormesh.get_array().ravel(), ours.values().T.ravel())
    assert isinstance(ours, PlottableHistogram)


def test_a_bin_with_few_points_is_marked(tune: ff.Tune) -> None:
    booked = {**M_UD, "name": "tail", "bins": 5, "min": 75, "max": 175}
    result = ff.run(tune, points=5000, seed=1, set={"histograms": [booked, MAP]})
    tail, both = result.histograms.values()
    assert tail.reliable is not None and tail.reliable[0] and not tail.reliable[-1]
    assert both.reliable is not None and both.reliable.shape == (4, 3)
    assert "not reliable" in repr(tail)
