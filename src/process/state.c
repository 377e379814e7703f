/* Which final states exist. With the beams, four final fermions form three lines. A state has a
 * diagram if the lines can be drawn so that all three keep their flavour, or so that two of them
 * each meet a W and the third keeps its flavour or meets both Ws. */
#include "process/state.h"

#include <string.h>

#include "base/json.h"
#include "process/particle.h"

enum { LINES = 3, NEUTRAL = 1, CHARGED = 2 };

/* The flavours that can be final, in the order of the lists. */
static const int flavours[] = {11, 13, 15, 12, 14, 16, 2, 1, 3, 4, 5};

void ff_state_name(const int pdg[FF_FINALS], char name[FF_STATE_NAME_SIZE]) {
    ff_format(name, FF_STATE_NAME_SIZE, "%s %s %s%s%s", ff_particle_name(pdg[0]),
              ff_particle_name(pdg[1]), ff_particle_name(pdg[2]), pdg[3] ? " " : "",
              ff_particle_name(pdg[3]));
}

void ff_state_order(const int pdg[FF_FINALS], int place[FF_FINALS]) {
    for (int k = 0; k < FF_FINALS; k++) {
        int at = k;
        for (; at > 0 && ff_particle_rank(pdg[place[at - 1]]) > ff_particle_rank(pdg[k]); at--)
            place[at] = place[at - 1];
        place[at] = k;
    }
}

bool ff_state_same(const int a[FF_FINALS], const int b[FF_FINALS]) {
    for (int k = 0; k < FF_FINALS; k++) {
        int surplus = 0;
        for (int j = 0; j < FF_FINALS; j++)
            surplus += (a[j] == a[k]) - (b[j] == a[k]);
        if (surplus)
            return false;
    }
    return true;
}

/* Inner flavours of one mass cancel where the matrix is unitary, and leave only rounding. */
static bool joined_by_two_ws(const ff_model *model, int a, int b) {
    for (int inner = 1; inner <= FF_PDG_LAST_FERMION; inner++)
        if (fabs(ff_model_two_w_coupling(model, a, b, model->mass[inner])) > 1e-12)
            return true;
    return false;
}

/* NEUTRAL, CHARGED or 0, for the lines from each from[k] to to[k]. */
static unsigned kind_of_lines(const ff_model *model, const int from[LINES], const int to[LINES]) {
    int kept = 0, charged = 0, charge = 0, other = 0;
    for (int k = 0; k < LINES; k++) {
        charge += ff_charge3(from[k]) - ff_charge3(to[k]);
        if (from[k] == to[k])
            kept++;
        else if (ff_model_w_coupling(model, from[k], to[k]) != 0)
            charged++;
        else
            other = k;
    }
    if (kept == LINES)
        return NEUTRAL;
    if (charged != 2 || charge != 0)
        return 0;
    return kept || joined_by_two_ws(model, from[other], to[other]) ? CHARGED : 0;
}

/* The Higgs boson goes with a fermion and its antiparticle. W fusion makes the electron's neutrino.
 */
static unsigned kinds_with_higgs(const int pdg[FF_FINALS]) {
    int place[FF_FINALS];
    ff_state_order(pdg, place);
    const int fermion = pdg[place[0]];
    if (pdg[place[FF_HIGGS_SLOT]] != FF_PDG_HIGGS || pdg[place[1]] != -fermion)
        return 0;
    return fermion == FF_PDG_ELECTRON + 1 ? NEUTRAL | CHARGED : NEUTRAL;
}

static unsigned kinds_of_diagram(const int pdg[FF_FINALS], const ff_model *model) {
    if (ff_state_has_higgs(pdg))
        return kinds_with_higgs(pdg);
    int from[FF_FINALS + 1] = {FF_PDG_ELECTRON}, to[FF_FINALS + 1] = {FF_PDG_ELECTRON};
    int starts = 1, ends = 1;
    for (int k = 0; k < FF_FINALS; k++) {
        if (pdg[k] < 0)
            from[starts++] = -pdg[k];
        else
            to[ends++] = pdg[k];
    }
    unsigned kinds = 0;
    for (int first = 0; first < LINES && starts == ends; first++)
        for (int step = 1; step < LINES; step++) {
            const int turned[] = {to[first], to[(first + step) % LINES],
                                  to[(first + 2 * step) % LINES]};
            kinds |= kind_of_lines(model, from, turned);
        }
    return kinds;
}

bool ff_state_has_w(const int pdg[FF_FINALS], const ff_model *model) {
    return kinds_of_diagram(pdg, model) & CHARGED;
}

static const char *obstacle(const int pdg[FF_FINALS]) {
    if (ff_state_has_higgs(pdg))
        return "one Higgs boson goes with a fermion and its own antiparticle, as in mu- mu+ H";
    /* Quarks first, then each lepton family. */
    static const char *const unbalanced[] = {
        "it needs as many antiquarks as quarks",
        "it breaks electron number (e- and ve count +1, e+ and ve~ count -1)",
        "it breaks muon number (mu- and vm count +1, mu+ and vm~ count -1)",
        "it breaks tau number (tau- and vt count +1, tau+ and vt~ count -1)"};
    int charge = 0, number[FF_COUNT(unbalanced)] = {0};
    for (int k = 0; k < FF_FINALS; k++) {
        charge += ff_charge3(pdg[k]);
        number[ff_is_quark(pdg[k]) ? 0 : (abs(pdg[k]) - 9) / 2] += pdg[k] > 0 ? 1 : -1;
    }
    if (charge)
        return "its charges do not add up to 0";
    for (size_t k = 0; k < FF_COUNT(number); k++)
        if (number[k])
            return unbalanced[k];
    ff_model mixed = ff_model_default();
    for (int k = 0; k < 9; k++)
        mixed.ckm[k / 3][k % 3] = 1;
    return kinds_of_diagram(pdg, &mixed)
               ? "it needs quark mixing that model.ckm does not give; set that matrix or "
                 "model.ckm_magnitudes, or change the quarks"
               : "no tree diagram changes the flavours of its quarks in this way";
}

