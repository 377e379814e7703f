#include "tuning/sample.h"

#include <math.h>
#include <string.h>

#include "tuning/settings.h"

enum { MOST_POWER = 3, PIECES = 8, MOST_BLOCKS_A_PIECE = 32 };

/* A piece's outcome is this, the tallies, the focus's sums, the flows, and then the stored points
 * and the sizes. */
typedef struct {
    ff_moments plain, focused;
    double powers[2 * MOST_POWER + 1]; /* the sums of the capped weights, to each power */
    size_t stored;
} sample_sums;

typedef struct {
    ff_session *session;
    ff_sample *sample;
    uint64_t blocks, blocks_a_piece;
    size_t focus_at, flow_at, stored_at; /* in bytes */
    double cap, heavy;                   /* in units of the scale */
    sample_sums sums;
    ff_focus_sums *focus;
} sample_job;

typedef struct {
    const sample_job *job;
    ff_tuning_worker *worker;
    ff_buffer *out;
    ff_status status;
    ff_error *error;
    sample_sums sums;
    double h[FF_BLOCK_ROOM], density[FF_BLOCK_ROOM];
} sample_piece;

static size_t flow_size(const ff_session *session) {
    return (session->cells + session->state->mixture.count) * sizeof(double);
}

static double cap_of(const ff_session *session) {
    return session->experience > 0 ? FF_CAP / session->kept : INFINITY;
}

static double raised(double value, int power) {
    return power == 0 ? 1 : power == 1 ? value : power == 2 ? value * value : value * value * value;
}

/* A branch's flows skip the points where it carries far less than usual. Even weights have small
 * flows, after the control variate. */
static void gather_flows(const ff_session *session, const ff_tuning_worker *worker,
                         const ff_tile *tile, const double *pull, const ff_sample *sample) {
    const double neglected = sample->exact ? 0 : FF_NEGLECTED_FLOW;
    ff_sampler_gradient(session->source->sampler, tile->survey, tile->count, tile->parts, pull,
                        neglected * fmin(2 * sqrt(session->variance), 1),
                        sample->control > 0 ? 1 : neglected / FF_TILE, worker->block->scratch,
                        worker->gradient);
}

static void visit(void *context, const ff_tile *tile) {
    sample_piece *piece = context;
    const sample_job *job = piece->job;
    double pull[FF_TILE] = {0};
    memcpy(piece->density + tile->first, tile->density, tile->count * sizeof(double));
    for (size_t i = 0; i < tile->count; i++) {
        const double size = piece->h[tile->first + i] * fabs(tile->weight[i]) / job->session->scale;
        if (isnormal(tile->density[i]))
            pull[i] = (raised(size < job->cap ? size : job->cap, job->sample->power) -
                       job->sample->control) /
                      tile->density[i];
    }
    if (job->sample->power)
        gather_flows(job->session, piece->worker, tile, pull, job->sample);
}

static inline void add_weight(ff_moments *m, double w) {
    m->passed++;
    m->sum += w;
    m->sum_abs += fabs(w);
    m->sum_squares += w * w;
    m->largest = fabs(w) > m->largest ? fabs(w) : m->largest;
}

/* `drawn` is the point's number among those drawn, and `i` that among those kept. */
static void store(sample_piece *piece, size_t drawn, size_t i, double count) {
    const ff_block *block = piece->worker->block;
    ff_stored_point point = {
        .weight = piece->h[i] * fabs(block->weight[i]),
        .density = piece->density[i],
        .count = count,
        .failed = block->draws->keep[drawn] == FF_KEPT_NEAR,
        .choices = {.turn = (float)block->draws->turn[drawn], .branch = block->branch[i]}};
    point.now = point.weight;
    if (point.failed && piece->job->sample->reach > 0)
        point.distance = (float)block->distance[drawn];
    for (size_t k = 0; k < FF_PARTICLES; k++) {
        const ff_track *p = &block->points.p[k];
        memcpy(point.p[k], (double[]){p->plus[i], p->minus[i], p->x[i], p->y[i]}, sizeof *point.p);
    }
    for (size_t slot = 0; slot < piece->job->session->slots; slot++)
        point.choices.pick[slot] = (float)block->draws->pick[slot][drawn];
    for (size_t row = 0; row < FF_BEAM_ROWS; row++) {
        point.beams[row][0] = block->radiation->from_low[row][i];
        point.beams[row][1] = block->radiation->from_high[row][i];
    }
    ff_buffer_append(piece->out, &point, sizeof point);
    piece->sums.stored++;
}

