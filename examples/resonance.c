/* Integrates a matrix element of one's own. The card tells the sampler where its new peak is. */
#include <stdio.h>

#include <fourfold.h>

/* In resonance_plugin.c. */
int fourfold_integrand(const ff_batch *batch, double *values, void *user);

static const char card_text[] =
    "{\"final_state\": \"mu- mu+ ve ve~\", \"sqrt_s\": 240,"
    " \"sampler\": {\"resonances\": [{\"mass\": 40, \"width\": 0.05}]}}";

int main(void) {
    ff_error error;
    ff_card *card = NULL;
    ff_options *options = NULL;
    ff_result *result = NULL;

    ff_status status = ff_card_parse(card_text, "the example's card", NULL, 0, &card, &error);
    if (status == FF_OK)
        status = ff_options_create(&options, &error);
    if (status == FF_OK) {
        ff_options_set_integrand(options, fourfold_integrand, NULL);
        ff_options_set_precision(options, 5e-3);
        ff_options_set_seed(options, 1);
        status = ff_run_card(card, options, &result, &error);
    }
    if (status == FF_OK)
        printf("sigma = %g +- %g pb\n", ff_result_sigma_pb(result), ff_result_error_pb(result));
    else
        fprintf(stderr, "%s\n", error.message);

    ff_result_free(result);
    ff_options_free(options);
    ff_card_free(card);
    return status != FF_OK;
}