ff_status ff_state_check(const int pdg[FF_FINALS], const ff_model *model, ff_error *error) {
    if (kinds_of_diagram(pdg, model))
        return FF_OK;
    char name[FF_STATE_NAME_SIZE];
    ff_state_name(pdg, name);
    return FF_FAIL(error, FF_BAD_INPUT,
                   "e+e- cannot produce %s: %s. `fourfold list` shows the final states", name,
                   obstacle(pdg));
}

size_t ff_state_find(const ff_state_list *list, const int pdg[FF_FINALS]) {
    size_t at = 0;
    while (at < list->count && !ff_state_same(list->pdg[at], pdg))
        at++;
    return at;
}

void ff_state_add(ff_state_list *list, const int pdg[FF_FINALS]) {
    if (ff_state_find(list, pdg) == list->count && list->count < FF_MAX_STATES)
        memcpy(list->pdg[list->count++], pdg, sizeof list->pdg[0]);
}

/* The groups, as tests of a state written as fermion, antifermion, fermion, antifermion. */

static bool from_z_pair(const int pdg[FF_FINALS], const ff_model *model) {
    (void)model;
    return pdg[0] == -pdg[1] && pdg[2] == -pdg[3];
}

static bool from_w_pair(const int pdg[FF_FINALS], const ff_model *model) {
    return pdg[0] % 2 != 0 && ff_model_w_coupling(model, pdg[0], pdg[1]) != 0 && pdg[2] % 2 == 0 &&
           ff_model_w_coupling(model, pdg[2], pdg[3]) != 0;
}

static bool from_anything(const int pdg[FF_FINALS], const ff_model *model) {
    return ff_charge3(pdg[0]) + ff_charge3(pdg[1]) == 0 && kinds_of_diagram(pdg, model);
}

/* A group is made by its tests in turn, so each state is written in its most telling order. */
static const struct {
    const char *name;
    bool (*holds[3])(const int pdg[FF_FINALS], const ff_model *model);
} groups[] = {
    {"all", {from_z_pair, from_w_pair, from_anything}},
    {"WW", {from_w_pair}},
    {"ZZ", {from_z_pair}},
};

ff_names ff_state_groups(void) {
    return FF_NAMES(groups);
}

void ff_state_add_group(ff_state_list *list, size_t group, const ff_model *model) {
    const size_t n = FF_COUNT(flavours);
    for (size_t test = 0; test < FF_COUNT(groups[0].holds) && groups[group].holds[test]; test++)
        for (size_t k = 0; k < n * n * n * n; k++) {
            const int pdg[] = {flavours[k / (n * n * n)], -flavours[k / (n * n) % n],
                               flavours[k / n % n], -flavours[k % n]};
            if (groups[group].holds[test](pdg, model))
                ff_state_add(list, pdg);
        }
}

void ff_state_add_higgs_states(ff_state_list *list) {
    for (size_t k = 0; k < FF_COUNT(flavours); k++)
        ff_state_add(list, (const int[]){flavours[k], -flavours[k], FF_PDG_HIGGS, 0});
}

static ff_status list_as_json(const ff_state_list *list, const ff_model *model, char **text,
                              ff_error *error) {
    ff_json_builder json = {0};
    cJSON *states =
        ff_json_add_array(&json, ff_json_add_document(&json, "fourfold-list", 1), "final_states");
    for (size_t s = 0; s < list->count; s++) {
        cJSON *state = ff_json_add_object(&json, states, NULL);
        cJSON *names = ff_json_add_array(&json, state, "final_state");
        cJSON *codes = ff_json_add_array(&json, state, "pdg");
        for (size_t k = 0; k < FF_FINALS; k++) {
            ff_json_add_string(&json, names, NULL, ff_particle_name(list->pdg[s][k]));
            ff_json_add_number(&json, codes, NULL, list->pdg[s][k]);
        }
        cJSON *member_of = ff_json_add_array(&json, state, "groups");
        for (size_t group = 1; group < FF_COUNT(groups); group++) {
            ff_state_list members = {0};
            ff_state_add_group(&members, group, model);
            if (ff_state_find(&members, list->pdg[s]) < members.count)
                ff_json_add_string(&json, member_of, NULL, groups[group].name);
        }
    }
    return ff_json_finish(&json, text, error);
}

ff_status ff_final_states_text(int as_json, char **text, ff_error *error) {
    const ff_model model = ff_model_default();
    ff_state_list list = {0};
    ff_state_add_group(&list, 0, &model);
    if (as_json)
        return list_as_json(&list, &model, text, error);
    ff_buffer lines = {0};
    for (size_t s = 0; s < list.count; s++) {
        char name[FF_STATE_NAME_SIZE];
        ff_state_name(list.pdg[s], name);
        ff_buffer_printf(&lines, "%s\n", name);
    }
    return ff_buffer_finish(&lines, text, error);
}
