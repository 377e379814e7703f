/* The table of electroweak corrections. one_loop_table.c has its method and its conventions. */
#ifndef FF_AMPLITUDE_ONE_LOOP_TABLE_H
#define FF_AMPLITUDE_ONE_LOOP_TABLE_H

#include "process/model.h"

typedef struct {
    double w_mass, z_mass, higgs_mass, top_mass, fermi_constant;
} ff_loop_input_values;

typedef struct {
    const double *sqrt_s, *eta; /* both rise; if eta starts at 0, the table is even in it */
    size_t energies, angles;
    struct {
        const double *delta, *born;             /* [energy * angles + angle] */
        const double *delta_total, *born_total; /* [energy] */
    } by_electron[2];                           /* left-handed, then right-handed */
} ff_loop_table;

extern const ff_loop_input_values ff_loop_inputs;
/* By ff_boson_pair, from FF_ONLY_WW on. */
extern const ff_loop_table ff_loop_tables[FF_BOSON_PAIRS];

#endif
