/* Requests that have no answer: a state below threshold, cuts that contradict each other, and the
 * singularities of the Standard Model's tree diagrams that have no integral.
 *
 * A photon or gluon of vanishing mass gives dm^2 / m^2 where its massless pair is collinear, and
 * where both are soft; one soft fermion alone is integrable. With massless electrons the same holds
 * for a photon that is emitted along a beam. The bounds settle most cases at once, and a search of
 * the region settles the rest. */
#include "amplitude/poles.h"
#include "base/buffer.h"
#include "cuts/bounds.h"
#include "cuts/singular_region.h"

static ff_status check_threshold(const ff_process *process, const char *state, ff_error *error) {
    const double threshold = ff_process_threshold(process, FF_ALL_FINALS);
    if (sqrt(process->s) > threshold)
        return FF_OK;
    return FF_FAIL(error, FF_EMPTY,
                   "%s: the energy of %.10g GeV is below threshold; raise sqrt_s above %.10g GeV",
                   state, sqrt(process->s), threshold);
}

/* Leaves out every cut that the contradiction does not need, and names those that remain. */
static ff_status check_cuts(const ff_process *process, const char *state, ff_error *error) {
    bool ignored[FF_FROM_DECAY_WINDOW + 1] = {false};
    if (!ff_bounds_contradict(process, ignored))
        return FF_OK;
    ff_buffer names = {0};
    size_t count = 0;
    bool present[FF_FROM_DECAY_WINDOW + 1] = {false};
    for (size_t c = 0; c < process->cuts->count; c++)
        present[process->cuts->clauses[c].origin] = true;
    for (size_t origin = 0; origin <= FF_FROM_DECAY_WINDOW; origin++) {
        if (!present[origin])
            continue;
        ignored[origin] = true;
        ignored[origin] = ff_bounds_contradict(process, ignored);
        if (ignored[origin])
            continue;
        ff_buffer_puts(&names, count++ ? " and " : "");
        if (origin == FF_FROM_DECAY_WINDOW)
            ff_buffer_puts(&names, "model.decay_window");
        else
            ff_buffer_printf(&names, "cuts[%zu]", origin);
    }
    const ff_status status =
        FF_FAIL(error, FF_EMPTY,
                "%s: no point passes %s%s at %.10g GeV, so the cross section is zero; loosen %s",
                state, names.data ? names.data : "the cuts", count > 1 ? " together" : "",
                sqrt(process->s), count > 1 ? "one of them" : "it");
    ff_buffer_release(&names);
    return status;
}

/* A fermion's key in model.masses, with a mass to suggest for it. */
static void advise_mass(int pdg, ff_buffer *text) {
    const ff_model usual = ff_model_default();
    const double mass = usual.mass[abs(pdg)], constituent = abs(pdg) == 3 ? 0.5 : 0.3;
    ff_buffer_printf(text, "or give it a mass, as with --set model.masses.%s=%g. ",
                     ff_flavour_key(pdg), mass > 0 ? mass : constituent);
}

static ff_status pair_diverges(const ff_process *process, unsigned pair, const ff_options *options,
                               const char **how, ff_error *error) {
    static const struct {
        ff_region_kind kind;
        size_t beam;
        const char *how;
    } ways[] = {{FF_REGION_COLLINEAR, 0, "collinear"},
                {FF_REGION_SOFT, 0, "both soft"},
                {FF_REGION_IN_BEAM, 0, "both along the e- beam"},
                {FF_REGION_IN_BEAM, 1, "both along the e+ beam"}};
    *how = NULL;
    for (size_t k = 0; k < FF_COUNT(ways) && !*how && process->bounds[pair].mass.min == 0; k++) {
        bool reached = false;
        if (ways[k].kind != FF_REGION_IN_BEAM || process->model.mass[FF_PDG_ELECTRON] == 0)
            FF_TRY(ff_probe(process, (ff_region){ways[k].kind, pair, ways[k].beam}, options,
                            &reached, error));
        *how = reached ? ways[k].how : NULL;
    }
    return FF_OK;
}

static ff_status find_pairs(const ff_process *process, const ff_poles *poles,
                            const ff_options *options, ff_buffer *text, ff_error *error) {
    int reported = 0;
    for (unsigned k = 0; k < FF_FINALS * FF_FINALS; k++) {
        const unsigned i = k / FF_FINALS, j = k % FF_FINALS;
        const int pdg = process->pdg[i];
        const char *how = NULL;
        const unsigned pair = 1U << i | 1U << j;
        const bool photon = ff_poles_have(poles, pair, false, FF_PDG_GAMMA);
        const bool gluon = ff_poles_have(poles, pair, false, FF_PDG_GLUON);
        if (pdg > 0 && pdg != reported && process->pdg[j] == -pdg && (photon || gluon) &&
            process->mass[i] == 0)
            FF_TRY(pair_diverges(process, pair, options, &how, error));
        if (!how)
            continue;
        reported = pdg;
        const char *name = ff_particle_name(pdg), *anti = ff_particle_name(-pdg);
        ff_buffer_printf(
            text,
            "A %s can split into the massless pair %s %s, and the cuts let the two be %s. "
            "Add the cut {\"of\": [\"%s\", \"%s\"], \"mass\": {\"min\": %d}}, ",
            !gluon   ? "photon"
            : photon ? "photon or gluon"
                     : "gluon",
            name, anti, how, name, anti, process->s > 50 * 50 ? 10 : 1);
        advise_mass(pdg, text);
    }
    return FF_OK;
}

