/* Takes weighted points from a tuned sampler, as another generator would, and sums them itself. */
#include <math.h>
#include <stdio.h>

#include <fourfold.h>

typedef struct {
    double drawn, weight, weight_squared, weighted_energy;
} sums;

static int take_points(const ff_batch *batch, const double *weights, size_t drawn, void *user) {
    sums *sum = user;
    sum->drawn += (double)drawn; /* the points that failed the cuts count too */
    for (size_t i = 0; i < batch->count; i++) {
        const double *muon = batch->momenta + (i * 6 + 2) * 4;
        sum->weight += weights[i];
        sum->weight_squared += weights[i] * weights[i];
        sum->weighted_energy += weights[i] * muon[0];
    }
    return 0;
}

int main(void) {
    ff_error error;
    ff_card *card = NULL;
    ff_options *options = NULL;
    ff_tune *tune = NULL;
    ff_result *result = NULL;
    sums sum = {0, 0, 0, 0};

    ff_status status = ff_card_parse("{\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 190}",
                                     "the example's card", NULL, 0, &card, &error);
    if (status == FF_OK)
        status = ff_options_create(&options, &error);
    if (status == FF_OK) {
        ff_options_set_tuning_points(options, 200000);
        status = ff_tune_create(card, NULL, options, &tune, &error);
    }
    if (status == FF_OK) {
        ff_options_on_points(options, take_points, &sum);
        ff_options_set_points(options, 50000);
        ff_options_set_seed(options, 1);
        status = ff_run(tune, options, &result, &error);
    }
    if (status == FF_OK) {
        const double sigma = sum.weight / sum.drawn;
        const double variance = (sum.weight_squared / sum.drawn - sigma * sigma) / sum.drawn;
        printf("sigma = %g +- %g pb\n", sigma, sqrt(variance));
        printf("mean muon energy = %g GeV\n", sum.weighted_energy / sum.weight);
    } else {
        fprintf(stderr, "%s\n", error.message);
    }

    ff_result_free(result);
    ff_tune_free(tune);
    ff_options_free(options);
    ff_card_free(card);
    return status != FF_OK;
}
