"""Statements, parameters, beams, states and restrictions, and what is refused."""

import itertools
import json
import math
import random
import re
from pathlib import Path
from typing import Any

import pytest
from sindarin import SAMPLE, card_of, converted

import fourfold as ff
from fourfold import whizard
from fourfold.whizard.__main__ import main

WW = "e2, N2, u, D"
MASSLESS = "ms = 0  mc = 0  mb = 0  alias q = u:d:s:c:b  alias Q = U:D:S:C:B"


def states_of(card: dict[str, Any]) -> list[list[str]]:
    """As fourfold reads them."""
    return sorted(
        sorted(state["final_state"].split()) for state in ff.check(card, json=True)["states"]
    )


def test_every_statement() -> None:
    conversion = whizard.convert(SAMPLE)
    card, model = conversion.card, conversion.card["model"]
    assert json.loads(conversion.json()) == card
    assert len(card["final_states"]) == 9
    assert card["sqrt_s"] == 240
    assert card["beams"] == {
        "polarisation": [-0.8, 0.3],
        "energy_spread": [0.00185, 0.001],
        "isr": True,
        "isr_recoil": True,
    }
    assert (model["higgs_mass"], model["w_width"], model["masses"]["s"]) == (125.1, 2.085, 0)
    assert model["z_mass"] == pytest.approx(80.419 / math.sqrt(0.777), rel=1e-11)
    assert card["cuts"][0]["mass"] == {"min": 10}
    assert card["cuts"][2] == {"of": "e-", "q2": {"min": 16}}
    assert card["diagrams"]["without"] == ["H"]
    notes = " ".join(conversion.notes)
    assert all(word in notes for word in ("complex-mass", "$ps_PYTHIA_PYGIVE", "iterations"))


def test_defaults_are_whizards() -> None:
    model = ff.Card(card_of(WW))["model"]
    masses = [model[f"{boson}_{part}"] for boson in ("z", "w") for part in ("mass", "width")]
    assert masses == [91.1882, 2.443, 80.419, 2.049]
    assert (model["fermi_constant"], model["masses"]["b"]) == (1.16639e-5, 4.2)
    assert model["yukawa_masses"]["mu"] == 0
    for version, vcb in ((2, 0.04221), (3, 0.04053)):
        card = card_of(WW, "model = SM_CKM", whizard_version=version)
        assert card["model"]["ckm_magnitudes"][1][2] == vcb


ISR = """beams = e1, E1 => gaussian => isr  isr_alpha = 0.0072993
    ?isr_handler = true  $isr_handler_mode = "recoil" """
VCB = f"""model = SM_CKM  {MASSLESS}  {ISR}  sqrts = 163  cuts = all M > 5 [q, Q]
    gaussian_spread1 = 0.105%  gaussian_spread2 = 0.105%  $restrictions = "3+4~W+ && 5+6~W-" """


# The cross sections are those that FCC-ee lists for its winter 2023 samples from WHIZARD, in
# config/param_FCCee.py of HEP-FCC/EventProducer. They have no errors, and scatter by 0.25%.
@pytest.mark.parametrize(
    ("outgoing", "settings", "sigma_pb"),
    [
        ("e2, E2, H", "", 0.0079757),
        ("e1, E1, H", f"{ISR}  gaussian_spread1 = 0.185%  gaussian_spread2 = 0.185%", 0.0071611),
        ('e1, E1, H { $restrictions = "1+3~Z" }', f"{ISR}  sqrts = 365", 0.002922),
        ("c, B, d, C", VCB, 4.807e-5),
    ],
)
def test_published_cross_sections(outgoing: str, settings: str, sigma_pb: float) -> None:
    result = ff.run(card_of(outgoing, settings), precision=1e-3, seed=1, threads=1)
    assert result.sigma_pb == pytest.approx(sigma_pb, rel=0.007)


def test_flavour_sums_hold_each_state_once() -> None:
    """Against a plain search through the states that fourfold lists."""
    names = dict(zip("u U d D s S b B".split(), "u u~ d d~ s s~ b b~".split()))  # noqa: SIM905
    names.update(e1="e-", E1="e+", e2="mu-", E2="mu+", n1="ve", N1="ve~", n2="vm", N2="vm~")
    known = [state.split() for state in ff.final_states()]
    rng = random.Random(1)
    for _ in range(12):
        legs = [rng.sample(sorted(names), rng.randint(4, 12)) for _ in range(4)]
        sets = [{names[word] for word in leg} for leg in legs]
        expected = sorted(
            sorted(state)
            for state in known
            if len(state) == 4
            and any(all(map(set.__contains__, sets, o)) for o in itertools.permutations(state))
        )
        cuts = "cuts = all M > 5 [particle, particle]"
        assert states_of(card_of(", ".join(map(":".join, legs)), cuts)) == expected


