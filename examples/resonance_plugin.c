/* A user's own |M|^2: a narrow new particle that decays to the card's first two fermions, with
 * nothing else varying. resonance.c links to it. Built as a shared object, it is a plugin:
 *
 *     cc -shared -fPIC resonance_plugin.c -o resonance_plugin.so $(pkg-config --cflags fourfold)
 *     fourfold run resonance.json --allow-plugin */
#include <fourfold.h>

static const double mass = 40, width = 0.05; /* GeV */
static const double strength = 1e-4;

/* Exported under the name FF_PLUGIN_SYMBOL. Several threads call it at once. */
FF_API int fourfold_integrand(const ff_batch *batch, double *values, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        /* Particles 0 and 1 are the beams. */
        const double *a = batch->momenta + (i * 6 + 2) * 4, *b = a + 4;
        double s = (a[0] + b[0]) * (a[0] + b[0]);
        for (int mu = 1; mu < 4; mu++)
            s -= (a[mu] + b[mu]) * (a[mu] + b[mu]);
        const double off_shell = s - mass * mass;
        values[i] = strength / (off_shell * off_shell + mass * mass * width * width);
    }
    return 0;
}
