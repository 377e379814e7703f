/* What the checks of a model share. Whether a fault matters is judged before any point is drawn:
 * from the diagrams that a state has, and from whether its energy and its cuts let their resonances
 * be on shell. */
#ifndef FF_CARD_MODEL_CHECKS_H
#define FF_CARD_MODEL_CHECKS_H

#include "amplitude/poles.h"
#include "card/card.h"

/* A card that earns more warnings than this gets the first ones. */
enum { FF_MAX_MODEL_WARNINGS = 16, FF_MODEL_WARNING_SIZE = 512 };

typedef struct {
    size_t count;
    char text[FF_MAX_MODEL_WARNINGS][FF_MODEL_WARNING_SIZE];
} ff_model_warnings;

void ff_model_warn(ff_model_warnings *warnings, const char *format, ...) FF_PRINTF(2, 3);

typedef struct {
    const ff_process *process;
    const ff_poles *poles;
    int about; /* what the caller of ff_any_state gave, such as a PDG code */
} ff_state_view;

typedef bool ff_state_test(const ff_state_view *state);

/* Whether the test holds for any of the card's states with the Standard Model's integrand. */
bool ff_any_state(const ff_card *card, const ff_options *options, ff_state_test *test, int about);

/* Whether the energy and the cuts let a pole come near its mass shell. */
bool ff_pole_in_reach(const ff_process *process, const ff_pole *pole);
/* Whether the boson with the code `about` has a peak in reach. The Higgs boson of f f~ H has none.
 */
bool ff_state_has_peak(const ff_state_view *state);
/* Whether a cut leaves a set only a narrow range of masses about the Higgs boson's. */
bool ff_has_higgs_window(const ff_process *process, unsigned set);

#endif
