/* Cuts and observables on a batch. The points of one chunk are the bits of one word, and a test
 * skips the vectors in which no point is left. */
#include "cuts/ratios.h"

enum { CHUNK = 64 };

/* The points of a chunk that are still alive. */
typedef struct {
    size_t start;
    uint64_t alive;
} chunk;

/* A photon with no energy has no direction, and then lies in no range. */
FF_INLINE uint64_t test_chunk(fraction (*ratio)(subject, size_t), subject of, ff_interval limits,
                              chunk points) {
    const bool photons = (of.first.set | of.second.set) >= FF_SETS;
    uint64_t inside = 0;
    for (uint64_t left = points.alive; left;) {
        const size_t i = take_live_vector(&left);
        const fraction f = ratio(of, points.start + i);
        unsigned lanes = (1U << FF_LANES) - 1;
        if (limits.min > -INFINITY)
            lanes = ff_mask_bits(reaches(f, limits.min));
        if (limits.max < INFINITY)
            lanes &= ~ff_mask_bits(reaches(f, limits.max));
        if (photons)
            lanes &= ff_mask_bits(ff_less(ff_splat(0), ff_abs(f.over) + f.under));
        inside |= (uint64_t)lanes << i;
    }
    return inside & points.alive;
}

FF_INLINE void observe_all(fraction (*ratio)(subject, size_t), ff_vec (*value)(ff_vec), subject of,
                           double *values) {
    const bool photons = (of.first.set | of.second.set) >= FF_SETS;
    for (size_t at = 0; at < of.points->count; at += FF_LANES)
        ff_store(values + at, value_of(ratio(of, at), value, photons));
}

static uint64_t test(const ff_process *process, const ff_points *points, const ff_cut_test *cut,
                     unsigned set, chunk part) {
#define TEST(name, parts, value, fit, ...)                                                         \
    case name:                                                                                     \
        return test_chunk(parts, subject_of(process, points, fit, set), cut->ratio, part);
    switch (cut->observable) {
        FF_EACH_OBSERVABLE(TEST) // NOLINT(bugprone-branch-clone): some share a ratio
    default:
        return 0;
    }
}

void FF_KERNEL(ff_observe)(const ff_process *process, ff_observable observable, unsigned set,
                           const ff_points *points, double *values) {
#define OBSERVE(name, ratio, value, fit, ...)                                                      \
    case name:                                                                                     \
        observe_all(ratio, value, subject_of(process, points, fit, set), values);                  \
        break;
    switch (observable) {
        FF_EACH_OBSERVABLE(OBSERVE)
    default:
        break;
    }
}

/* Those of the points that pass the clause. */
static uint64_t pass(const ff_process *process, const ff_cut_clause *clause,
                     const ff_points *points, chunk part) {
    if (clause->code) {
        const uint64_t held =
            FF_KERNEL(ff_formula_holds)(clause->code, process, points, part.start, part.alive);
        return clause->veto ? part.alive & ~held : held;
    }
    /* held[n] has the points at which at least n of the terms so far hold. */
    uint64_t held[FF_MAX_SELECTIONS + 1];
    const size_t least = clause->least;
    held[0] = part.alive;
    for (size_t n = 1; n <= least; n++)
        held[n] = 0;
    for (size_t t = 0; t < clause->term_count; t++) {
        const ff_cut_term *term = &clause->terms[t];
        uint64_t holds = part.alive & ~held[least];
        for (size_t k = 0; k < term->test_count && holds; k++)
            holds = test(process, points, &term->tests[k], term->set, (chunk){part.start, holds});
        for (size_t n = least; n > 0; n--)
            held[n] |= held[n - 1] & holds;
    }
    return clause->veto ? part.alive & ~held[least] : held[least];
}

static chunk whole_chunk(const ff_points *points, size_t start) {
    const size_t count = points->count - start < CHUNK ? points->count - start : CHUNK;
    return (chunk){start, UINT64_MAX >> (CHUNK - count)};
}

void FF_KERNEL(ff_cut)(const ff_process *process, const ff_points *points, unsigned char *keep) {
    const ff_cuts *cuts = process->cuts;
    for (size_t start = 0; start < points->count && cuts->count; start += CHUNK) {
        chunk part = whole_chunk(points, start);
        const uint64_t all = part.alive;
        for (size_t c = 0; c < cuts->count && part.alive; c++)
            part.alive = pass(process, &cuts->clauses[c], points, part);
        for (uint64_t failed = all & ~part.alive; failed; failed &= failed - 1)
            keep[start + (size_t)__builtin_ctzll(failed)] = 0;
    }
}

void FF_KERNEL(ff_first_failed)(const ff_process *process, const ff_points *points,
                                unsigned char *failed) {
    memset(failed, FF_MAX_CUTS, points->count);
    for (size_t start = 0; start < points->count; start += CHUNK) {
        const chunk part = whole_chunk(points, start);
        for (size_t c = 0; c < process->cuts->count; c++) {
            const ff_cut_clause *clause = &process->cuts->clauses[c];
            for (uint64_t lost = part.alive & ~pass(process, clause, points, part); lost;
                 lost &= lost - 1) {
                unsigned char *first = &failed[start + (size_t)__builtin_ctzll(lost)];
                *first = clause->origin < *first ? (unsigned char)clause->origin : *first;
            }
        }
    }
}
