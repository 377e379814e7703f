#include "support/integral.h"

#include <math.h>

enum { TUNING_POINTS = 40000 };

integral integrate_card(const char *text, const char *setting, uint64_t seed, double most_error) {
    ff_error error;
    ff_card *card = NULL;
    ff_options *options = NULL;
    ff_result *result = NULL;
    assert_ok(ff_card_parse(text, text, &setting, setting != NULL, &card, &error));
    assert_ok(ff_options_create(&options, &error));
    ff_options_set_seed(options, seed);
    ff_options_set_threads(options, 1);
    ff_options_set_tuning_points(options, TUNING_POINTS);
    ff_options_set_precision(options, 0.9 * most_error);
    assert_ok(ff_run_card(card, options, &result, &error));
    const integral found = {ff_result_sigma_pb(result), ff_result_error_pb(result)};
    ff_result_free(result);
    ff_options_free(options);
    ff_card_free(card);
    assert_below(found.error, most_error * found.sigma);
    return found;
}

double integral_pull(integral a, integral b) {
    return (a.sigma - b.sigma) / hypot(a.error, b.error);
}
