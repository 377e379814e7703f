/* What cuts and histograms look at: an observable of summed momenta in the laboratory frame. */
#ifndef FF_CUTS_OBSERVABLE_H
#define FF_CUTS_OBSERVABLE_H

#include <math.h>

#include "base/text.h"
#include "cuts/observable_table.h"
#include "process/interval.h"
#include "process/points.h"

#define FF_OBSERVABLE_IDENTIFIER(identifier, ...) identifier,
typedef enum { FF_EACH_OBSERVABLE(FF_OBSERVABLE_IDENTIFIER) FF_OBSERVABLES } ff_observable;

/* A card can name those before this one. It is phi_star for the later particle of a set. */
#define FF_NAMED_OBSERVABLES FF_OBSERVE_PHI_STAR_SECOND
/* Cards of earlier releases may have an alias with the name of one from here on. */
#define FF_FIRST_UNRESERVED FF_OBSERVE_PX
/* From here on they are secondary: their ranges are worked out only if a cut tests one of them. */
#define FF_FIRST_SECONDARY FF_OBSERVE_MOMENTUM

typedef enum {
    FF_FITS_ANY,
    FF_FITS_PAIR,     /* exactly two particles */
    FF_FITS_ELECTRON, /* one e- or e+ */
} ff_fit;

typedef struct {
    const char *name; /* as in a card */
    const char *unit; /* "" if it has none */
    ff_interval domain;
    ff_fit fit;
    bool in_cuts;
    bool directed; /* it is undefined for something with no momentum */
    bool ordered;  /* it tells the first of a pair from the second */
    /* Unless `convert` is NULL, a cut on it is a cut on the observable `tested_as`, at the limits
     * that this monotonic function gives. */
    ff_observable tested_as;
    double (*convert)(double value);
    /* For one that is tested as itself: the kernel's ratio at this value, a monotonic function. */
    double (*ratio)(double value);
    unsigned stated; /* the bit of ff_bounds.stated that a limit on it sets, or 0 */
} ff_observable_info;

/* Ranges are kept of the observables that are tested as themselves, and of these two quantities. */
enum { FF_RANGE_PLUS = FF_OBSERVABLES, FF_RANGE_MINUS, FF_QUANTITIES };

const ff_observable_info *ff_observable_about(ff_observable observable);
ff_names ff_observable_names(void);

/* The name here of what other programs call `word`, such as "theta_deg" for "Theta"; or NULL. */
const char *ff_observable_meant(const char *word);
/* As ff_names_advise, among the observables. */
const char *ff_observable_advise(const char *word, char advice[FF_ADVICE_SIZE]);

#endif
