#include "run/source.h"

#include <dlfcn.h>
#include <math.h>
#include <string.h>

enum { DOUBLES_A_POINT = FF_PARTICLES * 4 };

static ff_status load_plugin(ff_source *source, const ff_options *options, ff_error *error) {
    const ff_card *card = source->card;
    if (!options->allow_plugin)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s: integrand.plugin: %s is code, and would run with your rights; add "
                       "--allow-plugin if you trust it",
                       card->name, card->plugin);
    source->plugin = dlopen(card->plugin, RTLD_NOW | RTLD_LOCAL);
    if (!source->plugin)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s: integrand.plugin: %s; give the path of a shared object", card->name,
                       dlerror());
    void *symbol = dlsym(source->plugin, FF_PLUGIN_SYMBOL);
    if (!symbol)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s: integrand.plugin: %s has no function " FF_PLUGIN_SYMBOL
                       "; export an ff_integrand_fn of that name",
                       card->name, card->plugin);
    memcpy(&source->integrand, &symbol, sizeof symbol);
    source->integrand_user = NULL;
    return FF_OK;
}

/* The tuner has found the electron's mass negligible in the main model. Its terms are a fixed small
 * share of any other too, except with a scalar or an axial vector, which couple through that mass
 * or interfere by it. */
static bool stays_light(const ff_model *main_model, const ff_model *varied) {
    bool same = varied->new_boson_count == main_model->new_boson_count;
    for (size_t row = FF_BOSON_HIGGS; same && row < ff_model_boson_count(varied); row++) {
        const ff_boson_info a = ff_model_boson(main_model, row), b = ff_model_boson(varied, row);
        same = (a.spin == 1 && b.spin == 1) || (a.mass == b.mass && a.width == b.width);
    }
    for (size_t k = 0; same && k < varied->new_boson_count; k++) {
        const ff_new_boson *boson = &varied->new_bosons[k];
        const double *coupling = boson->coupling[FF_PDG_ELECTRON];
        same = (boson->spin == 1 && coupling[0] == coupling[1]) ||
               ff_new_boson_couples_alike(boson, FF_PDG_ELECTRON, &main_model->new_bosons[k],
                                          FF_PDG_ELECTRON);
    }
    return same && ff_model_yukawa_mass(varied, FF_PDG_ELECTRON) ==
                       ff_model_yukawa_mass(main_model, FF_PDG_ELECTRON);
}

static void specialise(ff_amplitude *amplitude, const ff_options *options) {
    if (!options->interpret)
        ff_amplitude_specialise(amplitude, options->simd);
}

static ff_status add_variations(ff_source *source, bool light_electron, const ff_options *options,
                                ff_error *error) {
    const ff_card *card = source->card;
    if (!source->amplitude)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s: variations: they change the Standard Model, which this run's own "
                       "integrand replaces; leave them out, or give a factor in its place",
                       card->name);
    source->varied = calloc(card->variation_count, sizeof(ff_amplitude *));
    if (!source->varied)
        return FF_FAIL_MEMORY(error);
    for (size_t v = 0; v < card->variation_count; v++) {
        ff_process process = *source->process;
        process.model = card->variations[v].model;
        FF_TRY(ff_amplitude_create(&process,
                                   light_electron && stays_light(&card->model, &process.model),
                                   source->labels, &source->varied[v], error));
        specialise(source->varied[source->variation_count++], options);
    }
    return FF_OK;
}

static ff_status equip(ff_source *source, size_t state, const ff_mixture *mixture,
                       bool light_electron, bool for_run, const ff_options *options,
                       ff_error *error) {
    const ff_card *card = source->card;
    const bool in_memory = options->on_events && !options->no_helicities;
    source->labels = for_run && (ff_options_write_events(options) || in_memory);
    FF_TRY(ff_process_create(card, state, options, &source->process, error));
    if (!source->integrand && card->integrand == FF_INTEGRAND_PLUGIN)
        FF_TRY(load_plugin(source, options, error));
    if (!source->integrand && card->integrand == FF_INTEGRAND_STANDARD_MODEL)
        FF_TRY(ff_amplitude_create(source->process, light_electron, source->labels,
                                   &source->amplitude, error));
    if (source->amplitude)
        specialise(source->amplitude, options);
    if (for_run && card->variation_count > 0)
        FF_TRY(add_variations(source, light_electron, options, error));
    if (!mixture)
        return FF_OK;
    return ff_sampler_create(source->process, &card->sampler, mixture, source->simd,
                             &source->sampler, error);
}

