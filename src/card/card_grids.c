#include "card/card_grids.h"

#include <math.h>

#include "base/options.h"

/* Far beyond any use; they keep sums and products of a hand-written grid finite. */
static const double largest_number = 1e100, least_total = 1e-100;

static const char *const edge_keys[FF_BEAMS] = {"edges_e-", "edges_e+"};

/* An edge of the identity map is a plain number. */
static ff_status read_edges(ff_json at, ff_grid *grid, size_t side, ff_error *error) {
    size_t index = 0;
    FF_JSON_EACH (edge, at) {
        double numbers[FF_EDGE_NUMBERS] = {0};
        FF_TRY(cJSON_IsArray(edge.item)
                   ? ff_json_numbers(edge, FF_EDGE_NUMBERS, -INFINITY, INFINITY, numbers, error)
                   : ff_json_number(edge, -INFINITY, INFINITY, numbers, error));
        const char *fault = ff_grid_set_edge(grid, side, index++, numbers);
        if (fault)
            return FF_JSON_FAIL(edge, error, "%s; name the CIRCE2 file again", fault);
    }
    return FF_OK;
}

static ff_status read_cells(ff_json at, size_t *room, ff_grid *grid, ff_error *error) {
    for (size_t side = 0; side < FF_BEAMS; side++) {
        FF_TRY(ff_json_array(ff_json_get(at, edge_keys[side]), 2, FF_MAX_GRID_CELLS + 1,
                             &grid->bins[side], error));
        grid->bins[side]--;
    }
    const size_t cells = ff_grid_cells(grid);
    if (cells > *room)
        return FF_JSON_FAIL(at, error, "the grids have more than %d cells; use fewer bins",
                            FF_MAX_GRID_CELLS);
    *room -= cells;
    if (!ff_grid_allocate(grid))
        return FF_FAIL_MEMORY(error);
    for (size_t side = 0; side < FF_BEAMS; side++)
        FF_TRY(read_edges(ff_json_get(at, edge_keys[side]), grid, side, error));
    const ff_json probabilities = ff_json_get(at, "probabilities");
    FF_TRY(ff_json_numbers(probabilities, cells, 0, largest_number, grid->probability, error));
    for (size_t k = 0; k < cells; k++)
        if (grid->probability[k] > least_total)
            return FF_OK;
    return FF_JSON_FAIL(probabilities, error, "are all 0; name the CIRCE2 file again");
}

static ff_status read_helicities(ff_json at, ff_grid *grid, ff_error *error) {
    FF_TRY(ff_json_array(at, FF_BEAMS, FF_BEAMS, NULL, error));
    int *helicity = grid->helicity;
    FF_JSON_EACH (element, at)
        FF_TRY(ff_json_int(element, -1, 1, helicity++, error));
    return FF_OK;
}

ff_status ff_card_read_grids(ff_json at, ff_spectrum *spectrum, ff_error *error) {
    static const char *const keys[] = {"helicities", "luminosity", "triangle",
                                       "edges_e-",   "edges_e+",   "probabilities"};
    size_t room = FF_MAX_GRID_CELLS;
    FF_TRY(ff_json_array(at, 1, FF_MAX_GRIDS, NULL, error));
    FF_JSON_EACH (element, at) {
        ff_grid *grid = &spectrum->grids[spectrum->grid_count++];
        FF_TRY(ff_json_keys(element, FF_NAMES(keys), error));
        FF_TRY(read_helicities(ff_json_get(element, "helicities"), grid, error));
        const char *fault = ff_grid_helicity_fault(spectrum->grids, spectrum->grid_count - 1);
        if (fault)
            return FF_JSON_FAIL(element, error, "%s; name the CIRCE2 file again", fault);
        FF_TRY(ff_json_positive(ff_json_get(element, "luminosity"), &grid->luminosity, error));
        FF_TRY(ff_json_bool(ff_json_get(element, "triangle"), &grid->triangle, error));
        FF_TRY(read_cells(element, &room, grid, error));
    }
    return FF_OK;
}

static void write_edges(const ff_grid *grid, size_t side, ff_json_builder *json, cJSON *object) {
    cJSON *edges = ff_json_add_array(json, object, edge_keys[side]);
    for (size_t k = 0; k <= grid->bins[side]; k++) {
        const ff_grid_edge *e = &grid->edges[side][k];
        const double numbers[FF_EDGE_NUMBERS] = {e->edge, e->map, e->alpha, e->xi,
                                                 e->eta,  e->a,   e->b};
        if (e->map == FF_MAP_IDENTITY)
            ff_json_add_number(json, edges, NULL, e->edge);
        else
            ff_json_add_numbers(json, edges, NULL, numbers, FF_EDGE_NUMBERS);
    }
}

