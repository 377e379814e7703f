#include "benchmarks/baselines.h"

#include "sampler/branch_names.h"
#include "tuning/catalogue.h"

ff_status ff_all_branches(const ff_card *card, const ff_process *process,
                          const ff_symmetries *symmetries, ff_mixture *mixture, ff_error *error) {
    ff_catalogue catalogue;
    ff_catalogue_make(card, process, symmetries, &catalogue);
    *mixture = (ff_mixture){.bins = card->sampler.bins};
    FF_TRY(ff_catalogue_fill(&catalogue, true, mixture, error));
    ff_name_branches(process, mixture);
    return FF_OK;
}

ff_status ff_paper_branches(const ff_card *card, const ff_process *process, ff_mixture *mixture,
                            ff_error *error) {
    return ff_all_branches(card, process, NULL, mixture, error);
}

ff_status ff_flat_branch(const ff_card *card, ff_mixture *mixture, ff_error *error) {
    *mixture = (ff_mixture){.bins = card->sampler.bins};
    ff_process *process;
    ff_options options;
    FF_TRY(ff_options_resolve(NULL, &options, error));
    FF_TRY(ff_process_create(card, 0, &options, &process, error));
    const ff_topology fork = {.fork = true, .order = {0, 1, 2, 3}, .axis = {0, 0, 1}, .safe = true};
    ff_branch branch;
    ff_status status = ff_candidate_branch(card, process, NULL, &fork, mixture, &branch, error);
    if (status == FF_OK)
        status = ff_mixture_add(mixture, &branch, error);
    ff_name_branches(process, mixture);
    ff_branch_release(&branch);
    ff_process_free(process);
    return status;
}
