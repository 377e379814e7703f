#include "tuning/search.h"

#include <math.h>
#include <string.h>

#include "cuts/alternatives.h"
#include "cuts/bounds.h"
#include "tuning/bands.h"
#include "tuning/settings.h"
#include "tuning/step.h"
#include "tuning/structure.h"
#include "tuning/witnesses.h"

/* More branches of one part would cost every later point more than they save. */
enum { MOST_ADOPTED = 6 };
/* A caller's cut seldom has more bands, and each step towards a margin narrows one manyfold. */
enum { MOST_BANDS = 4, MOST_NARROWINGS = 6 };

typedef struct {
    ff_session *session;
    ff_budget budget;              /* of one search */
    double most_points, most_work; /* of all together */
    double last_point;             /* of the session, after which no search of a band starts */
    ff_catalogue catalogue;
    ff_alternatives alternatives;
    double worth[FF_MAX_ALTERNATIVES]; /* of the points that each has in a block of the whole */
    ff_buffer points; /* of the last search: those that passed, or else came nearest */
    double acceptance;
    double size_pb[FF_MAX_REGIONS + 1]; /* that the searches found in each region */
} part_search;

/* Gives the whole the branches that carry most of a part, with their cross sections in place of a
 * p. What the whole already covers needs none. */
static ff_status adopt(part_search *s, ff_session *part, double size_pb, ff_error *error) {
    ff_mixture *from = &part->state->mixture, *to = &s->session->state->mixture;
    const size_t first = ff_stored_count(&s->session->witnesses);
    const double whole_pb = s->budget.whole_pb;
    ff_witnesses_add_region(s->session, &part->store, size_pb);
    FF_TRY(ff_witnesses_hear(s->session, NULL, 0, NULL, error));
    double left = 1, squares = 0;
    for (size_t i = first; i < ff_stored_count(&s->session->witnesses); i++) {
        const ff_stored_point *w = &ff_stored_points(&s->session->witnesses)[i];
        squares += w->count * w->weight / whole_pb * w->now / whole_pb;
    }
    if (squares < FF_LITTLE)
        return FF_OK;
    ff_sample sample = {.power = 1};
    FF_TRY(ff_sample_replay(part, ff_stored_points(&part->store), ff_stored_count(&part->store),
                            &sample, error));
    for (size_t b = 0; b < from->count; b++)
        from->branches[b].p =
            ff_total(part->flow + part->index[b].first_cell[FF_SLOT_AZIMUTH_2], from->bins) /
            sample.terms;
    const double enough = fmin(fmax(FF_LITTLE, FF_MINOR_P / 3 * whole_pb / size_pb), 0.5);
    for (size_t k = 0; k < MOST_ADOPTED && left > enough && to->count < FF_MAX_BRANCHES / 4; k++) {
        size_t best = 0;
        for (size_t b = 0; b < from->count; b++)
            best = from->branches[b].p > from->branches[best].p ? b : best;
        ff_branch *branch = &from->branches[best];
        unsigned char region;
        FF_TRY(ff_mixture_add_region(
            to, ff_topology_bounds(part->source->process, from, &branch->topology), &region,
            error));
        if (!region || !(branch->p > 0))
            break;
        left -= branch->p;
        branch->topology.region = region;
        s->size_pb[region] += branch->p *= size_pb;
        FF_TRY(ff_tie_copy(to, from, best, error));
        branch->p = 0;
    }
    return FF_OK;
}

/* `part` is tuned without the caller's cut and factor. They are now put back, and sift its points
 * until a region that matters would have shown about six. Those that pass become the probes. */
static ff_status sift(part_search *s, ff_session *part, ff_error *error) {
    const ff_source *whole = s->session->source;
    const double wide_pb = ff_session_size_pb(part), before = part->points;
    double unseen_pb = 0;
    part->source->cut = whole->cut;
    part->source->factor = whole->factor;
    part->focused = (ff_moments){0};
    part->store.size = 0;
    for (double drawn = 0, found = 0; wide_pb > 0;) {
        const double points = floor(fmin(fmax(drawn, FF_FIRST_ROUND), s->most_points / 2 - drawn));
        if (points < 1 || (drawn > 0 && part->work > s->most_work))
            break;
        ff_sample sample = {.points = points, .stored = 1};
        FF_TRY(ff_sample_draw(part, &sample, error));
        drawn = part->points - before;
        found += (double)sample.newly_stored;
        const double size_pb = fmax(ff_session_size_pb(part), s->budget.whole_pb);
        unseen_pb = 3 * (whole->factor ? size_pb / fmax(found, 1) : wide_pb / drawn);
        if (unseen_pb < FF_MOST_UNSEEN_SHARE / 2 * size_pb)
            break;
    }
    s->session->state->estimate.unseen_pb = unseen_pb;
    ff_witnesses_add_probes(s->session, &part->store, ff_session_size_pb(part),
                            6 / FF_MOST_UNSEEN_SHARE);
    return FF_OK;
}

