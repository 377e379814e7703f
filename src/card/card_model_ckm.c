/* A card's matrix of quark mixing. */
#include <math.h>

#include "card/card_model_parts.h"

/* The most that an element of V V^T may differ from the unit matrix's. Three digits meet it. */
static const double ckm_tolerance = 0.02;
/* Direct measurements of a magnitude come out a little above 1 at times. */
static const double most_ckm_magnitude = 1.1, most_ckm_squares = 1.25;

enum { FAMILIES = 3 };

static ff_status read_matrix(ff_json at, double min, double max, double matrix[FAMILIES][FAMILIES],
                             ff_error *error) {
    FF_TRY(ff_json_array(at, FAMILIES, FAMILIES, NULL, error));
    size_t family = 0;
    FF_JSON_EACH (row, at) {
        FF_TRY(ff_json_numbers(row, FAMILIES, min, max, matrix[family], error));
        for (size_t k = 0; k < FAMILIES; k++)
            matrix[family][k] += 0.0;
        family++;
    }
    return FF_OK;
}

ff_status ff_card_read_ckm(ff_json at, ff_model *model, ff_error *error) {
    static const char names[] = "uct";
    model->ckm_from_magnitudes = false;
    FF_TRY(read_matrix(at, -1.01, 1.01, model->ckm, error));
    for (int a = 0; a < FAMILIES; a++)
        for (int b = a; b < FAMILIES; b++) {
            double product = 0;
            for (int k = 0; k < FAMILIES; k++)
                product += model->ckm[a][k] * model->ckm[b][k];
            if (fabs(product - (a == b)) > ckm_tolerance)
                return FF_JSON_FAIL(at, error,
                                    "is far from unitary: row %c times row %c is %.3g, and must be "
                                    "within %g of %d. For magnitudes as tables print them, or with "
                                    "zeros that switch decays off, name the key "
                                    "\"ckm_magnitudes\". Here the elements need their signs, as in "
                                    "[[0.974, 0.225, 0], [-0.225, 0.974, 0], [0, 0, 1]]",
                                    names[a], names[b], product, ckm_tolerance, a == b);
        }
    return FF_OK;
}

/* The signs are those of the real parts in the standard parametrisation. */
ff_status ff_card_read_ckm_magnitudes(ff_json at, ff_model *model, ff_error *error) {
    static const double signs[FAMILIES][FAMILIES] = {{1, 1, 1}, {-1, 1, 1}, {1, -1, 1}};
    static const char names[] = "uct";
    model->ckm_from_magnitudes = true;
    FF_TRY(read_matrix(at, -most_ckm_magnitude, most_ckm_magnitude, model->ckm, error));
    for (int a = 0; a < FAMILIES; a++) {
        double squares = 0;
        for (int k = 0; k < FAMILIES; k++) {
            double *element = &model->ckm[a][k];
            if (*element < 0)
                return FF_JSON_FAIL(at, error,
                                    "has the negative element %g; drop the signs, or name the key "
                                    "\"ckm\"",
                                    *element);
            squares += *element * *element;
            *element = signs[a][k] * *element + 0.0;
        }
        if (squares > most_ckm_squares)
            return FF_JSON_FAIL(at, error,
                                "the squares of row %c add up to %.3g, and should be at most 1; "
                                "give the rows u, c and t, each with its elements for d, s and b",
                                names[a], squares);
    }
    return FF_OK;
}

void ff_card_write_ckm(const ff_model *model, const char *key, ff_json_builder *json,
                       cJSON *object) {
    const bool magnitudes = model->ckm_from_magnitudes;
    cJSON *matrix = ff_json_add_array(json, object, key);
    for (size_t a = 0; a < FAMILIES; a++) {
        double row[FAMILIES];
        for (size_t k = 0; k < FAMILIES; k++)
            row[k] = magnitudes ? fabs(model->ckm[a][k]) : model->ckm[a][k];
        ff_json_add_numbers(json, matrix, NULL, row, FAMILIES);
    }
}
