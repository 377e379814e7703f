"""Converted cuts against the same cuts in NumPy, written from WHIZARD's definitions."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from sindarin import card_of

import fourfold as ff

ALIASES = "alias q = u:D  alias l = e1:E1:e2:E2  alias f = q:e1:N1"
COUNT = 10_000


class Momentum:
    def __init__(self, four: Any) -> None:
        self.four = four
        self.e, self.x, self.y, self.z = four.T
        self.pt = np.hypot(self.x, self.y)
        self.p = np.hypot(self.pt, self.z)
        self.m2 = self.e**2 - self.p**2
        self.m = np.sign(self.m2) * np.sqrt(abs(self.m2))
        self.theta = np.arctan2(self.pt, self.z)
        self.eta = np.arcsinh(self.z / np.maximum(self.pt, 1e-300))

    def __add__(self, other: Momentum) -> Momentum:
        return Momentum(self.four + other.four)


def angle(a: Momentum, b: Momentum) -> Any:
    return np.arccos((a.x * b.x + a.y * b.y + a.z * b.z) / (a.p * b.p))


def delta_phi(a: Momentum, b: Momentum) -> Any:
    return np.arccos((a.x * b.x + a.y * b.y) / (a.pt * b.pt))


def transfer(e: Momentum) -> Momentum:
    return Momentum(e.four - np.array([120, 0, 0, 120]))


# Each function takes e-, the antineutrino, u and d~.
CUTS: dict[str, Callable[[Any, Any, Any, Any], Any]] = {
    "all 20 < Pt <= 60 GeV [q]": lambda e, n, u, d: (abs(u.pt - 40) < 20) & (abs(d.pt - 40) < 20),
    "any E > 80 [q] and all E > 5 [e2]": lambda e, n, u, d: (u.e > 80) | (d.e > 80),
    "no 30 degree < Theta < 1.5 [l]": lambda e, n, u, d: (e.theta < np.pi / 6) | (e.theta > 1.5),
    "no abs (cos (Theta)) > 0.8 [u] and no abs (cos (Theta)) > 0.8 [D]": lambda e, n, u, d: (
        np.maximum(abs(u.z) / u.p, abs(d.z) / d.p) < 0.8
    ),
    "all M > 50 [f, f]": lambda *all_four: np.all(
        [(a + b).m > 50 for a, b in itertools.combinations(all_four, 2)], axis=0
    ),
    "all 100 GeV - 2 * M > -60 [u, D] and all M2 > 900 GeV^2 [u, D]": lambda e, n, u, d: (
        abs((u + d).m - 55) < 25
    ),
    "all cos (Theta) < 0.2 [e1, q]": lambda e, n, u, d: (
        np.cos(np.minimum(angle(e, u), angle(e, d))) < 0.2
    ),
    "all Theta > 1 [combine [u, D]]": lambda e, n, u, d: (u + d).theta > 1,
    "all M > 150 [u + D, e1]": lambda e, n, u, d: (u + d + e).m > 150,
    "all Dist > 2 [u, D] or all abs (Phi) > 2 [e1, u]": lambda e, n, u, d: (
        (np.hypot(u.eta - d.eta, delta_phi(u, d)) > 2) | (delta_phi(e, u) > 2)
    ),
    "all kT > 2500 [u, D]": lambda e, n, u, d: (
        2 * np.minimum(u.e, d.e) ** 2 * (1 - np.cos(angle(u, d))) > 2500
    ),
    "all M < -100 [incoming e1, l]": lambda e, n, u, d: transfer(e).m < -100,
    "not all -M2 < 1e4 [e1, incoming e1]": lambda e, n, u, d: transfer(e).m2 < -1e4,
    "all Pt > 30 or (Pz > 0 and not Px / E > 0.1) [q]": lambda e, n, u, d: np.all(
        [(a.pt > 30) | ((a.z > 0) & (a.x / a.e <= 0.1)) for a in (u, d)], axis=0
    ),
    "count if Pt > 40 [f] == 2": lambda *all_four: sum(a.pt > 40 for a in all_four) == 2,
    "let subevt @c = select if abs (Eta) < 1 [q] in all E > 50 [@c]": lambda e, n, u, d: np.all(
        [(abs(a.eta) >= 1) | (a.e > 50) for a in (u, d)], axis=0
    ),
    "all P > 60 [collect if E > 60 [q]]": lambda e, n, u, d: (
        (Momentum(sum(a.four * (a.e > 60)[:, None] for a in (u, d))).p > 60)
        | (np.maximum(u.e, d.e) <= 60)
    ),
    "all Pt > 50 [extract index 1 [sort by -E [q]]]": lambda e, n, u, d: (
        np.where(u.e > d.e, u.pt, d.pt) > 50
    ),
    "abs (eval M [u, D] - eval M [e1, N1]) < mW / 2": lambda e, n, u, d: (
        abs((u + d).m - (e + n).m) < 80.419 / 2
    ),
}


def points(cuts: str) -> tuple[list[Momentum], Any]:
    """Points of pure phase space, and their weights."""
    card = {**card_of("e1, N1, u, D", f"{ALIASES} cuts = {cuts}"), "integrand": "phase_space"}
    tune = ff.tune(card, points=5000, threads=1)
    (batch,) = ff.points(tune, COUNT, batch_size=COUNT, seed=1, threads=1)
    return [Momentum(batch.momenta[:, k]) for k in range(4)], batch.weights * COUNT / len(batch)


@functools.cache
def uncut_points() -> tuple[list[Momentum], Any]:
    return points("true")


@pytest.mark.parametrize("cuts", CUTS)
def test_a_cut_keeps_what_whizard_would(cuts: str) -> None:
    """No point that should fail passes, and the volume is all of that which should pass."""
    uncut = uncut_points()
    kept, weights = points(cuts)
    assert CUTS[cuts](*kept).all()
    expected = uncut[1] * CUTS[cuts](*uncut[0])
    assert 0.1 < expected.sum() / uncut[1].sum() < 0.9
    error = np.sqrt(sum((w**2).sum() - w.sum() ** 2 / COUNT for w in (weights, expected)))
    assert abs(weights.sum() - expected.sum()) < 4 * error < 0.17 * expected.sum()


def test_cuts_come_out_short() -> None:
    cuts = " and ".join(f"no abs (cos (Theta)) > 0.9 [{name}]" for name in ("u", "D", "b", "e1"))
    card = card_of("e1, N1, u, D", f"cuts = {cuts} and all M > 5 [u, D] and all M < 90 [u, D]")
    assert card["cuts"] == [
        {"of": "charged", "abs_cos_theta": {"max": 0.9}},
        {"of": ["u", "d~"], "mass": {"min": 5, "max": 90}},
    ]


def test_any_fails_where_it_selects_nothing() -> None:
    card = card_of("(e2, E2, H) + (e3, E3, H)", "cuts = any Pt > 5 [e2]")
    assert [state["status"] for state in ff.check(card, json=True)["states"]] == ["ok", "empty"]
