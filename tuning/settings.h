/* Every setting of the tuner, with its reason. docs/tuner.md defines the terms. None of them can
 * bias a cross section. Where no other reason is given, a value was chosen by trial on the cards in
 * examples/cards, and the cost of a precision is flat around it. */
#ifndef FF_TUNING_SETTINGS_H
#define FF_TUNING_SETTINGS_H

#include <stdbool.h>

/* ---- The stages ---- */

typedef enum { FF_BY_STEPS, FF_BY_NLOPT, FF_BY_FREEZING } ff_stage_method;

/* The least that a coefficient may be. */
typedef struct {
    double channel; /* the p of a branch and its copies together */
    double shape;
    double bin; /* as a part of an even bin */
} ff_floors;

/* High floors keep every region in sight while branches and shapes are being chosen. */
#define FF_HIGH_FLOORS                                                                             \
    { .channel = 0.002, .shape = 0.02, .bin = 0.1 }
#define FF_MIDDLE_FLOORS                                                                           \
    { .channel = 0.002, .shape = 0.002, .bin = 0.01 }
#define FF_LOW_FLOORS                                                                              \
    { .channel = 0.0005, .shape = 0.002, .bin = 0.01 }

typedef struct {
    const char *name; /* in the history */
    ff_stage_method method;
    double share;        /* of the budget */
    double least_points; /* however small the budget */
    double least_budget; /* below which the stage is left out */
    bool essential;      /* even a minor state takes it */
    bool until_even;     /* it is repeated while the weights are uneven and getting better */

    double copies; /* the part of all the copies that there are to be when it begins */

    int power;  /* of the weight in the goal; 0 for the objective's, 2 or 3 */
    double cap; /* on a point's term, where the mean weight of those that pass has the term 1 */
    /* 1 is the classic step. It goes evenly from the first to the last, and short steps at the end
     * average the noise away. */
    double first_rate, last_rate;
    double momentum; /* the part of the last step that is taken again */
    /* A record that rests on this many points, times the variance of a point's term, is half
     * believed. The rest is taken from the level above it. */
    double damping;
    /* How far the record of a minor branch or shape is lowered, so that one that others can stand
     * in for fades, and can then be pruned. */
    double sparsity;
    ff_floors floors;
    bool walkers; /* whether they search for large weights */

    bool admits, prunes; /* at its end */
} ff_tuning_stage;

/* clang-format off */
static const ff_tuning_stage FF_TUNING_STAGES[] = {
    /* At first w^2 rests on a few points, so the steps use w. */
    {"explore", .least_points = 4096, .essential = true, .until_even = true,
     .power = 1, .cap = 100, .first_rate = 1, .last_rate = 1, .momentum = 0.3, .damping = 3,
     .floors = FF_HIGH_FLOORS},
    {"select", .share = 0.03, .least_points = 6144, .essential = true,
     .power = 2, .cap = 100, .first_rate = 1, .last_rate = 1, .momentum = 0.6, .damping = 5,
     .sparsity = 0.15, .floors = FF_HIGH_FLOORS, .admits = true, .prunes = true},
    {"select", .share = 0.06, .least_points = 6144,
     .power = 2, .cap = 100, .first_rate = 1, .last_rate = 1, .momentum = 0.6, .damping = 5,
     .sparsity = 0.15, .floors = FF_HIGH_FLOORS, .admits = true, .prunes = true},
    {"grow", .share = 0.15, .least_budget = 1e5, .copies = 0.5,
     .cap = 300, .first_rate = 1, .last_rate = 1, .momentum = 0.7, .damping = 12, .sparsity = 0.03,
     .floors = FF_MIDDLE_FLOORS, .walkers = true, .admits = true, .prunes = true},
    {"grow", .share = 0.2, .least_budget = 8e5, .copies = 1,
     .cap = 300, .first_rate = 1, .last_rate = 1, .momentum = 0.7, .damping = 12, .sparsity = 0.03,
     .floors = FF_MIDDLE_FLOORS, .walkers = true, .prunes = true},
    {"refine", .share = 0.5, .least_points = 6144, .copies = 1,
     .cap = 300, .first_rate = 1.5, .last_rate = 0.1, .momentum = 0.7, .damping = 12,
     .floors = FF_LOW_FLOORS, .walkers = true},
    {"nlopt", FF_BY_NLOPT, .share = 0.14, .cap = 300, .floors = FF_LOW_FLOORS},
    {"freeze", FF_BY_FREEZING, .share = 0.07, .least_points = 4096, .essential = true},
};
/* clang-format on */

/* ---- The budget ---- */

