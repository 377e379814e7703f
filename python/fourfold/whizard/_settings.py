"""WHIZARD's settings, by what they mean for the physics. A name that is in no list is refused."""

from __future__ import annotations

import re
from typing import Any

# These are carried over. Those without a default must be set before they are used.
CARRIED: dict[str, Any] = {
    "sqrts": None,
    "gaussian_spread1": 0.0,
    "gaussian_spread2": 0.0,
    "isr_alpha": 0.0,
    "isr_mass": 0.0,
    "isr_q_max": 0.0,
    "isr_order": 3,
    "?isr_recoil": False,
    "?isr_handler": False,
    "$isr_handler_mode": "trivial",
    "$circe2_file": None,
    "$circe2_design": "*",
    "$restrictions": "",
    "$omega_flags": "",
}
# These are expressions, which are evaluated when a process is integrated.
DEFERRED = ("cuts", "selection", "weight", "reweight", "alt_setup", "nlo_calculation", "active")
# These are lists, which are evaluated where they stand.
BEAM_LISTS = (
    *("beams", "beams_pol_density", "beams_pol_fraction"),
    *("beams_momentum", "beams_theta", "beams_phi"),
)

# These change the physics at any other value.
FIXED: dict[str, Any] = {
    "$method": "omega",
    "$born_me_method": "omega",
    "?alphas_is_fixed": True,
    "?alpha_s_is_fixed": True,
    **{
        f"?{alpha}_from_{source}": False
        for alpha in ("alphas", "alpha_s")
        for source in ("mz", "lambda_qcd", "lhapdf", "pdf_builtin")
    },
    "?alpha_is_fixed": True,
    "?alpha_evolve_analytic": False,
    "?combined_nlo_integration": False,
    "?powheg_matching": False,
    "?mlm_matching": False,
    "?ckkw_matching": False,
    "?auto_decays": False,
}

# These do not touch the hard process. Those of other beams, such as epa_mass, act only if `beams`
# names them, which is refused.
IGNORED = {
    "integration": r"iterations|seed|(relative_)?error_(goal|threshold)|accuracy_goal|phs_\w+"
    r"|vamp\w*|use_vamp_equivalences|stratified|(min|max)_(calls\w*|bins)|threshold_calls"
    r"|channel_weights_power|n_calls_test|integrat\w+|rng_method|grid_path|check_\w+|sf_\w+"
    r"|helicity_selection_\w+|(omega_)?openmp\w*|mpi_logging|rebuild_\w+|recompile_library"
    r"|library\w*|compile_workspace|run_id|job_id|omega_write_phs_output|read_color_factors"
    r"|(factorization_|renormalization_)?scale|alpha_?s_(order|nf)|lambda_qcd|fatal_beam_decay",
    "events": r"n_events|luminosity|sample\w*|unweighted|safety_factor|negative_weights|checkpoint"
    r"|keep_\w+|recover_beams|update_\w+|use_\w+_from_file|(read|write)_raw|extension_\w+|event_\w+"
    r"|(lhef|hepmc3?|hepevt|lcio|debug|dump|proc_as_run)_\w+|process_num_id|polarized_events"
    r"|polarization_mode|resonance_\w+|isr_keep_energy|isr_handler_keep_mass|allow_decays"
    r"|(isotropic|diagonal)_decay|decay_\w+|auto_decays_\w+|circe2_polarized",
    "shower and hadronization": r"ps_\w+|shower_\w+|hadron\w+|allow_(shower|hadronization)"
    r"|muli_active|(mlm|powheg)_\w+",
    "other beams": r"(epa|ewa|circe1|lhapdf|pdf_builtin|beam_events|energy_scan)_\w+",
    "analysis and output": r"analysis\w*|title|description|[xy]_(label|log|min|max)|n_bins|obs_\w+"
    r"|normalize_bins|graph_\w+|gmlcode_\w+|(draw|fill|err|out|vis|jet)_\w+|symbol|tolerance"
    r"|pacify|report_progress|logging",
}


def ignored_kind(word: str) -> str | None:
    bare = word.lstrip("?$")
    return next((kind for kind, names in IGNORED.items() if re.fullmatch(names, bare)), None)
