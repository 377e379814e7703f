/* A cut steers if the bounds differ with and without it. */
#include "cuts/effect.h"

#include "cuts/bounds.h"

static bool same_end(double a, double b) {
    return a == b || fabs(a - b) <= 1e-6 * fmin(fabs(a), fabs(b));
}

/* In the quantities that the sampler draws inside. */
static bool same_limits(const ff_process *a, const ff_process *b) {
    bool same = true;
    for (unsigned set = 1; set < FF_SETS; set++) {
#define LIMITS(of)                                                                                 \
    {                                                                                              \
        (of).mass, (of).energy, (of).pt, (of).rapidity, (of).plus, (of).minus, (of).q2, (of).eta,  \
            (of).pz, (of).cos_angle                                                                \
    }
        const ff_interval x[] = LIMITS(a->likely_bounds[set]), y[] = LIMITS(b->likely_bounds[set]);
        for (size_t k = 0; k < FF_COUNT(x); k++)
            same = same && same_end(x[k].min, y[k].min) && same_end(x[k].max, y[k].max);
    }
    return same;
}

/* Whether the cut moves a limit, beside all the others or with none of them. */
static bool moves_limits(const ff_process *process, size_t cut) {
    bool ignored[FF_FROM_DECAY_WINDOW + 1];
    for (int alone = 1; alone >= 0; alone--) {
        ff_process with = *process, without = *process;
        for (size_t k = 0; k < FF_COUNT(ignored); k++)
            ignored[k] = alone && k != cut;
        ff_bounds_derive(&with, ignored);
        ignored[cut] = true;
        ff_bounds_derive(&without, ignored);
        if (!same_limits(&with, &without))
            return true;
    }
    return false;
}

ff_cut_effect ff_effect_of_cut(const ff_process *process, size_t cut) {
    bool tests = false, code = false;
    for (size_t c = 0; c < process->cuts->count; c++) {
        const ff_cut_clause *clause = &process->cuts->clauses[c];
        if (clause->origin != cut)
            continue;
        size_t certain = 0;
        for (size_t t = 0; t < clause->term_count; t++)
            certain += !clause->terms[t].test_count;
        const bool always = certain >= clause->least, never = clause->term_count < clause->least;
        if (clause->code)
            code = true;
        else if (clause->veto ? always : never)
            return FF_CUT_PASSES_NOTHING;
        else
            tests = tests || !(always || never);
    }
    if (tests && moves_limits(process, cut))
        return code ? FF_CUT_STEERS_IN_PART : FF_CUT_STEERS;
    return tests || code ? FF_CUT_FILTERS : FF_CUT_DOES_NOTHING;
}
