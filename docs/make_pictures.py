#!/usr/bin/env python3
"""Runs the tutorial with the program in build/, and draws its pictures from the files it leaves."""

from __future__ import annotations

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

DOCS = Path(__file__).resolve().parent
DOTS_PER_INCH = 90


def run_tutorial(folder: Path) -> None:
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / "tutorial.md").read_text(), re.DOTALL)
    path = f"{DOCS.parent / 'build'}{os.pathsep}{os.environ['PATH']}"
    script = "\n".join(blocks)
    subprocess.run(["sh", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, check=True)


def draw_tuning(tune: Path) -> None:
    history = json.loads(tune.read_text())["history"]
    points = np.cumsum([step["points"] for step in history])
    spreads = np.array([step["relative_spread"] for step in history])
    measured = spreads > 0
    figure, axes = plt.subplots(figsize=(6, 3.2), layout="constrained")
    axes.loglog(points[measured], spreads[measured], "o-")
    axes.set_yticks([0.3, 0.5, 1, 2, 3], ["0.3", "0.5", "1", "2", "3"])
    axes.set_yticks([], minor=True)
    axes.set(xlabel="points drawn in tuning", ylabel="spread of the weights")
    axes.grid(which="both", alpha=0.25)
    figure.savefig(DOCS / "tuning.png", dpi=DOTS_PER_INCH)


def draw_tails(results: dict[str, Path]) -> None:
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    for axes, (title, path) in zip(panels, results.items()):
        histogram = json.loads(path.read_text())["histograms"][0]
        edges, values, errors, reliable = (
            np.array(histogram[key]) for key in ("edges", "sigma_pb", "error_pb", "reliable")
        )
        centres, half_width = (edges[1:] + edges[:-1]) / 2, (edges[1] - edges[0]) / 2
        for label, chosen in (("reliable", reliable), ("marked as unreliable", ~reliable)):
            shown = chosen & (values > 0)
            if shown.any():
                axes.errorbar(
                    centres[shown], values[shown], errors[shown], half_width, ".", label=label
                )
        axes.set(title=title, xlabel=r"m(u$\bar\mathrm{d}$) / GeV", yscale="log")
        axes.legend()
    panels[0].set_ylabel("cross section in the bin / pb")
    figure.savefig(DOCS / "tails.png", dpi=DOTS_PER_INCH)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        run_tutorial(work)
        draw_tuning(work / "ww.tune.json")
        draw_tails(
            {"tuned for the total": work / "plain.json", "precision 0.02": work / "precise.json"}
        )