/* A tune that is to be kept draws this many points. Twice as many would gain about 10%. */
#define FF_FULL_POINTS 2.4e6
/* An integrand that is dearer than this, in the cost model's units, gets fewer, by the root. */
#define FF_USUAL_INTEGRAND_COST 900.0
/* Where few points pass they are cheap, and a full tune takes this many times the dilution. */
#define FF_FULL_DILUTED_POINTS 5.4e5
/* A tune that is kept is planned as if for a run to this precision. So it is short only if the
 * weights are all but equal. */
#define FF_KEPT_PRECISION 1e-5
/* A tune for one run takes this part of the run's points. The variance falls about as the root of
 * the tuning points, and these are dearer than the run's, so here the sum of both is least. */
#define FF_RUN_SHARE 0.35
/* An unweighted event takes about the first number of points, plus the second times the squared
 * spread. The run also measures its cross section to the precision that follows. */
#define FF_POINTS_AN_EVENT 1.3
#define FF_POINTS_AN_EVENT_BY_VARIANCE 8.0
#define FF_EVENTS_PRECISION 2e-3
/* The states of a kept inclusive sample share this many full tunes, by their cross sections, and
 * each gets at least the part of one that follows. */
#define FF_INCLUSIVE_EFFORT 3.0
#define FF_LEAST_EFFORT 0.02
/* A state below this part of the cross section adds next to nothing to the variance, however rough
 * its tune. Unless its budget reaches the number that follows, it takes only the essential stages.
 */
#define FF_MINOR_SHARE 0.02
#define FF_MINOR_POINTS 2e4
/* Its frozen sample, which sets its ceiling and its part of a run's points, is shorter by this
 * factor. */
#define FF_MINOR_FREEZING 0.5
/* It does not even select if it started warm, and exploring has left no more than this spread and
 * this many branches. Pruning would then cost more than it saves. */
#define FF_SETTLED_SPREAD 1.0
enum { FF_SETTLED_BRANCHES = 64 };
/* Nothing is known beforehand of a caller's integrand or factor, so each stage's least points are
 * this many times more. */
#define FF_UNKNOWN_INTEGRAND_EFFORT 3.0
/* A warm start takes this part of a full tune if the old one fits, which is if the first steps
 * bring the spread to within the factor that follows of the old one. */
#define FF_WARM_SHARE 0.2
#define FF_WARM_FIT 3.0
/* The dilution is the number of points that tell as much as one usually does: one over the
 * acceptance, or the mean squared weight over the usual one. Beyond the limit the points that fail
 * would cost more than those that pass. */
#define FF_USUAL_MEAN_SQUARE 8.0
#define FF_MOST_DILUTION 25.0
/* Still a step wants this many points that pass, and draws up to so many to get them. */
#define FF_FEWEST_PASSING 50.0
#define FF_MOST_STEP_POINTS 1e6
/* A stage of n points takes steps of sqrt(n times the first number): many short ones learn most.
 * But a step's work on the tables must stay a small part of it, which sets the next two limits. */
#define FF_STEP_GROWTH 32.0
#define FF_SMALLEST_STEP 1024.0
#define FF_STEP_POINTS_A_CELL 0.13
#define FF_FEWEST_STEPS 4.0
/* Exploring ends below this spread, or once so many rounds in a row have failed to lower it by the
 * factor. Each round is longer than the last. */
#define FF_EVEN_SPREAD 1.5
#define FF_EXPLORING_GAIN 0.85
#define FF_EXPLORING_GROWTH 1.3
enum { FF_STALLED_ROUNDS = 2, FF_MOST_ROUNDS = 12 };
/* Under a cap on the points, the start and all the exploring take no more than these parts. */
#define FF_MOST_START_SHARE 0.1
#define FF_MOST_EXPLORING_SHARE 0.4
/* The start draws until so many points have a weight. If none has among the first number that were
 * drawn, or the second that passed the cuts, the cross section counts as zero. */
enum { FF_START_WEIGHTS = 32 };
#define FF_MOST_SEARCH 1e7
#define FF_MOST_ZERO_WEIGHTS 1e4
/* Fewer points than this for a state cannot even show the scale of its weights. */
enum { FF_FEWEST_TUNING_POINTS = 100 };

/* ---- The start ---- */

/* With a budget of this many points, trying the whole catalogue costs little. */
#define FF_WHOLE_CATALOGUE_POINTS 1e6
/* How much it counts for a topology to follow a propagator: a boson that makes a pair, a photon
 * from a beam, and any other. A mass that only an angle follows counts for the part that follows.
 */
#define FF_PAIR_IMPORTANCE 4.0
#define FF_PHOTON_IMPORTANCE 3.0
#define FF_FERMION_IMPORTANCE 1.0
#define FF_MASS_BY_ANGLE 0.4
/* Few points lie beyond the likely limits, so a safe twin starts with this part of the other's p.
 */
#define FF_SAFE_TWIN_SHARE 0.25
/* An old tune starts with this part of the mixture. */
#define FF_OLD_SHARE 0.8
/* An old shape becomes the nearest new one within these distances: relative for a mass or a
 * regulator, so that a W never becomes a Z and any regulator will do; absolute for an exponent. */
