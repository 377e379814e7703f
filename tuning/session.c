#include "tuning/session.h"

#include <math.h>
#include <string.h>

#include "sampler/branch_names.h"
#include "tuning/settings.h"

void ff_moments_add(ff_moments *total, const ff_moments *part) {
    *total = (ff_moments){total->points + part->points,
                          total->passed + part->passed,
                          total->sum + part->sum,
                          total->sum_abs + part->sum_abs,
                          total->sum_squares + part->sum_squares,
                          fmax(total->largest, part->largest)};
}

double ff_moments_variance(const ff_moments *m) {
    return m->sum_abs > 0 ? fmax(m->sum_squares / m->sum_abs * m->points / m->sum_abs - 1, 0)
                          : INFINITY;
}

ff_status ff_workspace_open(ff_workspace *workspace, ff_error *error) {
    FF_TRY(ff_team_create(&workspace->options, &workspace->team, error));
    workspace->workers = calloc(ff_team_workers(workspace->team), sizeof *workspace->workers);
    if (!workspace->workers)
        return FF_FAIL_MEMORY(error);
    for (size_t k = 0; k < ff_team_workers(workspace->team); k++)
        FF_TRY(ff_block_create(&workspace->workers[k].block, error));
    return FF_OK;
}

void ff_workspace_release(ff_workspace *workspace) {
    for (size_t k = 0; workspace->workers && k < ff_team_workers(workspace->team); k++) {
        ff_block_free(workspace->workers[k].block);
        free(workspace->workers[k].gradient);
    }
    free(workspace->workers);
    ff_team_free(workspace->team);
}

void ff_session_release(ff_session *session) {
    free(session->index);
    free(session->tallies);
    free(session->velocity);
    ff_buffer_release(&session->store);
    ff_buffer_release(&session->witnesses);
    ff_buffer_release(&session->probes);
    *session = (ff_session){0};
}

static size_t first_channel(const ff_session *session, size_t leader) {
    size_t channel = SIZE_MAX;
    for (size_t b = leader, end = ff_tie_end(&session->state->mixture, leader); b < end; b++) {
        const size_t own = ff_sampler_channel(session->source->sampler, b);
        channel = own < channel ? own : channel;
    }
    return channel;
}

/* Ties are copies of each other if they hold the same channels, and so the same first one. */
static void index_branches(ff_session *session) {
    const ff_mixture *mixture = &session->state->mixture;
    ff_branch_index *index = session->index;
    size_t original_of[FF_MAX_BRANCHES] = {0}; /* for each channel, plus 1 */
    for (size_t leader = 0, end; leader < mixture->count; leader = end) {
        size_t *original = &original_of[first_channel(session, leader)];
        end = ff_tie_end(mixture, leader);
        if (!*original || ff_tie_end(mixture, *original - 1) - (*original - 1) != end - leader)
            *original = leader + 1;
        index[*original - 1].copies++;
        for (size_t b = leader; b < end; b++)
            index[b].original = *original - 1;
    }
    for (size_t b = 0; b < mixture->count; b++) {
        index[b].copies = index[index[b].original].copies;
        for (size_t slot = 0; slot < session->slots; slot++)
            index[b].first_cell[slot] = ff_sampler_first_cell(session->source->sampler, b, slot);
    }
}

static void sum_classes(ff_session *session) {
    const ff_mixture *mixture = &session->state->mixture;
    ff_branch_index *index = session->index;
    for (size_t b = 0; b < mixture->count; b++) {
        index[b].class_p = 0;
        index[index[b].original].class_p += mixture->branches[b].p;
    }
    for (size_t b = 0; b < mixture->count; b++)
        index[b].class_p = index[index[b].original].class_p;
}

void ff_session_load(ff_session *session) {
    sum_classes(session);
    ff_sampler_load(session->source->sampler, &session->state->mixture);
}

static void *renew(void *old, size_t count, size_t size) {
    free(old);
    return ff_aligned_calloc(count, size);
}

ff_status ff_session_compile(ff_session *session, bool as_in_production, ff_error *error) {
    ff_source *source = session->source;
    const ff_mixture *mixture = &session->state->mixture;
    ff_sampler_settings settings = source->card->sampler;
    settings.own_branch = settings.own_branch && as_in_production;
    ff_sampler_free(source->sampler);
    FF_TRY(ff_sampler_create(source->process, &settings, mixture, source->simd, &source->sampler,
                             error));
    session->slots = ff_sampler_slot_count(source->sampler);
    session->cells = ff_sampler_cell_count(source->sampler);
    const size_t shapes = session->cells / mixture->bins;
    const size_t coefficients = session->cells + shapes + mixture->count;
    session->index = renew(session->index, mixture->count, sizeof *session->index);
    session->tallies = renew(session->tallies, shapes, sizeof *session->tallies);
    session->velocity =
        renew(session->velocity, coefficients + session->cells + mixture->count, sizeof(double));
    if (!session->index || !session->tallies || !session->velocity)
        return FF_FAIL_MEMORY(error);
    session->flow = session->velocity + coefficients;
    index_branches(session);
    sum_classes(session);
    const size_t size = ff_sampler_gradient_size(source->sampler);
    for (size_t k = 0; k < ff_team_workers(session->workspace->team); k++) {
        ff_tuning_worker *worker = &session->workspace->workers[k];
        if (worker->gradient_size < size)
            worker->gradient =
                renew(worker->gradient, worker->gradient_size = size, sizeof(double));
        if (!worker->gradient)
            return FF_FAIL_MEMORY(error);
    }
    return FF_OK;
}

