/* The tuner's settings, each with its reason. docs/tuner.md defines the terms. Work is counted in
 * the units of ff_sampler_density_cost, which are about a nanosecond, and is never timed. */
#ifndef FF_TUNING_SETTINGS_H
#define FF_TUNING_SETTINGS_H

/* ---- How long to tune ---- */

/* The points of the first round: enough to tell which of some thirty branches matter. */
#define FF_FIRST_ROUND 3000.0
/* A round takes up to so many times all earlier work, so that there are few rounds. */
#define FF_ROUND_GROWTH 1.8
/* A round that would raise the total work by a smaller factor is not worth its fixed costs. */
#define FF_LEAST_GROWTH 1.4
/* The run's work falls as a power of the tuning's, which measures between these two. */
#define FF_LEAST_GAIN 0.15
#define FF_MOST_GAIN 0.55
/* Uneven weights hide a tail, which makes a run up to so many times longer than they foretell. */
#define FF_HIDDEN_TAIL 4.0
/* A point in tuning costs so many times one in a run, because of its flows. */
#define FF_TUNING_OVERHEAD 2.5
/* An error bar needs a sampler that has seen the equal of so many points of even weight ... */
#define FF_LEAST_WORTH 1500.0
/* ... but a short run is owed no more work than this for it. */
#define FF_OWED_WORK 2e8
/* A tune that is kept in a file is planned for a run of five seconds or more. */
#define FF_KEPT_RUN_WORK 1.2e10
/* No state is tuned for more than about a minute unless the caller asks for it. */
#define FF_MOST_WORK 3e10
/* Cuts that none of so many points pass, or come ever nearer to passing, are called empty. */
#define FF_MOST_EMPTY_POINTS 1e7

/* ---- The trial ---- */

/* Its share of the work: enough to measure the spread to a few per cent. */
#define FF_TRIAL_SHARE 0.055
/* A frozen sampler fails if its variance is so many times what the steps saw. */
#define FF_TRIAL_TOLERANCE 1.6
/* After so many trials the doubt is left to the run's warnings. */
#define FF_MOST_TRIALS 3

/* ---- Steps ---- */

/* The fewest points with a weight that a step can learn from. */
#define FF_STEP_POINTS 120.0
/* A step has the root of this times the points so far, which balances noise against lag. */
#define FF_STEP_GROWTH 45.0
/* A step's points must take this much work for each bin, or the tables would take most of it. */
#define FF_CELL_WORK 60.0
/* The rate falls between these within a round: first to travel, then to average the noise. */
#define FF_FIRST_RATE 2.1
#define FF_LAST_RATE 0.15
/* The part of the last step that is repeated. It speeds the slow trade between branches. */
#define FF_MOMENTUM 0.65
/* A record is believed half when it rests on so many points. */
#define FF_DAMPING 15.0
/* Uneven weights leave much to gain, so their records are believed up to so many times sooner. */
#define FF_BOLDNESS 3.7
/* Weights count as at most so many mean weights, so that no point decides a step alone. */
#define FF_CAP 20.0
/* A bin keeps the root of this over the points seen, as a part of an even bin ... */
#define FF_FLOOR_POINTS 185.0
/* ... and never less than this, which costs about as much of the variance in each variable. */
#define FF_LEAST_FLOOR 0.01
/* A branch with a smaller p is minor. A new branch starts with it. */
#define FF_MINOR_P 0.025
/* A branch with less than this part of its usual density at a point gets no flow from it. */
#define FF_NEGLECTED_FLOW 0.55
/* It takes about so many points to learn single bins as well as their trend. */
#define FF_DETAIL_POINTS 1e7

/* ---- The store, the witnesses and the walkers ---- */

/* The store holds between this and twice as many points, of 320 bytes each. */
#define FF_STORE_POINTS 16384.0
/* A point with so many times the mean weight is heavy. */
#define FF_HEAVY 8.0
/* So many of the heaviest points stay as witnesses: two tiles, which cost little beside a step. */
#define FF_WITNESSES 128
/* So many points of each early round and of each search stay as probes of the places they saw. */
#define FF_PROBES 256.0
/* A probe becomes a witness at so many mean weights, far beyond what the steps leave alone. */
#define FF_BARE 40.0
/* The walkers, as a part of a step's points, and their say in it. More would raise the variance. */
#define FF_WALKERS 0.045
/* For unweighting the largest weight matters most, so they are so many times as keen. */
#define FF_UNWEIGHTING_ZEAL 4.0

/* ---- Branches ---- */

/* A boson's peak starts with so many times the weight of another shape. */
#define FF_PEAK_WEIGHT 6.0
/* Where no pole sets a scale, a power flattens below this part of s. */
#define FF_SMOOTH_REGULATOR 1e-4
/* A saving of work is judged against at most this variance, since later rounds remove the rest. */
#define FF_PRUNING_VARIANCE 1.2
/* A shape that has drawn fewer points may cover a rare region, and is not judged. */
#define FF_FEWEST_JUDGED 25.0
/* A new branch must take this part of the variance away, since it adds about as much work. */
#define FF_LEAST_ADMITTED_GAIN 0.02
/* Copies grow as the root of the tuning's points over this. More would only learn noise. */
#define FF_COPY_POINTS 550.0
/* The p of the branch that is never tuned. It adds as much to the variance. */
#define FF_DEFENSIVE_P 0.002
/* The p of all old branches in a warm start. The rest finds what the old cuts had hidden. */
#define FF_OLD_SHARE 0.7
/* They count for this part of the points that tuned them, since the card has changed. */
#define FF_OLD_CREDIT 0.3

/* ---- Searches ---- */

/* Cuts that a smaller share of the first points pass are approached by a descent. */
#define FF_DESCENT_ACCEPTANCE 0.02
/* Each of its steps keeps this part of the cross section, which the sampler can follow at once. */
#define FF_DESCENT_SHARE 0.4
/* The points of such a step: a few for each bin of the branches that matter. */
#define FF_DESCENT_POINTS 1000.0
/* A step that leaves more than this part of the distance has gained no more than chance would. */
#define FF_STALLED 0.85

/* A part with a smaller share of the cross section is given up. First estimates may be 100 times
 * low. */
#define FF_NEGLIGIBLE_SHARE 2e-5
/* A search that has found this share may take so many times the usual work to learn its size. */
#define FF_MATERIAL_SHARE 3e-3
#define FF_MOST_PROMISE 30.0
/* A search need only find its region, and takes this part of the effort of a tuning. */
#define FF_SEARCH_EFFORT 0.3
/* The whole can learn by itself what is less than this part of a region, or of the variance. */
#define FF_LITTLE 0.1
/* Above this squared spread, if that comes from points which fail the cuts, branches with an
 * alternative's own limits repay their search. */
#define FF_UNEVEN_VARIANCE 3.0
/* The work that one search may always take, and the most that all may take together. */
#define FF_LEAST_SEARCH_WORK 1e7
#define FF_MOST_SEARCH_WORK 5e8
/* A recoil of this part of the collision energy may carry a point across a cut. */
#define FF_LEAST_KICK 0.01
/* An edge in their density must be so many standard deviations, as a million places are tried. */
#define FF_EDGE_SIGNIFICANCE 5.0
/* The branches of a region keep at least this times its share of the cross section. */
#define FF_REGION_SHARE 0.3

#endif