#define FF_SAME_PEAK 0.06
#define FF_SAME_REGULATOR 1.05
#define FF_SAME_EXPONENT 0.48

/* The first coefficient of a shape, where that of a flat one or a power is 1: of a resonance; of a
 * Higgs boson, a decay or a return by radiation, which seldom lead; of the soft ends of radiation,
 * which always do; and of the ends of the collision energy, which matter only at a threshold. */
#define FF_PEAK_WEIGHT 4.0
#define FF_RARE_PEAK_WEIGHT 0.7
#define FF_SOFT_END_WEIGHT 8.0
#define FF_ENERGY_END_WEIGHT 0.1
/* A peak further from the range than this factor looks like one of the other shapes. */
#define FF_PEAK_REACH 3.0
/* The width of the peak around a fermion's decay, in decay windows: what is left of the pole falls
 * off on that scale. */
#define FF_DECAY_PEAK_WINDOWS 4.0
/* Regulators in units of s: of a mass with no lower limit; of a power that follows no pole, and
 * only leans towards one end; of a triple's upper end; and of t for a massless electron. The last
 * is in units of the range of the collision energy. */
#define FF_OPEN_MASS_REGULATOR 1e-6
#define FF_SMOOTH_REGULATOR 1e-4
#define FF_END_POINT_REGULATOR 0.01
#define FF_MASSLESS_ELECTRON_REGULATOR 1e-10
#define FF_ENERGY_END_REGULATOR 1e-4
/* With fewer bins the logarithmic shapes are candidates too. More bins on a power do their job. */
enum { FF_BINS_FOR_LOGARITHMS = 8 };

/* Two values of the integrand count as the same within this, well above rounding. */
#define FF_SAME_WITHIN 1e-6
/* A symmetry is tried on so many points, and on no fewer than the second number. Rounding may spoil
 * the part that follows, of the most singular ones. */
enum { FF_SYMMETRY_POINTS = 256, FF_FEWEST_SYMMETRY_POINTS = 16 };
#define FF_SYMMETRY_MISSES (1.0 / 32)
/* The light amplitude is confirmed on the frozen sample: on no more than the first number of its
 * points, since each costs both amplitudes, and on no fewer than the second. */
enum { FF_MOST_LIGHT_ELECTRON_POINTS = 16384, FF_FEWEST_LIGHT_ELECTRON_POINTS = 512 };

/* ---- The steps ---- */

/* A sample is cut into this many pieces for the threads, unless they would grow beyond the limit.
 */
#define FF_PIECES_A_SAMPLE 8.0
#define FF_MOST_BLOCKS_A_PIECE 16.0
/* A branch's records skip the points where it carries less than this part of its usual flow. Even
 * weights have small flows, so it is never more than the second number times the spread. */
#define FF_NEGLECTED_FLOW 0.15
#define FF_NEGLECTED_FLOW_BY_SPREAD 0.3
/* Above this spread a control variate adds more noise than it takes away. */
#define FF_CONTROL_SPREAD 3.0
/* No step changes a coefficient by more than this factor, and no record counts as less than the
 * part that follows of the one above it. One unlucky sample can then be undone. */
#define FF_LONGEST_STEP 3.0
#define FF_LEAST_RECORD 0.05
/* Even weights are no reason to believe a record of very few points. */
#define FF_LEAST_NOISE 0.5
/* Copies are set finely, so their damping is never less than this. */
#define FF_COPY_DAMPING 20.0
/* The dilution lowers the damping as far as this, since the records' noise then damps by itself. */
#define FF_LEAST_DAMPING 2.5
/* A branch of this p feels half of the sparsity penalty. */
#define FF_MINOR_P 0.03
/* A bin's record comes from windows that reach these parts of the bins to each side, and then from
 * its own flow. So trends are learnt from few points, and detail from many. */
#define FF_WIDE_WINDOW 0.12
#define FF_NARROW_WINDOW 0.03
/* It takes this many points to learn single bins. With n, each narrower window is damped the root
 * of this over n times more than the last, up to the limit. */
#define FF_DETAIL_POINTS 1e7
#define FF_MOST_SMOOTHING 12.0

/* The search for large weights, under each objective. */
typedef struct {
    double share; /* the walkers for each point of a step */
    int moves;    /* that each makes in a step, at two points each */
    /* The power of the weight that they climb. At 8, a tenfold weight makes up for a probability of
     * one in a hundred million. */
    double climb;
    double influence; /* their largest part in the records, beside the sample's 1 */
    double least;     /* they leave alone a weight up to this many times the passing points' mean */
} ff_walker_settings;