static ff_status find_electrons(const ff_process *process, const ff_poles *poles,
                                const ff_options *options, ff_buffer *text, ff_error *error) {
    for (unsigned k = 0; k < FF_FINALS; k++) {
        const int pdg = process->pdg[k];
        const ff_bounds *bounds = &process->bounds[1U << k];
        bool reached = false;
        if (abs(pdg) == FF_PDG_ELECTRON && process->mass[k] == 0 && bounds->pt.min == 0 &&
            !(bounds->q2.min > 0) &&
            ff_poles_have(poles, pdg > 0 ? 1U << k : FF_ALL_FINALS ^ 1U << k, true, FF_PDG_GAMMA))
            FF_TRY(ff_probe(process, (ff_region){FF_REGION_IN_BEAM, 1U << k, pdg < 0}, options,
                            &reached, error));
        if (!reached)
            continue;
        ff_buffer_printf(text,
                         "The massless %s can emit a photon and stay in its beam. Add the cut "
                         "{\"of\": \"e\", \"abs_cos_theta\": {\"max\": 0.985}}, ",
                         ff_particle_name(pdg));
        advise_mass(pdg, text);
        break;
    }
    return FF_OK;
}

static ff_status find_poles(const ff_process *process, const ff_poles *poles,
                            const ff_options *options, ff_buffer *text, ff_error *error) {
    (void)poles;
    for (size_t k = 0; k < process->pole_count && process->model.decay_window == 0; k++) {
        const ff_decay_pole *pole = &process->poles[k];
        const ff_interval mass = process->bounds[pole->set].mass;
        bool reached = false;
        if (mass.min <= pole->mass && pole->mass <= mass.max)
            FF_TRY(ff_probe(process, (ff_region){FF_REGION_POLE, pole->set, 0}, options, &reached,
                            error));
        if (reached)
            ff_buffer_printf(
                text,
                "A %s can decay to three of the fermions, and the cuts do not leave out its pole. "
                "Set model.decay_window above 0, as with --set model.decay_window=%g. ",
                ff_particle_name(pole->pdg), ff_model_default().decay_window);
    }
    return FF_OK;
}

/* A beam that can decay to its neutrino and a pair puts a pole in range. Its strength goes as the
 * fifth power of the beam's mass, and below this one no run would ever meet it. */
#define HEAVY_BEAM 1.0

static ff_status find_beam_decays(const ff_process *process, const ff_poles *poles,
                                  const ff_options *options, ff_buffer *text, ff_error *error) {
    (void)poles;
    (void)options;
    (void)error;
    const double beam = process->model.mass[FF_PDG_ELECTRON];
    for (unsigned a = 0;
         a < FF_FINALS && beam > HEAVY_BEAM && ff_model_has_fermion_decays(&process->model); a++) {
        for (unsigned b = 0; b < a; b++) {
            if (ff_model_w_coupling(&process->model, process->pdg[a], process->pdg[b]) == 0 ||
                process->bounds[1U << a | 1U << b].mass.min >= beam)
                continue;
            for (unsigned c = 0; c < FF_FINALS; c++) {
                if (c == a || c == b || abs(process->pdg[c]) != FF_PDG_ELECTRON + 1)
                    continue;
                ff_buffer_printf(
                    text,
                    "A beam of mass %g can decay to %s %s %s. Lower model.masses.e, "
                    "or cut the mass of %s %s above it. ",
                    beam, ff_particle_name(process->pdg[c]), ff_particle_name(process->pdg[b]),
                    ff_particle_name(process->pdg[a]), ff_particle_name(process->pdg[b]),
                    ff_particle_name(process->pdg[a]));
                return FF_OK;
            }
        }
    }
    return FF_OK;
}

ff_status ff_process_check(const ff_process *process, const ff_options *options, ff_error *error) {
    static ff_status (*const finders[])(const ff_process *, const ff_poles *, const ff_options *,
                                        ff_buffer *, ff_error *) = {find_pairs, find_electrons,
                                                                    find_poles, find_beam_decays};
    int listed[FF_FINALS];
    char state[FF_STATE_NAME_SIZE];
    ff_process_listed(process, listed);
    ff_state_name(listed, state);
    FF_TRY(check_threshold(process, state, error));
    if (process->standard_model)
        FF_TRY(ff_amplitude_check(process, error));
    FF_TRY(check_cuts(process, state, error));
    if (!process->standard_model)
        return FF_OK;

    ff_poles poles;
    ff_amplitude_poles(process, false, &poles);
    ff_buffer causes = {0};
    ff_status status = FF_OK;
    for (size_t k = 0; k < FF_COUNT(finders) && status == FF_OK; k++)
        status = finders[k](process, &poles, options, &causes, error);
    if (status == FF_OK && causes.failed)
        status = FF_FAIL_MEMORY(error);
    if (status == FF_OK && causes.size)
        status = FF_FAIL(error, FF_NO_ANSWER, "%s: the cross section diverges. %.*s", state,
                         (int)causes.size - 2, causes.data);
    ff_buffer_release(&causes);
    return status;
}