/* Tunes a part of the cuts by itself, or all of them but the caller's if it is `wide`. */
static ff_status search_part(part_search *s, ff_process *process, bool wide, ff_error *error) {
    ff_session *whole = s->session;
    ff_source source = *whole->source;
    source.process = process;
    source.sampler = NULL;
    source.cut = wide ? NULL : source.cut;
    source.factor = wide ? NULL : source.factor;
    s->catalogue.process = process;
    ff_state_tune state = {.mixture = {.bins = whole->state->mixture.bins}};
    ff_session part = {.workspace = whole->workspace,
                       .source = &source,
                       .focus = whole->focus,
                       .state = &state,
                       .catalogue = &s->catalogue,
                       .is_search = true,
                       .stream = whole->stream,
                       .next_block = whole->next_block,
                       .next_choice = whole->next_choice};
    ff_budget budget = s->budget;
    /* All that the caller's functions may keep must be covered evenly. */
    if (wide)
        budget = (ff_budget){
            .most_points = s->most_points / 4, .effort = 1, .most_search_work = s->most_work / 8};
    unsigned char region;
    ff_status status =
        ff_mixture_add_region(&state.mixture, process->likely_bounds, &region, error);
    if (status == FF_OK)
        status = ff_mixture_add_region(&state.mixture, process->bounds, &region, error);
    if (status == FF_OK)
        status = ff_loop_start(&part, &budget, error);
    if (status == FF_OK)
        status = ff_loop_run(&part, &budget, SIZE_MAX, error);
    if (status == FF_OK && wide)
        status = sift(s, &part, error);
    const double size_pb = ff_session_size_pb(&part);
    if (!wide && size_pb > 0)
        ff_witnesses_add_probes(whole, &part.store, size_pb,
                                FF_PROBES * size_pb / fmax(size_pb, s->budget.whole_pb));
    if (status == FF_OK && size_pb > FF_MOST_UNSEEN_SHARE / 100 * s->budget.whole_pb)
        status = adopt(s, &part, size_pb, error);
    if (!wide)
        ff_witnesses_inherit(whole, &part);
    s->budget.whole_pb = fmax(s->budget.whole_pb, size_pb);
    whole->next_block = part.next_block;
    whole->next_choice = part.next_choice;
    whole->points += part.points;
    whole->entry.points += part.points;
    ff_buffer_release(&s->points);
    s->points = part.store;
    s->acceptance = part.acceptance;
    part.store = (ff_buffer){0};
    ff_session_release(&part);
    ff_state_tune_release(&state);
    ff_sampler_free(source.sampler);
    return status;
}

/* Searches within the bands that enclose some points. While few pass there, a margin leads on to
 * narrower ones. */
static ff_status search_around(part_search *s, const ff_buffer *points, ff_error *error) {
    double last_width = 1, width = 0;
    for (size_t k = 0; k < MOST_NARROWINGS && s->session->points < s->last_point; k++) {
        ff_process part;
        ff_status status = ff_process_part(s->session->source->process, NULL, true, &part, error);
        if (status == FF_OK)
            status = ff_bands_enclose(s->session, k ? &s->points : points, &part, &width, error);
        const bool narrower = status == FF_OK && width < last_width / 2 && ff_bounds_narrow(&part);
        if (narrower)
            status = search_part(s, &part, false, error);
        ff_cuts_free(part.cuts);
        if (status != FF_OK || !narrower || !s->session->source->margin ||
            s->acceptance > 1 / FF_UNEVEN_VARIANCE)
            return status;
        last_width = width;
    }
    return FF_OK;
}

