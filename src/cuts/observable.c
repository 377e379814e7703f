/* What is known of each observable. ratios.h computes them.
 *
 * Every polar angle is tested as a pseudorapidity, which keeps its digits at both beams. */
#include "cuts/observable.h"

#include "process/process.h"

static const double degree = M_PI / 180;

static double same(double value) {
    return value;
}

static double square(double value) {
    return value * value;
}

/* Exact at 90 degrees, and as accurate near 180 as near 0. */
static double cotangent(double degrees) {
    const double nearer = fmin(degrees, 180 - degrees);
    const double size = nearer < 45 ? 1 / tan(nearer * degree) : tan((90 - nearer) * degree);
    return degrees <= 90 ? size : -size;
}

static double eta_of_theta(double degrees) {
    return asinh(cotangent(degrees));
}

static double ratio_of_eta(double eta) {
    return sinh(eta) * fabs(sinh(eta));
}

static double ratio_of_rapidity(double rapidity) {
    return exp(2 * rapidity);
}

static double ratio_of_angle(double degrees) {
    return -cotangent(degrees) * fabs(cotangent(degrees));
}

static double ratio_of_radians(double angle) {
    return ratio_of_angle(angle / degree);
}

static double signed_square(double value) {
    return value * fabs(value);
}

enum { DIRECTED = 1, ORDERED = 2, NOT_IN_CUTS = 4 };

// clang-format off
#define POSITIVE {0, INFINITY}
#define SIGNED {-INFINITY, INFINITY}
#define COSINE {-1, 1}
#define CIRCLE {-M_PI, M_PI}
#define UP_TO(most) {0, most}
#define AS(other, function) .tested_as = (other), .convert = (function)
#define ITSELF(function, bound) .ratio = (function), .stated = (bound)
// NOLINTBEGIN(bugprone-macro-parentheses): these arguments are initialisers
#define INFO(identifier, kernel, value, fits, word, in, within, traits, test) \
    {.name = word, .unit = in, .domain = within, .fit = (fits), \
     .in_cuts = !((traits) & NOT_IN_CUTS), .directed = (traits) & DIRECTED, \
     .ordered = (traits) & ORDERED, test},
// NOLINTEND(bugprone-macro-parentheses)
// clang-format on
static const ff_observable_info observables[FF_OBSERVABLES] = {FF_EACH_OBSERVABLE(INFO)};

const ff_observable_info *ff_observable_about(ff_observable observable) {
    return &observables[observable];
}

ff_names ff_observable_names(void) {
    return (ff_names){observables, FF_NAMED_OBSERVABLES, sizeof observables[0]};
}

/* The nearest spelling would often be another quantity: theta is not eta. */
const char *ff_observable_meant(const char *word) {
    static const struct {
        const char *word, *meant;
    } words[] = {
        {"e", "energy"},
        {"m", "mass"},
        {"minv", "mass"},
        {"p", "momentum"},
        {"y", "rapidity"},
        {"rap", "rapidity"},
        {"theta", "theta_deg"},
        {"angle", "angle_deg"},
        {"costheta", "cos_theta"},
        {"dr", "delta_r"},
        {"deltar", "delta_r"},
        {"dist", "delta_r"},
        {"dphi", "delta_phi"},
        {"deltaphi", "delta_phi"},
        {"deta", "delta_eta"},
        {"deltaeta", "delta_eta"},
        {"dy", "delta_rapidity"},
        {"delta_y", "delta_rapidity"},
        {"pl", "pz"},
        {"pperp", "pt"},
        {"p_t", "pt"},
        {"pseudorapidity", "eta"},
        {"kt", "durham_kt"},
        {"beam_angle", "beam_angle_deg"},
        {"recoil", "recoil_mass"},
        {"missing_mass", "recoil_mass"},
    };
    const size_t row = ff_names_find(FF_NAMES(words), word);
    return row < FF_COUNT(words) ? words[row].meant : NULL;
}

const char *ff_observable_advise(const char *word, char advice[FF_ADVICE_SIZE]) {
    if (!ff_observable_meant(word))
        return ff_names_advise(ff_observable_names(), word, advice);
    ff_format(advice, FF_ADVICE_SIZE, "did you mean \"%s\"?", ff_observable_meant(word));
    return advice;
}
