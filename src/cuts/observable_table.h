/* Every observable, one row each. A new one needs its row at the end of those that a card can name,
 * and the function for its ratio in ratios.h. The columns are:
 *
 *   its identifier;
 *   the kernel's ratio, and the function that turns that into the value (both in ratios.h);
 *   what it fits, its name in a card, its unit, its domain and its traits;
 *   how a limit on it is tested: AS another observable at converted limits, or as ITSELF, with the
 *   ratio as a function of the value and the bound that such a limit states.
 *
 * observable.c defines the words of the last three columns. */
#ifndef FF_CUTS_OBSERVABLE_TABLE_H
#define FF_CUTS_OBSERVABLE_TABLE_H

// clang-format off
#define FF_EACH_OBSERVABLE(ROW) \
    ROW(FF_OBSERVE_ENERGY, energy, as_is, FF_FITS_ANY, "energy", "GeV", \
        POSITIVE, 0, ITSELF(same, FF_STATED_ENERGY)) \
    ROW(FF_OBSERVE_PT, pt_squared, ff_sqrt, FF_FITS_ANY, "pt", "GeV", \
        POSITIVE, 0, ITSELF(square, FF_STATED_PT)) \
    ROW(FF_OBSERVE_MASS, mass_squared, ff_sqrt, FF_FITS_ANY, "mass", "GeV", \
        POSITIVE, 0, ITSELF(square, FF_STATED_MASS)) \
    ROW(FF_OBSERVE_COS_THETA, slope, cosine, FF_FITS_ANY, "cos_theta", "", \
        COSINE, DIRECTED, AS(FF_OBSERVE_ETA, atanh)) \
    ROW(FF_OBSERVE_ABS_COS_THETA, abs_slope, cosine, FF_FITS_ANY, "abs_cos_theta", "", \
        UP_TO(1), DIRECTED, AS(FF_OBSERVE_ABS_ETA, atanh)) \
    ROW(FF_OBSERVE_THETA_DEG, slope, degrees, FF_FITS_ANY, "theta_deg", "deg", \
        UP_TO(180), DIRECTED, AS(FF_OBSERVE_ETA, eta_of_theta)) \
    ROW(FF_OBSERVE_ETA, slope, pseudorapidity, FF_FITS_ANY, "eta", "", \
        SIGNED, DIRECTED, ITSELF(ratio_of_eta, FF_STATED_ETA)) \
    ROW(FF_OBSERVE_ABS_ETA, abs_slope, pseudorapidity, FF_FITS_ANY, "abs_eta", "", \
        POSITIVE, DIRECTED, ITSELF(ratio_of_eta, FF_STATED_ETA)) \
    ROW(FF_OBSERVE_RAPIDITY, light_cone, half_log, FF_FITS_ANY, "rapidity", "", \
        SIGNED, DIRECTED, ITSELF(ratio_of_rapidity, FF_STATED_RAPIDITY)) \
    ROW(FF_OBSERVE_ANGLE_DEG, opening, opening_degrees, FF_FITS_PAIR, "angle_deg", "deg", \
        UP_TO(180), DIRECTED, ITSELF(ratio_of_angle, FF_STATED_ANGLE)) \
    ROW(FF_OBSERVE_DELTA_R, distance_squared, ff_sqrt, FF_FITS_PAIR, "delta_r", "", \
        POSITIVE, DIRECTED, ITSELF(square, FF_STATED_DELTA_R)) \
    ROW(FF_OBSERVE_Q2, transfer, as_is, FF_FITS_ELECTRON, "q2", "GeV^2", \
        POSITIVE, DIRECTED, ITSELF(same, FF_STATED_Q2)) \
    ROW(FF_OBSERVE_PHI, azimuth, as_is, FF_FITS_ANY, "phi", "rad", \
        CIRCLE, DIRECTED | NOT_IN_CUTS, ITSELF(same, 0)) \
    ROW(FF_OBSERVE_MOMENTUM, momentum_squared, ff_sqrt, FF_FITS_ANY, "momentum", "GeV", \
        POSITIVE, 0, ITSELF(square, FF_STATED_ENERGY)) \
    ROW(FF_OBSERVE_PZ, longitudinal, as_is, FF_FITS_ANY, "pz", "GeV", \
        SIGNED, 0, ITSELF(same, FF_STATED_PZ)) \
    ROW(FF_OBSERVE_ET, et_squared, ff_sqrt, FF_FITS_ANY, "et", "GeV", \
        POSITIVE, 0, ITSELF(square, FF_STATED_PT)) \
    ROW(FF_OBSERVE_MT, mt_squared, ff_sqrt, FF_FITS_ANY, "mt", "GeV", \
        POSITIVE, 0, ITSELF(square, FF_STATED_PT)) \
    ROW(FF_OBSERVE_RECOIL_MASS, recoil_squared, ff_sqrt, FF_FITS_ANY, "recoil_mass", "GeV", \
        POSITIVE, 0, ITSELF(square, 0)) \
    ROW(FF_OBSERVE_DELTA_PHI, transverse_opening, opening_radians, FF_FITS_PAIR, "delta_phi", "rad", \
        UP_TO(M_PI), DIRECTED, ITSELF(ratio_of_radians, 0)) \
    ROW(FF_OBSERVE_DELTA_ETA, eta_gap, ff_log, FF_FITS_PAIR, "delta_eta", "", \
        POSITIVE, DIRECTED, ITSELF(exp, 0)) \
    ROW(FF_OBSERVE_DELTA_RAPIDITY, rapidity_gap, half_log, FF_FITS_PAIR, "delta_rapidity", "", \
        POSITIVE, DIRECTED, ITSELF(ratio_of_rapidity, 0)) \
    ROW(FF_OBSERVE_COS_THETA_STAR, decay_angle, root_within_one, FF_FITS_PAIR, "cos_theta_star", "", \
        COSINE, DIRECTED | ORDERED, ITSELF(signed_square, FF_STATED_DECAY_ANGLE)) \
    ROW(FF_OBSERVE_PX, along_x, as_is, FF_FITS_ANY, "px", "GeV", \
        SIGNED, 0, ITSELF(same, 0)) \
    ROW(FF_OBSERVE_PY, along_y, as_is, FF_FITS_ANY, "py", "GeV", \
        SIGNED, 0, ITSELF(same, 0)) \
    ROW(FF_OBSERVE_CHARGE, charge, as_is, FF_FITS_ANY, "charge", "", \
        SIGNED, 0, ITSELF(same, 0)) \
    ROW(FF_OBSERVE_BEAM_ANGLE_DEG, beam_opening, opening_degrees, FF_FITS_ANY, "beam_angle_deg", "deg", \
        UP_TO(180), DIRECTED, ITSELF(ratio_of_angle, FF_STATED_ETA)) \
    ROW(FF_OBSERVE_DURHAM_KT, durham_squared, ff_sqrt, FF_FITS_PAIR, "durham_kt", "GeV", \
        POSITIVE, DIRECTED, ITSELF(square, 0)) \
    ROW(FF_OBSERVE_PHI_STAR, decay_azimuth, as_is, FF_FITS_PAIR, "phi_star", "rad", \
        CIRCLE, DIRECTED | ORDERED, ITSELF(same, 0)) \
    ROW(FF_OBSERVE_PHI_STAR_SECOND, other_decay_azimuth, as_is, FF_FITS_PAIR, "phi_star", "rad", \
        CIRCLE, DIRECTED | NOT_IN_CUTS, ITSELF(same, 0))
// clang-format on

#endif