/* Searches all that the caller's functions may keep, and then each band that their points show. */
static ff_status search_callers(part_search *s, ff_error *error) {
    ff_session *session = s->session;
    const size_t earlier = session->probes.size;
    FF_TRY(search_part(s, session->source->process, true, error));
    /* The probes lie as densely as the cross section, and show no edges of the sampler's own. */
    ff_buffer passed = {0}, crowd = {0};
    if (session->probes.size > earlier)
        ff_buffer_append(&passed, session->probes.data + earlier, session->probes.size - earlier);
    const bool lost = session->source->margin && (double)ff_stored_count(&passed) < FF_STEP_POINTS;
    ff_status status = lost ? search_part(s, session->source->process, false, error) : FF_OK;
    if (status == FF_OK && lost)
        status = search_around(s, &s->points, error);
    for (size_t k = 0; k < MOST_BANDS && status == FF_OK && (!k || crowd.size); k++) {
        crowd.size = 0;
        status = ff_bands_take_crowd(session, &passed, &crowd, error);
        if (status == FF_OK)
            status = search_around(s, crowd.size ? &crowd : &passed, error);
    }
    ff_buffer_release(&passed);
    ff_buffer_release(&crowd);
    return status;
}

/* Shares out one block of the whole among the alternatives. */
static ff_status count_points(part_search *s, double points, ff_error *error) {
    ff_session *session = s->session;
    const ff_block *block = session->workspace->workers[0].block;
    FF_TRY(ff_sample_draw(session, &(ff_sample){.points = points, .here = true}, error));
    for (size_t k = 0; k < s->alternatives.count && block->points.count; k++) {
        ff_process part;
        unsigned char keep[FF_BLOCK_ROOM];
        double sum = 0, squares = 0;
        memset(keep, 1, sizeof keep);
        const ff_status status = ff_process_part(session->source->process,
                                                 s->alternatives.condition[k], false, &part, error);
        if (status == FF_OK)
            ff_process_cut(&part, session->source->simd, &block->lab, keep);
        ff_cuts_free(part.cuts);
        FF_TRY(status);
        for (size_t i = 0; i < block->points.count; i++) {
            const double size = keep[i] * fabs(block->weight[i]) / session->scale;
            sum += size;
            squares += size * size;
        }
        s->worth[k] = squares > 0 ? sum * sum / squares : 0;
    }
    return ff_session_record(session, "explore", error);
}

/* The regions get two thirds of the mixture if they hold all of the cross section. No region has
 * the symmetries of the whole. */
static ff_status take_up_regions(part_search *s, size_t first, ff_error *error) {
    ff_session *session = s->session;
    ff_mixture *mixture = &session->state->mixture;
    const double whole = fmax(s->budget.whole_pb, ff_total(s->size_pb, FF_COUNT(s->size_pb)));
    for (size_t b = first; b < mixture->count; b++)
        mixture->branches[b].p *= 2 / whole;
    for (size_t region = 1; region <= mixture->region_count; region++)
        session->region_floor[region] = FF_REGION_SHARE * s->size_pb[region] / whole;
    session->scale = fmax(session->scale, s->budget.whole_pb / 2);
    session->focused = (ff_moments){0};
    *session->catalogue = s->catalogue;
    session->catalogue->process = session->source->process;
    FF_TRY(ff_add_defensive(session, error));
    FF_TRY(ff_session_compile(session, false, error));
    ff_apply_floors(session);
    FF_TRY(ff_sample_draw(
        session, &(ff_sample){.points = fmin(FF_BLOCK / 2.0, s->budget.most_points), .stored = 1},
        error));
    return ff_session_record(session, "explore", error);
}

static bool has_kicks(const ff_process *process) {
    return process->beams.isr_recoil && !ff_same_bounds(process->bounds, process->likely_bounds);
}

/* The likely limits leave out the points that a photon has kicked into the cuts. They are too few
 * for the whole to learn, so those with a recoil are tuned alone, by safe branches. */