/* For the least variance a few walkers only guard the tail. For unweighting they level it. */
static const ff_walker_settings FF_VARIANCE_WALKERS = {
    .share = 0.03125, .moves = 3, .climb = 3, .influence = 0.1, .least = 4};
static const ff_walker_settings FF_UNWEIGHTING_WALKERS = {
    .share = 0.125, .moves = 2, .climb = 8, .influence = 0.6, .least = 1};
/* This part of a step's points, the heaviest, become walkers. */
#define FF_NEW_WALKERS 0.003
/* A move changes each variable by up to this part of its shape's range. */
#define FF_LONGEST_MOVE 0.3
/* A walker counts by its weight's excess over the threshold, in thresholds, up to the first number.
 * Their influence is halved when their mean excess is the second. */
#define FF_MOST_EXCESS 5.0
#define FF_HALF_INFLUENCE_EXCESS 0.3

/* NLopt's variables are scaled to like curvature, so L-BFGS is done after a few evaluations. Its
 * prior holds each coefficient as firmly as the second number of points would. */
enum { FF_NLOPT_EVALUATIONS = 8, FF_NLOPT_PRIOR_POINTS = 100 };
/* This part of its points is kept back to check the optimum. */
#define FF_NLOPT_CHECK_SHARE 0.25
/* A trial changes no logarithm by more than this, so that every coefficient stays finite. */
#define FF_NLOPT_LONGEST_STEP 20.0
/* Its stored sample takes at most this many bytes, of the 1 GB that tuning may use. */
#define FF_NLOPT_BYTES 3e8

/* ---- The structure ---- */

/* Admitting and pruning look at the last points of a stage: up to this many that passed. */
#define FF_MOST_JUDGED_POINTS 6e4
/* Candidates are tried on so many of the heaviest. */
enum { FF_ADMISSION_POINTS = 256, FF_MOST_ADMITTED = 3 };
/* One is admitted, with this p, if untuned it takes at least the part that follows off the
 * variance. */
#define FF_ADMITTED_P 0.02
#define FF_ADMISSION_GAIN 0.01
/* No branch repays its work on a variance below this part of the mean squared weight. */
#define FF_LEAST_VARIANCE 0.01
/* Pruning thins its points to this part, but to no fewer than the number that follows, and to no
 * more than the bytes hold: a run from a card must stay well within 200 MB. */
#define FF_PRUNING_SHARE 0.33
#define FF_FEWEST_PRUNING_POINTS 3072.0
#define FF_PRUNING_BYTES 6e7
/* Nothing goes on the word of a sample that is worth fewer points of equal weight than this. Beside
 * one huge weight, every removal would look harmless. */
#define FF_LEAST_PRUNING_WORTH 1000.0
/* Nor does a shape that was expected to draw fewer points than this: it may cover a rare region. */
#define FF_FEWEST_SHAPE_POINTS 30.0
/* Further steps and copies make up for a removal that raises weights a little, but never for one
 * that leaves a peak bare. So the rise as a whole is judged against the variance, up to the first
 * number, and the rise in the tail against the second. The tail starts at the third number plus the
 * spread, in units of the passing points' mean. */
#define FF_LARGEST_VARIANCE 0.25
#define FF_TAIL_ALLOWANCE 0.002
#define FF_TAIL_START 2.0
/* A weight that all removals together raise by less than this many means has lost no peak. */
#define FF_HARMLESS_RISE 2.0
/* A saving is measured against a point whose density costs no more than this, as it will in the
 * end.
 */
#define FF_FORESEEN_DENSITY_COST 150.0
/* The removal of a class is judged only at the points where it has this part of its usual share of
 * the density, and that of one of its shapes at those where it has the second. */
#define FF_NEGLECTED_CLASS_SHARE 0.03
#define FF_NEGLECTED_SHAPE_SHARE 0.3
/* The defensive branch's p, which bounds any weight at 500 times what that branch alone would give.
 * In a factor of the beams its flat shape has the coefficient that follows, beside the others' 1.
 */
#define FF_DEFENSIVE_P 0.002
#define FF_DEFENSIVE_FLAT_BEAMS 0.2
/* n points can tune the root of n over this many copies, since more copies are also set more
 * finely. The tables of more branches than the second number outgrow the cache, and fewer copies
 * than the third hold too little to repay their work. */
#define FF_COPY_POINTS 450.0
#define FF_MOST_COPIES 256.0
#define FF_FEWEST_COPIES 4.0
/* How far two copies are tilted apart in an angle, where most correlations are, and elsewhere. */
#define FF_ANGLE_TILT 1.0
#define FF_OTHER_TILT 0.5

/* ---- Freezing ---- */

/* More digits would only make the file longer. */
enum { FF_FROZEN_DIGITS = 6 };
/* The part of the cross section that may lie above the ceiling for unweighting. */
#define FF_OVERWEIGHT_SHARE 0.001

#endif
