"""The examples of docs/programming.md run as they are written, one after another."""

import re
from pathlib import Path
from typing import Any

import matplotlib
import pytest
from support import ROOT


@pytest.mark.filterwarnings("error::fourfold.FourfoldWarning")
def test_the_examples_run() -> None:
    matplotlib.use("agg")
    page = ROOT / "docs/programming.md"
    text = page.read_text()
    names: dict[str, Any] = {"__name__": "__main__"}
    for block in re.finditer(r"^```python\n(.*?)^```", text, re.M | re.S):
        blank_lines = "\n" * text.count("\n", 0, block.start(1))  # for a traceback's line numbers
        exec(compile(blank_lines + block[1], page, "exec"), names)
    assert Path("m_ud.png").stat().st_size > 1000
    # The rate is most sensitive to the W mass just above twice that mass.
    assert 160 <= names["best"] <= 163
    # A heavier boson leaves less phase space.
    assert names["signal_pb"][1] > names["signal_pb"][2] > names["signal_pb"][4] > 0
