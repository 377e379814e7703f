/* A cut that the card's language lacks: on the scalar sum of the transverse momenta. The program
 * measures W pairs on each side of it. */
#include <math.h>
#include <stdio.h>

#include <fourfold.h>

typedef struct {
    double min, max; /* GeV */
} window;

static int keep_in_window(const ff_batch *batch, int *keep, void *user) {
    const window *range = user;
    for (size_t i = 0; i < batch->count; i++) {
        double sum = 0;
        for (size_t k = 2; k < 6; k++) {
            const double *p = batch->momenta + (i * 6 + k) * 4;
            sum += hypot(p[1], p[2]);
        }
        keep[i] = sum >= range->min && sum < range->max;
    }
    return 0;
}

int main(void) {
    ff_error error;
    ff_card *card = NULL;
    ff_options *options = NULL;
    window sides[] = {{0, 150}, {150, INFINITY}};

    ff_status status = ff_card_parse("{\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 190}",
                                     "the example's card", NULL, 0, &card, &error);
    if (status == FF_OK)
        status = ff_options_create(&options, &error);
    for (unsigned i = 0; i < 2 && status == FF_OK; i++) {
        ff_result *result = NULL;
        ff_options_set_cut(options, keep_in_window, &sides[i]);
        ff_options_set_precision(options, 1e-2);
        ff_options_set_seed(options, 1 + i);
        status = ff_run_card(card, options, &result, &error);
        if (status == FF_OK)
            printf("sigma = %g +- %g pb from %g to %g GeV\n", ff_result_sigma_pb(result),
                   ff_result_error_pb(result), sides[i].min, sides[i].max);
        ff_result_free(result);
    }
    if (status != FF_OK)
        fprintf(stderr, "%s\n", error.message);

    ff_options_free(options);
    ff_card_free(card);
    return status != FF_OK;
}
