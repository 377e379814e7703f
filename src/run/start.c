/* A run goes on from a checkpoint to the very bits of an unbroken run, if it can cut its work into
 * the same pieces. It cannot if the checkpoint is of version 1, which holds no tune. Then the work
 * done is set aside, the rest is drawn as a run of its own, and the two are merged. */
#include "run/start.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/random.h> /* getentropy on macOS */
#include <unistd.h>     /* and on musl */

#include "base/random.h"
#include "parallel/cluster.h"
#include "records/replicates.h"
#include "run/histogram.h"
#include "run/merge.h"
#include "run/stopping.h"

/* Gives every rank the `size` bytes of rank 0. */
static ff_status share(const ff_options *options, ff_status status, void *data, size_t size,
                       ff_error *error) {
    ff_buffer bytes = {0};
    ff_buffer_append(&bytes, data, size);
    status = ff_cluster_share(options->cluster, status, &bytes, error);
    if (status == FF_OK && bytes.size == size)
        memcpy(data, bytes.data, size);
    ff_buffer_release(&bytes);
    return status;
}

ff_status ff_start_seed(const ff_options *options, uint64_t *seed, ff_error *error) {
    ff_status status = FF_OK;
    *seed = options->seed;
    if (!options->has_seed && getentropy(seed, sizeof *seed) != 0)
        status =
            FF_FAIL(error, FF_FAILED, "the system gave no random seed (error %d); give one", errno);
    return share(options, status, seed, sizeof *seed, error);
}

static ff_status check_ranks_share_tune(const ff_tune *tune, const ff_options *options,
                                        ff_error *error) {
    if (!options->cluster)
        return FF_OK;
    uint64_t own = 0;
    ff_status status = ff_tune_fingerprint(tune, &own, error);
    uint64_t first = own;
    FF_TRY(share(options, status, &first, sizeof first, error));
    if (first != own)
        status = FF_FAIL(error, FF_BAD_INPUT,
                         "the MPI ranks have read different tunes; give each the same file");
    return ff_cluster_agree(options->cluster, status, error);
}

uint64_t ff_start_points(const ff_checkpoint *at) {
    return at->request.points ? at->request.points - ff_checkpoint_earlier_points(at) : 0;
}

ff_status ff_start_join(const ff_checkpoint *at, ff_result **whole, ff_error *error) {
    const ff_result *const parts[] = {at->earlier, at->result};
    FF_TRY(ff_result_add_up(parts, FF_COUNT(parts), whole, error));
    /* The later seed follows from the first, so the run is known by that alone. */
    (*whole)->seed_count = 1;
    return FF_OK;
}

static bool same_states(const ff_result *a, const ff_result *b) {
    for (size_t k = 0; k < a->card->state_count; k++)
        if (a->states[k].same_as != b->states[k].same_as ||
            a->states[k].copies != b->states[k].copies)
            return false;
    return true;
}

static bool has_pieces_of(const ff_checkpoint *at, const ff_plan *plan, const ff_result *fresh) {
    for (size_t k = 0; k < fresh->card->state_count; k++)
        if (at->result->states[k].branch_count != fresh->states[k].branch_count)
            return false;
    return at->piece_points == plan->piece_points && at->piece_blocks == plan->piece_blocks;
}

static ff_status set_aside(ff_checkpoint *at, ff_error *error) {
    ff_replicates_end(at->result);
    if (at->earlier) {
        ff_result *whole;
        FF_TRY(ff_start_join(at, &whole, error));
        ff_result_free(at->earlier);
        ff_result_free(at->result);
        at->result = whole;
    }
    at->earlier = at->result;
    at->result = NULL;
    return FF_OK;
}

/* `*fresh` is the plan's result of no points. If `at` takes it, it becomes NULL. */
static ff_status place(const ff_plan *plan, const char *name, ff_result **fresh, ff_checkpoint *at,
                       ff_error *error) {
    if (at->result && !same_states(at->result, *fresh))
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s: other final states were empty or shared their points when this run "
                       "began; finish it with the release that began it, or delete the checkpoint "
                       "to start afresh",
                       name);
    if (at->result && has_pieces_of(at, plan, *fresh))
        return at->pieces < ff_plan_pieces(plan, ff_start_points(at))
                   ? FF_OK
                   : ff_checkpoint_damaged(name, error);
    if (at->result)
        FF_TRY(set_aside(at, error));
    at->result = *fresh;
    *fresh = NULL;
    at->pieces = 0;
    at->piece_points = plan->piece_points;
    at->piece_blocks = plan->piece_blocks;
    if (at->request.points > 0 && ff_start_points(at) < plan->count)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%" PRIu64 " points cannot cover %zu different final states; ask for more",
                       ff_start_points(at), plan->count);
    return FF_OK;
}

ff_status ff_start(const ff_plan *plan, const ff_options *options, ff_checkpoint *at, bool *goes_on,
                   ff_error *error) {
    uint64_t seed;
    FF_TRY(check_ranks_share_tune(plan->tune, options, error));
    if (at->result)
        seed = ff_random_seed(at->result->seeds[0], FF_SEED_OF_REST, UINT64_MAX);
    else
        FF_TRY(ff_start_seed(options, &seed, error));

    ff_result *fresh;
    ff_status status = ff_plan_result(plan, seed, &fresh, error);
    if (status == FF_OK)
        status = ff_histograms_mark_closed(plan, fresh, error);
    if (status == FF_OK) {
        fresh->user_integrand = options->integrand;
        fresh->user_cut = options->cut;
        fresh->user_factor = options->factor;
        fresh->events.weighted = at->request.weighted;
        status = place(plan, options->checkpoint, &fresh, at, error);
    }
    *goes_on = fresh != NULL;
    if (status == FF_OK && !*goes_on && !at->earlier) {
        const size_t replicates = ff_replicates_for(at->result);
        if (ff_request_takes_sobol(&at->request, options, plan, replicates))
            status = ff_replicates_start(at->result, replicates, error);
    }
    ff_result_free(fresh);
    return ff_cluster_agree(options->cluster, status, error);
}