/* The store keeps the points that tell most: the heavy ones, and those of the minor classes. */
static void weigh_point(sample_piece *piece, size_t drawn, size_t i) {
    const sample_job *job = piece->job;
    const ff_block *block = piece->worker->block;
    const double size = piece->h[i] * fabs(block->weight[i]) / job->session->scale;
    double power = 1;
    for (size_t k = 0; k <= 2 * MOST_POWER && size > 0; k++) {
        piece->sums.powers[k] += power;
        power *= size < job->cap ? size : job->cap;
    }
    const double minority = FF_MINOR_P / job->session->index[block->branch[i]].class_p;
    const double chance = size > job->heavy ? 1 : fmin(job->sample->stored * (1 + minority), 1);
    if (size > 0 && job->sample->stored > 0 && block->draws->turn[drawn] < 2 * chance)
        store(piece, drawn, i, 1 / chance);
}

static void tally(sample_piece *piece) {
    const sample_job *job = piece->job;
    const ff_session *session = job->session;
    const ff_block *block = piece->worker->block;
    const ff_draws *draws = block->draws;
    const double per_unit = 1 / session->unit, per_bin = 1 / (double)session->state->mixture.bins;
    piece->sums.focused.points = piece->sums.plain.points += (double)block->drawn;
    for (size_t drawn = 0, i = 0; drawn < block->drawn; i += draws->keep[drawn++] != 0) {
        const bool passed = draws->keep[drawn] && draws->keep[drawn] != FF_KEPT_NEAR;
        const double w = passed ? block->weight[i] * per_unit : 0;
        if (passed) {
            add_weight(&piece->sums.plain, w);
            add_weight(&piece->sums.focused, piece->h[i] * fabs(w));
        }
        if (draws->keep[drawn])
            weigh_point(piece, drawn, i);
        if (piece->out->failed)
            return;
        if (job->sample->control > 0 && !draws->keep[drawn])
            ff_sampler_charge(session->source->sampler, draws, drawn, -job->sample->control,
                              piece->worker->gradient);
        ff_tally *tallies = (ff_tally *)(piece->out->data + sizeof piece->sums);
        const size_t *first_cell = session->index[draws->branch[drawn]].first_cell;
        for (size_t slot = 0; slot < session->slots; slot++) {
            const int cell = (int)first_cell[slot] + (int)draws->pick[slot][drawn];
            ff_tally *t = &tallies[(int)((cell + 0.5) * per_bin)];
            *t = (ff_tally){t->points + 1, t->sum + w, t->sum_squares + w * w};
        }
    }
}

/* h is wanted once the points are cut, and the focus's sums once they are weighed. */
static void visit_first(void *context, const ff_tile *tile) {
    sample_piece *piece = context;
    const ff_session *session = piece->job->session;
    if (tile->first == 0)
        piece->status = ff_focus_weigh(session->focus, session->source, piece->worker->block,
                                       session->unit, piece->h, NULL, piece->error);
    if (piece->status == FF_OK)
        visit(context, tile);
}

static ff_status fill_block(sample_piece *piece, uint64_t number, ff_buffer *sizes) {
    const sample_job *job = piece->job;
    const ff_session *session = job->session;
    ff_block *block = piece->worker->block;
    const double count = fmin(job->sample->points - (double)(number * FF_BLOCK), FF_BLOCK);
    block->visit = visit_first;
    block->visit_context = piece;
    block->least_kept = (size_t)ceil(job->sample->least_kept * count / job->sample->points);
    block->reach = job->sample->reach;
    const ff_status status =
        ff_block_fill(block, session->source, session->stream, session->next_block + number,
                      (size_t)count, piece->error);
    block->visit = NULL;
    block->visit_context = NULL;
    block->least_kept = 0;
    block->reach = 0;
    FF_TRY(status);
    FF_TRY(piece->status);
    FF_TRY(ff_focus_weigh(session->focus, session->source, block, session->unit, piece->h,
                          (ff_focus_sums *)(piece->out->data + job->focus_at), piece->error));
    tally(piece);
    for (size_t i = 0; job->sample->sizes && i < block->points.count; i++)
        if (block->weight[i] != 0)
            ff_buffer_append(sizes, &(double){fabs(block->weight[i])}, sizeof(double));
    return piece->out->failed || sizes->failed ? FF_FAIL_MEMORY(piece->error) : FF_OK;
}

static ff_status work(void *context, size_t worker, uint64_t index, ff_buffer *out,
                      ff_error *error) {
    const sample_job *job = context;
    sample_piece piece = {.job = job,
                          .worker = &job->session->workspace->workers[worker],
                          .out = out,
                          .error = error};
    ff_buffer sizes = {0};
    if (!ff_buffer_grow(out, job->stored_at))
        return FF_FAIL_MEMORY(error);
    memset(out->data, 0, job->stored_at);
    ff_status status = FF_OK;
    for (uint64_t b = index * job->blocks_a_piece;
         b < (index + 1) * job->blocks_a_piece && b < job->blocks && status == FF_OK; b++)
        status = fill_block(&piece, b, &sizes);
    memcpy(out->data, &piece.sums, sizeof piece.sums);
    if (job->sample->power)
        ff_sampler_take_flows(job->session->source->sampler, piece.worker->gradient,
                              (double *)(out->data + job->flow_at),
                              (double *)(out->data + job->flow_at) + job->session->cells);
    ff_buffer_append(out, sizes.data, sizes.size);
    ff_buffer_release(&sizes);
    return status;
}