@pytest.mark.parametrize(
    ("outgoing", "restriction", "diagrams"),
    [
        ("e2, E2, b, B", "!H && !gl:A", {"without": ["gluon", "photon", "H"]}),
        ("e2, E2, b, B", "3+4~Z:A", {"pairs": [{"boson": ["photon", "Z"], "to": "mu- mu+"}]}),
        ("e2, E2, b, B", "1+2+3+4~H", {"pairs": [{"boson": "H", "to": "b b~"}]}),
        ("E1, e1, H", "2+3~Z", {"pairs": [{"boson": "Z", "beam": "e+", "to": "e+"}]}),
        ("n1:n2, N1:N2, H", "1+3~W+", {"pairs": [{"boson": "W", "beam": "e-", "to": "ve"}]}),
        ("n1, N1, H", "1+2~Z", {"only": "ZH"}),
        ("b, B, H", "1+2~Z", {"without": ["photon", "W"]}),
        (
            "e3, E3, n1, N1",
            "1+2~Z && 3+4~H && 5+6~Z",
            {
                "only": "ZH",
                "pairs": [{"boson": "H", "to": "tau- tau+"}, {"boson": "Z", "to": "ve ve~"}],
            },
        ),
    ],
)
def test_restrictions(outgoing: str, restriction: str, diagrams: dict[str, Any]) -> None:
    assert card_of(outgoing, f'$restrictions = "{restriction}"')["diagrams"] == diagrams


def test_a_restriction_drops_the_states_that_cannot_meet_it() -> None:
    card = card_of("e2:E2, n2:N2, u:U, d:D", '$restrictions = "3+4~W+"')
    assert states_of(card) == [sorted(["mu+", "vm", "u~", "d"])]


def test_processes_are_chosen() -> None:
    text = "sqrts = 240  process a = e1, E1 => e2, E2, H  process b = e1, E1 => e3, E3, H\n"
    assert converted(text, process="b").card["final_state"] == "tau- tau+ H"
    assert converted(text + "integrate (a, b) simulate (a)").card["final_state"] == "mu- mu+ H"
    assert len(converted(text + "simulate (a, b)").card["final_states"]) == 2
    assert converted(text + "integrate (a) { sqrts = 365 }").card["sqrt_s"] == 365
    with pytest.raises(whizard.ConversionError, match="--process: a, b"):
        converted(text)
    with pytest.raises(whizard.ConversionError, match="line 3: this run has other physics"):
        converted(text + "integrate (a)\nmH = 120 integrate (a)")


def test_a_massless_electron_radiates_by_isr_mass() -> None:
    card = card_of(WW, "me = 0  beams = e1, E1 => isr  isr_mass = 511 keV")
    assert card["model"]["masses"]["e"] == 0.000511