void ff_card_write_grids(const ff_spectrum *spectrum, ff_json_builder *json, cJSON *parent) {
    cJSON *list = ff_json_add_array(json, parent, "grids");
    for (size_t k = 0; k < spectrum->grid_count; k++) {
        const ff_grid *grid = &spectrum->grids[k];
        cJSON *object = ff_json_add_object(json, list, NULL);
        const double helicities[FF_BEAMS] = {grid->helicity[0], grid->helicity[1]};
        ff_json_add_numbers(json, object, "helicities", helicities, FF_BEAMS);
        ff_json_add_number(json, object, "luminosity", grid->luminosity);
        ff_json_add_bool(json, object, "triangle", grid->triangle);
        for (size_t side = 0; side < FF_BEAMS; side++)
            write_edges(grid, side, json, object);
        ff_json_add_numbers(json, object, "probabilities", grid->probability, ff_grid_cells(grid));
    }
}

/* Each grid's share is its luminosity times the weight that the card's polarisation gives its
 * helicities. False if that leaves nothing. */
static bool apportion(const ff_beams *beams, double shares[FF_MAX_GRIDS]) {
    const ff_spectrum *spectrum = beams->spectrum;
    double largest = 0, total = 0;
    for (size_t k = 0; k < spectrum->grid_count; k++)
        largest = fmax(largest, spectrum->grids[k].luminosity);
    for (size_t k = 0; k < spectrum->grid_count; k++) {
        shares[k] = spectrum->grids[k].luminosity / largest;
        for (size_t side = 0; side < FF_BEAMS; side++)
            shares[k] *= 1 + spectrum->grids[k].helicity[side] * beams->stated_polarisation[side];
        total += shares[k];
    }
    for (size_t k = 0; total > 0 && k < spectrum->grid_count; k++)
        shares[k] /= total;
    return total > 0;
}

static bool has_helicities(const ff_spectrum *spectrum) {
    return spectrum->grids[0].helicity[0] != 0;
}

static void polarise(ff_beams *beams, const double shares[FF_MAX_GRIDS]) {
    const ff_grid *grids = beams->spectrum->grids;
    const size_t count = beams->spectrum->grid_count;
    double *mean = beams->polarisation;
    for (size_t side = 0; side < FF_BEAMS; side++) {
        double right = 0, left = 0;
        for (size_t k = 0; k < count; k++)
            *(grids[k].helicity[side] > 0 ? &right : &left) += shares[k];
        mean[side] = (right - left) / (right + left);
    }
    for (size_t k = 0; k < count; k++)
        beams->helicity_covariance +=
            shares[k] * (grids[k].helicity[0] - mean[0]) * (grids[k].helicity[1] - mean[1]);
}

ff_status ff_card_use_grids(ff_json at, ff_beams *beams, ff_error *error) {
    ff_spectrum *spectrum = beams->spectrum;
    double shares[FF_MAX_GRIDS] = {0};
    if (!apportion(beams, shares))
        return FF_JSON_FAIL(at, error,
                            "has no luminosity for the helicities that beams.polarisation leaves; "
                            "remove that key, since the spectrum has its own polarisation");
    if (has_helicities(spectrum))
        polarise(beams, shares);
    return ff_spectrum_set_cells(spectrum, shares) ? FF_OK : FF_FAIL_MEMORY(error);
}

static bool energies_depend_on_helicities(const ff_spectrum *spectrum,
                                          const double shares[FF_MAX_GRIDS]) {
    for (size_t k = 0; k < spectrum->grid_count; k++)
        for (size_t other = 0; other < k; other++)
            if (shares[k] > 0 && shares[other] > 0 &&
                !ff_grids_same_shape(&spectrum->grids[k], &spectrum->grids[other]))
                return true;
    return false;
}

void ff_card_say_grid_notes(const char *name, const ff_beams *beams, const ff_options *options) {
    const ff_spectrum *spectrum = beams->spectrum;
    double shares[FF_MAX_GRIDS] = {0};
    if (!has_helicities(spectrum) || !apportion(beams, shares))
        return;
    ff_say(options, FF_NOTE,
           "%s: beams.spectrum is given by helicities, and with beams.polarisation its "
           "luminosities polarise the beams by [%.4g, %.4g]",
           name, beams->polarisation[0], beams->polarisation[1]);
    if (!energies_depend_on_helicities(spectrum, shares))
        return;
    char runs[FF_MAX_GRIDS * sizeof ", 1.23456e-100 of [-1, -1]"] = "";
    size_t used = 0;
    for (size_t k = 0; k < spectrum->grid_count; k++)
        if (shares[k] > 0)
            used += (size_t)ff_format(runs + used, sizeof runs - used, "%s%.6g of [%d, %d]",
                                      used ? ", " : "", shares[k], spectrum->grids[k].helicity[0],
                                      spectrum->grids[k].helicity[1]);
    ff_say(options, FF_WARNING,
           "%s: beams.spectrum has other energies for each pair of helicities, and one run gives "
           "them all the mean spectrum. For the exact result, run each pair as "
           "beams.polarisation, and add %s",
           name, runs);
}