static void add_numbers(void *to, const char *from, size_t bytes) {
    for (size_t k = 0; k < bytes / sizeof(double); k++)
        ((double *)to)[k] += ((const double *)from)[k];
}

static ff_status take(void *context, uint64_t index, const void *data, size_t size, bool *stop,
                      ff_error *error) {
    (void)index;
    (void)stop;
    sample_job *job = context;
    ff_session *session = job->session;
    const sample_sums *sums = data;
    const char *bytes = data;
    const size_t sizes_at = job->stored_at + sums->stored * sizeof(ff_stored_point);
    ff_moments_add(&job->sums.plain, &sums->plain);
    ff_moments_add(&job->sums.focused, &sums->focused);
    add_numbers(job->sums.powers, (const char *)sums->powers, sizeof sums->powers);
    add_numbers(session->tallies, bytes + sizeof *sums, job->focus_at - sizeof *sums);
    add_numbers(job->focus, bytes + job->focus_at, job->flow_at - job->focus_at);
    add_numbers(session->flow, bytes + job->flow_at, job->stored_at - job->flow_at);
    ff_buffer *store = &session->store, *sizes = job->sample->sizes;
    const size_t half = (size_t)FF_STORE_POINTS * sizeof(ff_stored_point);
    if (store->size > 2 * half)
        memmove(store->data, store->data + store->size - half, half);
    store->size = store->size > 2 * half ? half : store->size;
    job->sample->newly_stored += sums->stored;
    ff_buffer_append(store, bytes + job->stored_at, sizes_at - job->stored_at);
    if (sizes)
        ff_buffer_append(sizes, bytes + sizes_at, size - sizes_at);
    return store->failed || (sizes && sizes->failed) ? FF_FAIL_MEMORY(error) : FF_OK;
}

static void learn(ff_session *session, const sample_job *job) {
    const double *powers = job->sums.powers, points = job->sample->points;
    ff_moments_add(&session->entry, &job->sums.plain);
    ff_moments_add(&session->focused, &job->sums.focused);
    session->next_block += job->blocks;
    session->points += points;
    session->acceptance = job->sums.plain.passed / points;
    session->kept = fmax(powers[0], 1) / points;
    session->work += points * ff_session_tuning_cost(session);
    if (!session->is_search)
        ff_focus_learn(session->focus, job->focus, points);
    if (!isnormal(session->scale * powers[1] / points))
        return;
    session->experience += powers[0];
    session->scale *= powers[1] / points;
    session->variance = fmax(powers[2] / powers[1] * points / powers[1] - 1, 0);
    /* A caller's factor may be so far from 1 that squares would overflow. */
    if (fabs(log10(session->scale / session->unit)) > 50) {
        session->unit = session->scale;
        session->entry = session->focused = (ff_moments){0};
        memset(session->tallies, 0, job->focus_at - sizeof job->sums);
    }
}

ff_status ff_sample_draw(ff_session *session, ff_sample *sample, ff_error *error) {
    const uint64_t blocks = (uint64_t)ceil((sample->points = ceil(sample->points)) / FF_BLOCK);
    /* Each piece hands over all the flows, so it should hold a block's worth of kept points. */
    const double blocks_a_piece =
        fmin(fmax(fmax((double)blocks / PIECES, 0.5 / session->kept), 1), MOST_BLOCKS_A_PIECE);
    const double spread_of_kept = sqrt(fmax((1 + session->variance) * session->kept - 1, 0));
    sample_job job = {.session = session,
                      .sample = sample,
                      .blocks = blocks,
                      .blocks_a_piece = (uint64_t)blocks_a_piece,
                      .cap = cap_of(session),
                      .heavy = (1 + 2 * spread_of_kept) / session->kept,
                      .focus = calloc(session->focus->count + 1, sizeof *job.focus)};
    job.focus_at =
        sizeof job.sums + session->cells / session->state->mixture.bins * sizeof(ff_tally);
    job.flow_at = job.focus_at + session->focus->count * sizeof *job.focus;
    job.stored_at = job.flow_at + (sample->power ? flow_size(session) : 0);
    /* With very uneven weights the control variate adds more noise than it takes away. */
    sample->control = sample->power && session->variance < 1 && session->rounds > 0;
    memset(session->flow, 0, job.stored_at - job.flow_at);
    ff_status status = job.focus ? FF_OK : FF_FAIL_MEMORY(error);
    ff_buffer out = {0};
    if (status == FF_OK && !sample->here)
        status = ff_team_run(session->workspace->team, &(ff_job){work, take, &job}, 0,
                             (blocks + job.blocks_a_piece - 1) / job.blocks_a_piece, error);
    else if (status == FF_OK && (status = work(&job, 0, 0, &out, error)) == FF_OK)
        status = take(&job, 0, out.data, out.size, NULL, error);
    sample->terms = job.sums.powers[sample->power];
    sample->term_squares = job.sums.powers[2 * sample->power];
    if (status == FF_OK)
        learn(session, &job);
    ff_buffer_release(&out);
    free(job.focus);
    return status;
}