static ff_status search_kicked(part_search *s, ff_error *error) {
    const ff_process *process = s->session->source->process;
    const double crossing = fabs(sin(process->beams.crossing_angle / 2));
    ff_formula_code *recoils =
        ff_recoil_condition(process, sqrt(process->s) * (FF_LEAST_KICK + crossing));
    ff_process part = {0};
    ff_status status =
        recoils ? ff_process_part(process, recoils, true, &part, error) : FF_FAIL_MEMORY(error);
    const ff_catalogue all = s->catalogue;
    for (size_t k = 0; k < all.count; k++)
        s->catalogue.suggested[k] *= all.topology[k].safe;
    if (status == FF_OK)
        status = search_part(s, &part, false, error);
    s->catalogue = all;
    ff_cuts_free(part.cuts);
    free(recoils);
    return status;
}

static bool is_uneven(const ff_session *session) {
    return session->variance >= FF_UNEVEN_VARIANCE && session->acceptance < 1 / FF_UNEVEN_VARIANCE;
}

/* An alternative that the whole has found is searched only if its own limits may repay that. */
static ff_status search_all(part_search *s, const ff_budget *budget, bool sifted, ff_error *error) {
    ff_session *session = s->session;
    ff_process *process = session->source->process;
    const size_t first = session->state->mixture.count, count = s->alternatives.count;
    const double run_work =
        session->focused.sum > 0 ? ff_budget_run_work(budget, session) : INFINITY;
    const ff_symmetries none = ff_symmetries_trivial();
    s->most_points = (budget->most_points - session->points) / 2;
    s->last_point = session->points + 1.25 * s->most_points;
    s->most_work = fmax(FF_MOST_SEARCH_WORK,
                        budget->use_all ? s->most_points * ff_session_tuning_cost(session) : 0);
    s->budget = (ff_budget){
        .most_points = s->most_points / (double)((count + 1) * (sifted ? 4 : 1)),
        .whole_pb = fmax(ff_session_size_pb(session), 1e-300),
        .state_share = ff_budget_share(budget, session),
        .effort = FF_SEARCH_EFFORT,
        .most_search_work = fmin(
            fmax(FF_SEARCH_EFFORT / 15 * run_work / fmax((double)count, 1), FF_LEAST_SEARCH_WORK),
            s->most_work / (double)(count + 4))};
    if (s->budget.most_points < FF_STEP_POINTS) {
        session->state->estimate.unseen_pb = s->budget.whole_pb;
        return FF_OK;
    }
    FF_TRY(count_points(s, fmin(FF_BLOCK, floor(s->budget.most_points)), error));
    ff_catalogue_make(session->source->card, process, &none, &s->catalogue);
    if (sifted)
        FF_TRY(search_callers(s, error));
    if (has_kicks(process))
        FF_TRY(search_kicked(s, error));
    for (size_t k = 0; k < count; k++) {
        if (s->worth[k] >= FF_DAMPING && !is_uneven(session))
            continue;
        ff_process part;
        ff_status status =
            ff_process_part(process, s->alternatives.condition[k], true, &part, error);
        if (status == FF_OK && ff_bounds_narrow(&part))
            status = search_part(s, &part, false, error);
        ff_cuts_free(part.cuts);
        FF_TRY(status);
    }
    FF_TRY(ff_session_record(session, "search", error));
    return session->state->mixture.count > first ? take_up_regions(s, first, error) : FF_OK;
}

ff_status ff_search(ff_session *session, const ff_budget *budget, ff_error *error) {
    const ff_source *source = session->source;
    if (session->workspace->request.branches || source->card->sampler.enlarged)
        return FF_OK;
    part_search *s = calloc(1, sizeof *s);
    if (!s)
        return FF_FAIL_MEMORY(error);
    s->session = session;
    ff_status status = ff_alternatives_find(source->process, &s->alternatives, error);
    /* Some windows are followed only within a region, which may as well be the whole. */
    unsigned stated = 0;
    for (size_t set = 0; set < FF_SETS; set++)
        stated |= source->process->bounds[set].stated;
    if (!s->alternatives.count && stated & (FF_STATED_Q2 | FF_STATED_DECAY_ANGLE) &&
        is_uneven(session))
        s->alternatives.count = 1;
    /* A caller's integrand may be undefined where the caller's cut fails. */
    const bool sifted = (source->cut || source->factor) && !source->integrand;
    if (status == FF_OK && (s->alternatives.count || sifted || has_kicks(source->process)))
        status = search_all(s, budget, sifted, error);
    ff_alternatives_release(&s->alternatives);
    ff_buffer_release(&s->points);
    free(s);
    return status;
}