static ff_status create(const ff_card *card, size_t state, const ff_mixture *mixture,
                        bool light_electron, bool for_run, const ff_options *options,
                        ff_source **source, ff_error *error) {
    *source = NULL;
    ff_source *made = malloc(sizeof *made);
    if (!made)
        return FF_FAIL_MEMORY(error);
    *made = (ff_source){.card = card,
                        .simd = options->simd,
                        .integrand = options->integrand,
                        .integrand_user = options->integrand_user,
                        .factor = options->factor,
                        .factor_user = options->factor_user,
                        .cut = options->cut,
                        .cut_user = options->cut_user,
                        .margin = options->margin,
                        .margin_user = options->margin_user};
    const ff_status status = equip(made, state, mixture, light_electron, for_run, options, error);
    if (status == FF_OK)
        *source = made;
    else
        ff_source_free(made);
    return status;
}

ff_status ff_source_create(const ff_card *card, size_t state, const ff_mixture *mixture,
                           bool light_electron, const ff_options *options, ff_source **source,
                           ff_error *error) {
    return create(card, state, mixture, light_electron, false, options, source, error);
}

ff_status ff_source_create_for_run(const ff_card *card, size_t state, const ff_mixture *mixture,
                                   bool light_electron, const ff_options *options,
                                   ff_source **source, ff_error *error) {
    return create(card, state, mixture, light_electron, true, options, source, error);
}

void ff_source_free(ff_source *source) {
    if (!source)
        return;
    ff_sampler_free(source->sampler);
    ff_amplitude_free(source->amplitude);
    for (size_t v = 0; v < source->variation_count; v++)
        ff_amplitude_free(source->varied[v]);
    free(source->varied);
    ff_process_free(source->process);
    if (source->plugin)
        dlclose(source->plugin);
    free(source);
}

ff_batch ff_source_batch(const ff_process *process, const ff_points *points, double *momenta) {
    ff_batch batch = {.count = points->count, .momenta = momenta};
    ff_process_listed(process, batch.pdg);
    for (size_t i = 0; i < points->count; i++)
        ff_process_momenta(process, points, i, (double(*)[4])(momenta + i * DOUBLES_A_POINT));
    return batch;
}

size_t ff_source_scratch_size(const ff_source *source, size_t count) {
    size_t own = 0;
    for (size_t v = 0; v < source->variation_count; v++)
        if (ff_amplitude_scratch_size(source->varied[v]) > own)
            own = ff_amplitude_scratch_size(source->varied[v]);
    own += source->amplitude ? ff_amplitude_scratch_size(source->amplitude) : 0;
    /* A user's function gets the momenta, and gives one number for each point. A cut's verdict
     * becomes a second. */
    const size_t batch = source->integrand || source->factor || source->cut
                             ? count * (DOUBLES_A_POINT + 2) * sizeof(double)
                             : 0;
    return own > batch ? own : batch;
}

/* Calls a user's integrand or factor, which messages call `what`. */
static ff_status call_user(ff_integrand_fn function, void *user, const char *what,
                           const ff_batch *batch, double *values, ff_error *error) {
    for (size_t i = 0; i < batch->count; i++)
        values[i] = NAN;
    const int code = function(batch, values, user);
    if (code != 0)
        return FF_FAIL(error, FF_CALLBACK_FAILED, "the user's %s returned the error %d", what,
                       code);
    for (size_t i = 0; i < batch->count; i++) {
        if (isfinite(values[i]))
            continue;
        const double *p = batch->momenta + i * DOUBLES_A_POINT + 4 * FF_BEAMS;
        return FF_FAIL(error, FF_CALLBACK_FAILED,
                       "the user's %s gave %s, which is not finite, at a point with "
                       "energies %.6g, %.6g, %.6g and %.6g GeV; it must set a finite value for "
                       "every point that passes the cuts",
                       what, isnan(values[i]) ? "NaN" : "infinity", p[0], p[4], p[8], p[12]);
    }
    return FF_OK;
}