/* The flows are gathered in one array, so the sample's are scaled in place of the others. */
void ff_sample_add_flows(ff_session *session, ff_sample *sample, double terms, double gain) {
    const double scale = terms / (gain * sample->terms);
    for (size_t cell = 0; cell < session->cells; cell++)
        session->flow[cell] *= scale;
    ff_sampler_take_flows(session->source->sampler, session->workspace->workers[0].gradient,
                          session->flow, NULL);
    for (size_t cell = 0; cell < session->cells; cell++)
        session->flow[cell] *= 1 / scale;
    sample->terms *= 1 + gain;
    sample->term_squares *= (1 + gain) * (1 + gain);
}

/* ---- Stored points ---- */

ff_block *ff_load_stored(const ff_session *session, const ff_stored_point *points, size_t count) {
    ff_block *block = session->workspace->workers[0].block;
    block->points = block->draws->points;
    block->points.count = count;
    for (size_t i = 0; i < ff_padded(count); i++) {
        const ff_stored_point *point = &points[i < count ? i : count - 1];
        for (size_t k = 0; k < FF_PARTICLES; k++) {
            const ff_track *p = &block->points.p[k];
            p->plus[i] = point->p[k][0];
            p->minus[i] = point->p[k][1];
            p->x[i] = point->p[k][2];
            p->y[i] = point->p[k][3];
        }
        for (size_t row = 0; row < FF_BEAM_ROWS; row++) {
            block->radiation->from_low[row][i] = point->beams[row][0];
            block->radiation->from_high[row][i] = point->beams[row][1];
        }
    }
    return block;
}

typedef struct {
    const ff_stored_point *points;
    ff_stored_visitor *visit;
    void *context;
} stored_visit;

static void relay(void *context, const ff_tile *tile) {
    const stored_visit *to = context;
    to->visit(to->context, to->points, tile);
}

ff_status ff_survey_stored(const ff_session *session, const ff_sampler *sampler,
                           const ff_stored_point *points, size_t count, ff_stored_visitor *visit_it,
                           void *context, ff_error *error) {
    ff_status status = FF_OK;
    for (size_t first = 0; first < count && status == FF_OK; first += FF_TILE) {
        ff_block *block = ff_load_stored(session, points + first,
                                         count - first < FF_TILE ? count - first : FF_TILE);
        block->visit = relay;
        block->visit_context = &(stored_visit){points + first, visit_it, context};
        status = ff_block_survey(block, sampler, error);
        block->visit = NULL;
        block->visit_context = NULL;
    }
    return status;
}

/* One factor of the weight is the point's part in the integral, which is as it was drawn. */
static void replay_tile(void *context, const ff_stored_point *points, const ff_tile *tile) {
    const sample_job *job = context;
    double pull[FF_TILE] = {0};
    for (size_t i = 0; i < tile->count; i++) {
        const double then = points[i].weight / job->session->scale;
        const double now = fmin(then * points[i].density / tile->density[i], job->cap);
        const double term =
            points[i].count * fmin(then, job->cap) * raised(now, job->sample->power - 1);
        if (!isnormal(tile->density[i]))
            continue;
        job->sample->terms += term;
        job->sample->term_squares += term * term;
        pull[i] = term / tile->density[i];
    }
    gather_flows(job->session, &job->session->workspace->workers[0], tile, pull, job->sample);
}

ff_status ff_sample_replay(ff_session *session, const ff_stored_point *points, size_t count,
                           ff_sample *sample, ff_error *error) {
    const ff_sampler *sampler = session->source->sampler;
    *sample = (ff_sample){.points = (double)count, .power = sample->power};
    sample_job job = {.session = session, .sample = sample, .cap = cap_of(session)};
    FF_TRY(ff_survey_stored(session, sampler, points, count, replay_tile, &job, error));
    memset(session->flow, 0, flow_size(session));
    ff_sampler_take_flows(sampler, session->workspace->workers[0].gradient, session->flow,
                          session->flow + session->cells);
    session->work += (double)count * ff_sampler_density_cost(sampler);
    return FF_OK;
}
