/* The two beams, as a card describes them. Side 0 is the e- and side 1 the e+. */
#ifndef FF_PROCESS_BEAMS_H
#define FF_PROCESS_BEAMS_H

#include <stdbool.h>

#include "process/points.h"

/* Real photons couple with the fine-structure constant at zero momentum, whatever the card's. */
#define FF_ALPHA_OVER_PI (1 / (137.036 * 3.14159265358979323846))

typedef struct {
    double lab_energy[FF_BEAMS]; /* nominal, in the laboratory */
    double energy[FF_BEAMS];     /* nominal, in the frame where the beams meet head-on */
    double polarisation[FF_BEAMS];
    double stated_polarisation[FF_BEAMS]; /* the card's; a spectrum of helicities adds its own */
    double helicity_covariance;           /* between the beams; only such a spectrum gives one */
    double energy_spread[FF_BEAMS];       /* the relative Gaussian sigma */
    struct ff_spectrum *spectrum;         /* NULL if there is none; it belongs to the card */
    double least_energy;                  /* to which a spectrum's lowest energies are raised */
    double crossing_angle;                /* the full angle, in radians */
    bool isr;
    bool isr_recoil;   /* the photons have transverse momentum, and points hold them */
    bool isr_transfer; /* a beam that an electron continues radiates up to that line's transfer */
} ff_beams;

/* Whether the collisions differ in energy before any radiation. */
static inline bool ff_beams_spread(const ff_beams *beams) {
    return beams->spectrum || beams->energy_spread[0] > 0 || beams->energy_spread[1] > 0;
}
/* Whether the energies that make the four fermions differ from point to point. */
static inline bool ff_beams_vary(const ff_beams *beams) {
    return beams->isr || ff_beams_spread(beams);
}
/* Whether the laboratory differs from the collision frame, which has both beams on the z axis. */
static inline bool ff_beams_tilted(const ff_beams *beams) {
    return beams->isr_recoil || beams->crossing_angle != 0;
}

#endif
