"""What users of Python's scientific packages expect of any other."""

import copy
import html
import io
import logging
import pickle
import signal
import sys
import threading
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from support import CARD, DATA, ENDLESS, library_is_idle, python

import fourfold as ff
from fourfold import _progress


def test_a_notebook_gets_the_report(tune: ff.Tune, result: ff.Result) -> None:
    for document in (tune, result):
        frame = document._repr_html_()
        assert frame.count("<") == 2 and "<svg" in html.unescape(frame)
    assert repr(tune) == "<fourfold.Tune: mu- vm~ u d~ at 190 GeV>"
    assert " pb" in str(result)


def test_objects_can_be_pickled_and_copied(tune: ff.Tune, result: ff.Result) -> None:
    def again(thing: Any) -> Any:
        return copy.deepcopy(pickle.loads(pickle.dumps(thing)))

    (batch,) = ff.points(tune, 200, seed=1)
    scan = ff.Scan('{"points": [{"sqrt_s": 161}]}')
    assert again(tune.card) == tune.card
    assert ff.run(again(tune), points=20_000, seed=1).sigma_pb == result.sigma_pb
    assert again(result).to_json() == result.to_json()
    assert again(scan).sqrt_s.tolist() == [161]
    assert again(result.histograms)["m_ud"].axes == result.histograms["m_ud"].axes
    assert np.array_equal(
        again(ff.MatrixElement(CARD))(again(batch).all_momenta), ff.me(CARD, batch.all_momenta)
    )
    assert again(ff.EmptyError("none")).args == ("none",)


def test_a_warning_comes_from_the_callers_line(tune: ff.Tune) -> None:
    with pytest.warns(ff.FourfoldWarning) as caught:
        result = ff.run(tune, points=10, seed=1)
    assert [str(one.message) for one in caught] == result.warnings
    assert caught[0].filename == __file__
    with warnings.catch_warnings(), pytest.raises(ff.FourfoldWarning):
        warnings.simplefilter("error")
        ff.run(tune, points=10, seed=1)


def test_tuning_steps_go_to_the_log(
    caplog: pytest.LogCaptureFixture, capfd: pytest.CaptureFixture[str]
) -> None:
    with caplog.at_level(logging.DEBUG, "fourfold"):
        ff.tune(CARD, from_=DATA / "tune_v1.json", points=20_000)
    assert caplog.records
    assert capfd.readouterr() == ("", "")


class Terminal(io.StringIO):
    def isatty(self) -> bool:
        return True


@pytest.mark.parametrize("quiet", [False, True])
def test_a_terminal_gets_a_bar(tune: ff.Tune, monkeypatch: pytest.MonkeyPatch, quiet: bool) -> None:
    terminal = Terminal()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(_progress, "QUIET_SECONDS", 0)
    ff.run(tune, points=20_000, seed=1, quiet=quiet)
    assert ("100%" in terminal.getvalue()) != quiet


def test_python_goes_on_during_a_run(tune: ff.Tune) -> None:
    """The run has no end, so a library that held the GIL would never let this stop it."""

    def stop(stage: str, fraction: float) -> None:
        assert threading.current_thread() is threading.main_thread()
        if fraction > 0:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        ff.run(tune, points=ENDLESS, threads=1, progress=stop)
    assert library_is_idle()


@pytest.mark.parametrize("callback", ["None", "lambda p: p[:, 2, 0] > 0"])
def test_ctrl_c_keeps_the_part_that_was_done(tune: ff.Tune, callback: str) -> None:
    tune.save("tune.json")
    child = python(f"""
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
def tell(stage, fraction):
    if fraction > 0:
        print(flush=True)
try:
    ff.run("tune.json", points=1e15, threads=1, output="part.json", progress=tell, cut={callback})
except KeyboardInterrupt as stop:
    print(stop.partial.points)
    raise
""")
    try:
        assert child.stdout and child.stdout.readline()
        child.send_signal(signal.SIGINT)
        output, _ = child.communicate(timeout=120)
    finally:
        child.kill()
    saved = ff.Result.load(Path("part.json"))
    assert child.returncode == -signal.SIGINT
    assert saved.interrupted and saved.points == int(output) > 0
