"""Finds the build under test, and gives each test a folder of its own."""

import os
from pathlib import Path

import pytest

BUILD = Path(__file__).resolve().parents[2] / "build"
os.environ.setdefault("FOURFOLD_LIBRARY", str(BUILD / "libfourfold.so"))


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
