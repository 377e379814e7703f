/* The keys `with` and `pairs` of a selection of diagrams.
 *
 * In a diagram each line plays one part: it is the middle line, or the end of one boson. These keys
 * are conditions on the three parts together, while roles restrict each line by itself. So the
 * diagrams that they keep are split into subsets that roles can describe: parts of the first line
 * that allow the same parts of the other two go together, and likewise those of the second. */
#include <string.h>

#include "amplitude/diagrams.h"
#include "process/particle.h"

/* A part is a row of the table of bosons, or MIDDLE. */
enum { MIDDLE = FF_MAX_BOSONS, PARTS };

_Static_assert(FF_MAX_SUBSETS >= PARTS * PARTS, "one for each part of the first two lines");

static bool fits(const ff_leg *legs, ff_line line, size_t part, const ff_pair_origin *origin) {
    const unsigned ends[2] = {line.bra, line.ket};
    bool found = false;
    for (size_t turn = 0; turn < 2; turn++) {
        const unsigned first = ends[turn], second = ends[1 - turn];
        found |= (first < FF_BEAMS) == origin->from_beam && second >= FF_BEAMS &&
                 (origin->ends[0].species & ff_particle_species(legs[first].pdg)) &&
                 (origin->ends[1].species & ff_particle_species(legs[second].pdg));
    }
    return found && (origin->bosons >> part & 1);
}

/* Each entry of `pairs` needs a line of its own. */
static bool keeps(const ff_kinematics *k, const ff_line *lines, const size_t parts[FF_LINES]) {
    const ff_diagram_selection *selection = &k->couplings.model.diagrams;
    if (selection->with & ~(1U << parts[0] | 1U << parts[1] | 1U << parts[2]))
        return false;
    for (size_t first = 0; first < FF_LINES; first++)
        for (size_t step = 1; step < FF_LINES; step++) {
            bool all = true;
            for (size_t p = 0; all && p < selection->pair_count; p++) {
                const size_t l = (first + p * step) % FF_LINES;
                all = fits(k->legs, lines[l], parts[l], &selection->pairs[p]);
            }
            if (all)
                return true;
        }
    return false;
}

/* The roles that let a line play a part; 0 if it cannot. */
static unsigned roles_for(const ff_kinematics *k, ff_line line, size_t part) {
    return part == MIDDLE
               ? ff_line_roles(k, line) & FF_ROLE_MIDDLE
               : ff_line_bosons(k, line) & ff_fields_of_bosons(&k->couplings, 1U << part);
}

/* Gives the first of several equal rows of a table the roles of them all, and the others none. */
static void join_equal_rows(const void *table, size_t row_size, unsigned roles[PARTS]) {
    const char *rows = table;
    for (size_t part = 0; part < PARTS; part++)
        for (size_t earlier = 0; earlier < part && roles[part]; earlier++)
            if (roles[earlier] &&
                memcmp(rows + earlier * row_size, rows + part * row_size, row_size) == 0) {
                roles[earlier] |= roles[part];
                roles[part] = 0;
            }
}

size_t ff_subsets_of(const ff_kinematics *k, const ff_pairing *pairing,
                     ff_pairing subsets[FF_MAX_SUBSETS]) {
    subsets[0] = *pairing;
    if (!ff_model_ties_lines(&k->couplings.model))
        return 1;
    unsigned roles[FF_LINES][PARTS], third[PARTS][PARTS] = {{0}};
    for (size_t l = 0; l < FF_LINES; l++)
        for (size_t part = 0; part < PARTS; part++)
            roles[l][part] = roles_for(k, pairing->lines[l], part);
    for (size_t a = 0; a < PARTS; a++)
        for (size_t b = 0; b < PARTS && roles[0][a]; b++)
            for (size_t c = 0; c < PARTS && roles[1][b]; c++)
                if (roles[2][c] && keeps(k, pairing->lines, (size_t[]){a, b, c}))
                    third[a][b] |= roles[2][c];
    size_t count = 0;
    join_equal_rows(third, sizeof third[0], roles[0]);
    for (size_t a = 0; a < PARTS; a++) {
        unsigned second[PARTS];
        memcpy(second, roles[1], sizeof second);
        join_equal_rows(third[a], sizeof third[a][0], second);
        for (size_t b = 0; b < PARTS && roles[0][a]; b++) {
            if (!second[b] || !third[a][b])
                continue;
            ff_pairing *subset = &subsets[count++];
            *subset = *pairing;
            subset->lines[0].roles = roles[0][a];
            subset->lines[1].roles = second[b];
            subset->lines[2].roles = third[a][b];
        }
    }
    return count;
}