/* Multiplies `rows` arrays of values, FF_BLOCK_ROOM apart, by the user's factor. */
static ff_status apply_factor(const ff_source *source, const ff_points *points, void *scratch,
                              double *values, size_t rows, ff_error *error) {
    if (!source->factor)
        return FF_OK;
    const ff_batch batch = ff_source_batch(source->process, points, scratch);
    double *factors = (double *)scratch + batch.count * DOUBLES_A_POINT;
    FF_TRY(call_user(source->factor, source->factor_user, "factor", &batch, factors, error));
    for (size_t row = 0; row < rows; row++)
        for (size_t i = 0; i < batch.count; i++)
            values[row * FF_BLOCK_ROOM + i] *= factors[i];
    return FF_OK;
}

ff_status ff_source_integrands(const ff_source *source, const ff_points *points, size_t variations,
                               void *scratch, double *values, ff_error *error) {
    if (source->integrand) {
        const ff_batch batch = ff_source_batch(source->process, points, scratch);
        FF_TRY(call_user(source->integrand, source->integrand_user, "integrand", &batch, values,
                         error));
    } else if (source->amplitude) {
        ff_amplitude_square(source->amplitude, source->simd, ff_collision_frame(points), scratch,
                            values);
    } else {
        for (size_t i = 0; i < points->count; i++)
            values[i] = 1;
    }
    for (size_t v = 0; v < variations; v++)
        ff_amplitude_square(source->varied[v], source->simd, ff_collision_frame(points), scratch,
                            values + (1 + v) * FF_BLOCK_ROOM);
    return apply_factor(source, points, scratch, values, 1 + variations, error);
}

ff_status ff_source_integrand(const ff_source *source, const ff_points *points, void *scratch,
                              double *values, ff_error *error) {
    return ff_source_integrands(source, points, 0, scratch, values, error);
}

ff_status ff_source_user_margin(const ff_source *source, const ff_points *points, void *scratch,
                                double *margins, ff_error *error) {
    const ff_batch batch = ff_source_batch(source->process, points, scratch);
    if (source->margin)
        return call_user(source->margin, source->margin_user, "cut's margin", &batch, margins,
                         error);
    int *verdict = (int *)((double *)scratch + batch.count * (DOUBLES_A_POINT + 1));
    for (size_t i = 0; i < batch.count; i++)
        verdict[i] = 1;
    const int code = source->cut(&batch, verdict, source->cut_user);
    if (code != 0)
        return FF_FAIL(error, FF_CALLBACK_FAILED, "the user's cut returned the error %d", code);
    for (size_t i = 0; i < batch.count; i++)
        margins[i] = verdict[i] ? 1 : -1;
    return FF_OK;
}

ff_status ff_source_user_cut(const ff_source *source, const ff_points *points, void *scratch,
                             unsigned char *keep, ff_error *error) {
    double *margins = (double *)scratch + points->count * DOUBLES_A_POINT;
    FF_TRY(ff_source_user_margin(source, points, scratch, margins, error));
    for (size_t i = 0; i < points->count; i++)
        keep[i] = margins[i] >= 0;
    return FF_OK;
}

void ff_source_label(const ff_source *source, const ff_points *points, const double *uniforms,
                     bool with_origins, void *scratch, ff_event_labels *labels, double *ratios) {
    const ff_label_variations variations = {source->variation_count, source->varied, ratios};
    if (with_origins)
        ff_amplitude_label(source->amplitude, source->simd, points, uniforms,
                           source->variation_count > 0 ? &variations : NULL, scratch, labels);
    else
        ff_amplitude_helicities(source->amplitude, source->simd, points, uniforms, scratch, labels);
}

double ff_source_integrand_cost(const ff_source *source) {
    /* A user's integrand is taken to be as dear as a scalar amplitude, and a factor as a formula of
     * a few lines with the copying of its momenta. */
    const double user_integrand = 2000, factor = source->factor ? 100 : 0;
    if (source->integrand)
        return factor + user_integrand;
    return factor +
           (source->amplitude ? 20 + 0.04 * ff_amplitude_operations(source->amplitude) : 0);
}