double ff_session_point_cost(const ff_session *session) {
    const ff_source *source = session->source;
    return ff_sampler_draw_cost(source->sampler) +
           session->kept *
               (ff_sampler_density_cost(source->sampler) + ff_source_integrand_cost(source));
}

double ff_session_tuning_cost(const ff_session *session) {
    return FF_TUNING_OVERHEAD * ff_session_point_cost(session);
}

double ff_session_size_pb(const ff_session *session) {
    const ff_moments *m = &session->focused;
    return m->sum > 0 ? session->unit * m->sum / m->points : 0;
}

/* One large weight would set it by itself, so the capped weights have an equal say. */
double ff_session_variance(const ff_session *session) {
    const double variance = ff_moments_variance(&session->focused);
    return isfinite(variance) ? sqrt(variance * fmin(session->variance, variance))
                              : session->focused.points;
}

double ff_session_uniform(ff_session *session) {
    ff_stream stream = session->stream;
    stream.purpose = FF_PURPOSE_CHOICE;
    double uniforms[2];
    ff_random_uniforms(stream, session->next_choice++, 0, 0, uniforms);
    return uniforms[0];
}

/* ---- The history ---- */

/* The points that a branch or shape drew estimate its share and its Kleiss-Pittau record. */
static ff_record record_of(ff_tally tally, const ff_moments *step) {
    ff_record record = {.points = tally.points};
    if (step->sum != 0)
        record.share = tally.sum / step->sum;
    if (step->sum != 0 && tally.points > 0)
        record.variance = tally.sum_squares / tally.points / pow(step->sum / step->points, 2) - 1;
    return record;
}

static bool record_branch(const ff_session *session, size_t b, ff_branch_record *record) {
    const ff_mixture *mixture = &session->state->mixture;
    const ff_branch *branch = &mixture->branches[b];
    memcpy(record->name, branch->name, sizeof record->name);
    record->p = branch->p;
    record->shapes = calloc(ff_branch_shape_count(branch) + 1, sizeof *record->shapes);
    for (ff_slot slot = 0; slot < session->slots && record->shapes; slot++) {
        const ff_tally *tally =
            session->tallies + session->index[b].first_cell[slot] / mixture->bins;
        /* An azimuth has one shape, whose record is the branch's. */
        if (slot == FF_SLOT_AZIMUTH_2 || slot == FF_SLOT_AZIMUTH_3)
            record->record = record_of(*tally, &session->entry);
        else
            for (size_t k = 0; k < branch->factor[slot].count; k++)
                record->shapes[record->shape_count++] = (ff_shape_record){
                    slot, branch->factor[slot].shape[k].kind, record_of(tally[k], &session->entry)};
    }
    return record->shapes;
}

ff_status ff_session_record(ff_session *session, const char *action, ff_error *error) {
    ff_state_tune *state = session->state;
    const ff_moments m = session->entry;
    if (m.points == 0 || session->is_search)
        return FF_OK;
    ff_step *history = realloc(state->history, (state->step_count + 1) * sizeof *history);
    if (!history)
        return FF_FAIL_MEMORY(error);
    state->history = history;
    ff_step *step = &history[state->step_count++];
    *step = (ff_step){.points = (uint64_t)m.points, .cut_efficiency = m.passed / m.points};
    ff_format(step->action, sizeof step->action, "%s", action);
    if (m.sum != 0) {
        step->relative_spread = sqrt(fmax(m.sum_squares / m.sum * m.points / m.sum - 1, 0));
        step->mean_over_max = fabs(m.sum) / m.points / m.largest;
    }
    ff_name_branches(session->source->process, &state->mixture);
    if (!(step->branches = calloc(state->mixture.count, sizeof *step->branches)))
        return FF_FAIL_MEMORY(error);
    while (step->branch_count < state->mixture.count && m.passed > 0) {
        const size_t b = step->branch_count++;
        if (!record_branch(session, b, &step->branches[b]))
            return FF_FAIL_MEMORY(error);
    }
    char name[FF_STATE_NAME_SIZE] = "";
    if (session->source->card->inclusive)
        ff_state_name(session->source->card->states[session->stream.state], name);
    char figures[80] = "";
    if (m.passed > 0)
        ff_format(figures, sizeof figures, "  %3zu branches  spread %.3g  passing %.3g%%",
                  step->branch_count, step->relative_spread, 100 * step->cut_efficiency);
    ff_say(&session->workspace->options, FF_TUNING_STEP, "%s%sstep %2zu  %-8s %8.0f points%s", name,
           *name ? ": " : "", state->step_count, action, m.points, figures);
    session->entry = (ff_moments){0};
    memset(session->tallies, 0, session->cells / state->mixture.bins * sizeof *session->tallies);
    return FF_OK;
}
