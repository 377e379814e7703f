#include "tuning/session.h"

#include <math.h>
#include <string.h>

ff_status ff_session_open(ff_session *session, const ff_card *card, size_t number,
                          const ff_options *options, ff_team *team, ff_state_tune *state,
                          ff_error *error) {
    *session = (ff_session){.card = card,
                            .options = options,
                            .team = team,
                            .state = state,
                            .symmetries = ff_symmetries_trivial(),
                            .stream = {options->seed, FF_PURPOSE_TUNING, (uint32_t)number},
                            .scale = 1,
                            .cut_efficiency = 1};
    session->workers = calloc(ff_team_workers(team), sizeof *session->workers);
    if (!session->workers)
        return FF_FAIL_MEMORY(error);
    for (size_t k = 0; k < ff_team_workers(team); k++)
        FF_TRY(ff_block_create(&session->workers[k].block, error));
    return ff_source_create(card, number, NULL, false, options, &session->source, error);
}

void ff_session_close(ff_session *session) {
    for (size_t k = 0; session->workers && k < ff_team_workers(session->team); k++) {
        ff_block_free(session->workers[k].block);
        free(session->workers[k].gradient);
        free(session->workers[k].parts);
    }
    free(session->workers);
    free(session->tallies);
    free(session->velocity);
    ff_source_free(session->source);
    *session = (ff_session){0};
}

static bool renew(double **array, size_t count) {
    free(*array);
    *array = ff_aligned_calloc(count, sizeof **array);
    return *array != NULL;
}

ff_status ff_session_compile(ff_session *session, bool as_in_production, ff_error *error) {
    ff_source *source = session->source;
    ff_mixture *mixture = &session->state->mixture;
    ff_sampler_settings settings = session->card->sampler;
    settings.own_branch = settings.own_branch && as_in_production;
    ff_sampler_free(source->sampler);
    FF_TRY(ff_sampler_create(source->process, &settings, mixture, source->simd, &source->sampler,
                             error));
    const ff_sampler *sampler = source->sampler;
    session->tally_count = 0;
    for (size_t b = 0; b < mixture->count; b++)
        session->tally_count += sampler->families[sampler->members[b].family].cells / sampler->bins;
    free(session->tallies);
    session->tallies = calloc(session->tally_count + 1, sizeof *session->tallies);
    bool whole =
        session->tallies &&
        renew(&session->velocity, sampler->table_size + mixture->count + session->tally_count);
    for (size_t k = 0; whole && k < ff_team_workers(session->team); k++)
        whole = renew(&session->workers[k].gradient, sampler->table_size) &&
                renew(&session->workers[k].parts, sampler->bundle_count * FF_TILE);
    return whole ? FF_OK : FF_FAIL_MEMORY(error);
}

double ff_session_point_cost(const ff_session *session) {
    const ff_source *source = session->source;
    return ff_sampler_draw_cost(source->sampler) +
           session->cut_efficiency *
               (ff_sampler_density_cost(source->sampler) + ff_source_integrand_cost(source));
}

double ff_session_uniform(ff_session *session) {
    ff_stream stream = session->stream;
    stream.purpose = FF_PURPOSE_CHOICE;
    double uniforms[2];
    ff_random_uniforms(stream, session->next_choice++, 0, 0, uniforms);
    return uniforms[0];
}

bool ff_leads_tie(const ff_mixture *mixture, size_t branch) {
    for (size_t b = 0; b < branch; b++)
        if (mixture->branches[b].tie == mixture->branches[branch].tie)
            return false;
    return true;
}

void ff_copy_to_tie(ff_mixture *mixture, size_t leader) {
    const ff_branch *from = &mixture->branches[leader];
    for (size_t b = leader + 1; b < mixture->count; b++) {
        ff_branch *to = &mixture->branches[b];
        if (to->tie != from->tie)
            continue;
        to->p = from->p;
        for (size_t slot = 0; slot < FF_SLOTS; slot++) {
            const ff_factor *factor = &from->factor[slot];
            if (!factor->count)
                continue;
            memcpy(to->factor[slot].weight, factor->weight, sizeof factor->weight);
            memcpy(to->factor[slot].bins, factor->bins,
                   factor->count * mixture->bins * sizeof *factor->bins);
        }
    }
}

unsigned ff_unused_tie(const ff_mixture *mixture) {
    unsigned tie = 0;
    for (size_t b = 0; b < mixture->count; b++)
        tie = mixture->branches[b].tie >= tie ? mixture->branches[b].tie + 1 : tie;
    return tie;
}

void ff_moments_add(ff_moments *total, const ff_moments *part, double rescale) {
    const double square = rescale * rescale;
    total->points += part->points;
    total->passed += part->passed;
    total->sum += part->sum * rescale;
    total->sum_abs += part->sum_abs * rescale;
    total->sum_squares += part->sum_squares * square;
    total->largest = fmax(total->largest, part->largest * rescale);
}

double ff_moments_spread(const ff_moments *m) {
    if (!(m->sum_abs > 0))
        return INFINITY;
    return sqrt(fmax(m->points * (m->sum_squares / m->sum_abs) / m->sum_abs - 1, 0));
}
