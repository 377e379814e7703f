"""Runs in a process that is told to end, or that forks."""

import signal
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pytest
from support import python

import fourfold as ff

ENDLESS_RUN = """
def tell(stage, fraction):
    if stage == "generating" and fraction > 0:
        print(flush=True)
ff.run("tune.json", events=1e15, threads=1, lhe="events.lhe", output="part.json", progress=tell)
"""
SLOW_READER = """
import time
for batch in ff.events("tune.json", 1e15, batch_size=10, lhe="events.lhe", output="part.json"):
    print(flush=True)
    while True:
        time.sleep(0.01)
"""
OWN_HANDLER = "import signal, sys; signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))"


@pytest.fixture(autouse=True)
def saved_tune(tune: ff.Tune, scratch_folder: None) -> None:
    tune.save("tune.json")


def run_to_the_end(script: str) -> list[str]:
    child = python(script)
    try:
        output, errors = child.communicate(timeout=120)
    finally:
        child.kill()
    assert child.returncode == 0, errors
    return output.splitlines()


@pytest.mark.parametrize(
    ("script", "ending", "status"),
    [
        (ENDLESS_RUN, signal.SIGTERM, -signal.SIGTERM),
        (SLOW_READER, signal.SIGUSR1, -signal.SIGUSR1),
        (OWN_HANDLER + ENDLESS_RUN, signal.SIGTERM, 7),
    ],
    ids=["run", "stream", "own handler"],
)
def test_an_ending_keeps_the_work(script: str, ending: int, status: int) -> None:
    child = python(script)
    try:
        assert child.stdout and child.stdout.readline()
        child.send_signal(ending)
        child.communicate(timeout=120)
    finally:
        child.kill()
    assert child.returncode == status
    saved = ff.Result.load("part.json")
    assert saved.interrupted
    assert Path("events.lhe").read_bytes().count(b"</event>") == saved["events"]["count"] > 0


def test_the_host_keeps_its_signals() -> None:
    """One has a handler in C, one is ignored, and one gets a handler during the run."""
    lines = run_to_the_end("""
import faulthandler, os, signal
faulthandler.register(signal.SIGUSR1)
signal.signal(signal.SIGHUP, signal.SIG_IGN)
with ff.events("tune.json", 1e15, batch_size=10) as stream:
    next(stream)
    signal.signal(signal.SIGUSR2, lambda *_: print("mine"))
    for number in signal.SIGUSR1, signal.SIGHUP:
        os.kill(os.getpid(), number)
    next(stream)
for number in signal.SIGUSR1, signal.SIGHUP, signal.SIGUSR2:
    os.kill(os.getpid(), number)
print(signal.getsignal(signal.SIGTERM) is signal.SIG_DFL)
""")
    assert lines == ["mine", "True"]


def test_a_forked_child_is_refused_its_parents_stream() -> None:
    lines = run_to_the_end("""
import os, signal, sys
stream = ff.events("tune.json", 5000, batch_size=100, seed=1, lhe="events.lhe")
first = next(stream)
if os.fork() == 0:
    signal.alarm(60)
    try:
        next(stream)
    except RuntimeError as refusal:
        print("forked" in str(refusal), signal.getsignal(signal.SIGTERM) is signal.SIG_DFL)
    stream.close()
    print(sum(map(len, ff.events("tune.json", 300, seed=2))))
    sys.exit()
print(os.wait()[1], len(first) + sum(map(len, stream)))
""")
    assert lines == ["True True", "300", "0 5000"]
    assert len(ElementTree.parse("events.lhe").findall("event")) == 5000