@pytest.mark.parametrize(
    ("outgoing", "settings", "part"),
    [
        ("Z, H", "", "line 3: fourfold makes four fermions"),
        ("e2, E2, t, T", "", "no top quarks"),
        ("e2, N2, u, U", "", "line 3: the process has no diagram"),
        ("e2, E2, h1", "", 'line 3: "h1" is not defined'),
        (f"({WW}) + (u, D, N2, e2)", "", "in two components"),
        (WW, "model = MSSM", 'line 2: the model "MSSM"'),
        ("e2, E2, H", "model = SM_Higgs", "line 2: SM_Higgs couples H to photons"),
        ("e2, E2, H", "unstable H (hbb)", "line 2: fourfold does not decay H"),
        (WW, "Wh1 = 1", 'line 2: "Wh1" is no parameter'),
        (WW, "vckm11 = 1", "no parameter of the model SM"),
        (WW, "model = SM_CKM  vckm21 = 0.2", "line 2: the signs of the CKM matrix"),
        (WW, "mW = 100", "line 2: fourfold refuses what this becomes"),
        (WW, "sqrts = 1 / 0", "line 2: this has no finite value"),
        (WW, "sqrts = 9.^9^9", "line 2: cannot read"),
        (WW, "sqrts = " + "(" * 100 + "1" + ")" * 100, "line 2: this is nested more than"),
        (WW, "beams = e2, E2", "line 2: fourfold collides e- with e+"),
        (WW, "beams = e1, E1 => isr, epa", "line 2: beams with"),
        (WW, "beams = e1, E1 => isr, none", "line 2: beams with"),
        (WW, "beams = e1, E1 => isr  isr_order = 1", "line 2: fourfold radiates to second order"),
        (WW, "beams = e1, E1 => isr  isr_q_max = 10", "line 2: fourfold radiates up to"),
        (WW, "beams = e1, E1 => isr  isr_alpha = 0.1", "line 2: fourfold radiates with the coupl"),
        (WW, "beams = e1, E1 => isr  isr_mass = mmu", "line 2: fourfold radiates with the elec"),
        (WW, "beams = e1, E1 => gaussian  gaussian_spread1 = 0.185", "line 2: fourfold refuses"),
        (WW, "beams_pol_density = @(1:-1), @()", "line 2: fourfold has only longitudinal"),
        (WW, "beams_theta = 0, 30 mrad", "line 2: tilted beams"),
        (WW, "weight = eval Pt [u]", "line 2: weight cannot be carried over"),
        (WW, "?alphas_is_fixed = false", "line 2: fourfold has only ?alphas_is_fixed = true"),
        (WW, '$omega_flags = "-model:cancel_width"', "line 2: of these flags"),
        (WW, "scan sqrts = (100 => 200 /+ 10) { }", "line 2: a scan"),
        (WW, 'include ("card.sin")', "includes itself"),
        (WW, 'include ("none.sin")', 'line 2: cannot read "none.sin"'),
        (WW, "cuts = any Pt > 5 [e1]", "line 2: no event passes"),
        (WW, "cuts = all Phi > 1 [u]", 'line 2: "Phi" of these particles cannot'),
        (WW, "cuts = all Eta > 1 [u, D]", "line 2: the sign of a difference"),
        (WW, "cuts = all M < -4 [incoming e1, e2]", "line 2: the transfer from a beam"),
        (WW, "cuts = eval Pt [u:D] > 5", "line 2: eval of none or of several"),
        (WW + " { mW = 80 }", "", 'line 3: "mW" has no clear effect'),
        (WW, '$restrictions = "3+4=W-"', "line 2: the restriction"),
        (WW, '$restrictions = "3+4+5~d"', "names a fermion"),
        (WW, '$restrictions = "1+2~Z"', "the beams annihilate"),
        ("b, B, b, B", '$restrictions = "3+4~Z && 5+6~H"', "identical particles"),
        ("q, Q, q, Q", f'{MASSLESS}  $restrictions = "3+4~Z && 5+6~Z"', "once for each order"),
        ("(u, U, d, D) + (d, D, e2, E2)", '$restrictions = "3+4~Z"', "cannot tell apart"),
    ],
)
def test_what_changes_the_physics_is_refused(outgoing: str, settings: str, part: str) -> None:
    with pytest.raises(whizard.ConversionError, match=re.escape(part)):
        card_of(outgoing, settings)


def test_no_text_is_run() -> None:
    conversion = converted(f'sqrts = 240 process p = e1, E1 => {WW} exec ("touch made")')
    assert "exec" in conversion.notes[-1]
    with pytest.raises(whizard.ConversionError):
        card_of(WW, 'mH = __import__("os")')
    assert not Path("made").exists()


def test_the_program_finds_files_from_the_new_card(capsys: pytest.CaptureFixture[str]) -> None:
    Path("old").mkdir()
    Path("new").mkdir()
    Path("old/ilc.circe").write_text((SAMPLE.parents[1] / "fuzz/circe.txt").read_text())
    Path("old/beams.sin").write_text(
        'beams = e1, E1 => circe2  $circe2_file = "ilc.circe"  $circe2_design = "SMALL*"'
    )
    text = f'include ("beams.sin")\r\nsqrts = 250 # é\r\nprocess p = e1, E1 => {WW}\r\n'
    Path("old/ww.sin").write_text(text, encoding="utf-16")
    assert main(["old/ww.sin", "-o", "new/ww.json"]) == 0
    assert ff.Card("new/ww.json")["beams"]["spectrum"]["read_from"] == "ilc.circe"
    assert "note: " in capsys.readouterr().err

    Path("old/ww.sin").write_text(text.replace("250", "240"))
    assert main(["old/ww.sin", "-o", "new/bad.json"]) == 2
    assert re.search(r"beams.sin: line 1: .*no design", capsys.readouterr().err)
    assert main(["old/ww.sin", "-o", "old/ww.sin"]) == 2
    assert main([str(SAMPLE), "-o", "absent/ww.json"]) == 1
    assert [path.name for path in Path("new").iterdir()] == ["ww.json"]
