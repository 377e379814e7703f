/* A card's final_state or final_states. */
#include <string.h>

#include "card/card_parts.h"
#include "process/state.h"

static void write_particles(const int *codes, size_t count, ff_json_builder *json, cJSON *parent,
                            const char *key) {
    cJSON *list = ff_json_add_array(json, parent, key);
    for (size_t k = 0; k < count; k++)
        ff_json_add_string(json, list, NULL, ff_particle_name(codes[k]));
}

/* The first member that is a class or an alias, or NULL. */
static const ff_class *first_class(const ff_selector *members) {
    for (size_t m = 0; m < members->count; m++)
        if (!members->member[m].code || ff_is_class(members->member[m].code))
            return &members->member[m];
    return NULL;
}

static ff_status read_state(ff_json at, const ff_card *card, ff_selector *members,
                            ff_error *error) {
    FF_TRY(ff_card_read_members(at, card, members, error));
    bool higgs = false;
    for (size_t m = 0; m < members->count && m < FF_FINALS; m++) {
        higgs |= ff_species_hold(members->member[m].species, FF_PDG_HIGGS);
        if (members->member[m].species & FF_SPECIES_PHOTON)
            return FF_JSON_FAIL(at, error, "a final state has no photons; for those set beams.isr");
        if (members->member[m].code == FF_PDG_HIGGS && members->count != FF_FINALS - 1)
            return FF_JSON_FAIL(at, error,
                                "a Higgs boson goes with two fermions, as in \"mu- mu+ H\"; for "
                                "its decay, list four fermions and leave out the H");
    }
    if (members->count == FF_FINALS - 1 && ff_alias_find(&card->aliases, "H"))
        return FF_JSON_FAIL(
            at, error,
            "has 3 particles, and an alias hides the name of the Higgs boson H; give "
            "4 fermions, or rename the alias");
    if (members->count != FF_FINALS && !(higgs && members->count == FF_FINALS - 1))
        return FF_JSON_FAIL(
            at, error,
            "a final state has 4 particles, and this has %zu; write it as "
            "[\"mu-\", \"vm~\", \"u\", \"d~\"], or as [\"mu-\", \"mu+\", \"H\"] for "
            "a Higgs boson",
            members->count);
    return FF_OK;
}

/* A state that is right with its capitals as antiquarks cannot be right with them as quarks. */
static ff_status refuse_state(ff_json at, const ff_selector *members, const char *reason,
                              ff_error *error) {
    ff_species capitals = 0;
    for (size_t m = 0; m < members->count; m++)
        capitals |= members->member[m].capitals;
    for (const char *letter = "UDSCB"; *letter; letter++) {
        const int pdg = ff_particle_find((const char[]){*letter, 0});
        if (capitals & ff_particle_species(pdg))
            return FF_JSON_FAIL(at, error,
                                "%s. \"%c\" is read as the quark \"%s\"; if it is WHIZARD's "
                                "antiquark, write \"%s\"",
                                reason, *letter, ff_particle_name(pdg), ff_particle_name(-pdg));
    }
    return FF_JSON_FAIL(at, error, "%s", reason);
}

static ff_status add_state(ff_json at, const ff_card *card, const ff_selector *members,
                           ff_state_list *list, ff_error *error) {
    int pdg[FF_FINALS] = {0};
    ff_error reason;
    if (first_class(members))
        return FF_JSON_FAIL(
            at, error,
            "\"%s\" is a class, and a final state needs particles, such as \"mu-\" or \"u~\"; "
            "give a charged lepton its sign, or use \"final_states\" for all states that fit",
            first_class(members)->name);
    for (size_t m = 0; m < members->count; m++)
        pdg[m] = members->member[m].code;
    if (ff_state_check(pdg, &card->model, &reason) != FF_OK)
        return refuse_state(at, members, reason.message, error);
    if (ff_state_find(list, pdg) < list->count) {
        char name[FF_STATE_NAME_SIZE];
        ff_state_name(pdg, name);
        return FF_JSON_FAIL(at, error,
                            "%s is in the list already, perhaps in another order; remove one, or "
                            "it would count twice",
                            name);
    }
    ff_state_add(list, pdg);
    return FF_OK;
}

/* Whether the state fills the members in some order, which `fitted` then has. */
static bool fit_state(const int pdg[FF_FINALS], const ff_selector *members, int fitted[FF_FINALS]) {
    unsigned fitting[FF_FINALS] = {0};
    for (size_t m = 0; m < FF_FINALS; m++)
        for (unsigned k = 0; k < FF_FINALS; k++)
            if (m < members->count ? ff_species_hold(members->member[m].species, pdg[k]) : !pdg[k])
                fitting[m] |= 1U << k;
    /* Four digits to base 4 hold every permutation. */
    for (unsigned digits = 0; digits < 256; digits++) {
        unsigned used = 0;
        for (unsigned m = 0; m < FF_FINALS; m++) {
            const unsigned k = digits >> (6 - 2 * m) & 3;
            used |= fitting[m] & 1U << k;
            fitted[m] = pdg[k];
        }
        if (used == FF_ALL_FINALS)
            return true;
    }
    return false;
}

/* Adds every state that can be produced and that fits the classes. */
static ff_status add_fitting(ff_json at, const ff_card *card, const ff_selector *members,
                             ff_state_list *list, ff_error *error) {
    ff_state_list all = {0};
    bool found = false;
    ff_state_add_group(&all, ff_names_find(ff_state_groups(), "all"), &card->model);
    ff_state_add_higgs_states(&all);
    for (size_t s = 0; s < all.count; s++) {
        int fitted[FF_FINALS];
        if (fit_state(all.pdg[s], members, fitted)) {
            ff_state_add(list, fitted);
            found = true;
        }
    }
    return found ? FF_OK
                 : refuse_state(at, members,
                                "e+e- can produce no state that fits this; it needs two fermions "
                                "and two antifermions, or one of each and H, and `fourfold list` "
                                "shows the final states",
                                error);
}

static size_t group_at(ff_json at) {
    const ff_names groups = ff_state_groups();
    return cJSON_IsString(at.item) ? ff_names_find(groups, at.item->valuestring) : groups.count;
}

/* Adds what the entry names: on the first pass if it is one state, and otherwise on the second. */
static ff_status add_entry(ff_json at, const ff_card *card, bool first_pass, ff_state_list *list,
                           ff_error *error) {
    if (group_at(at) < ff_state_groups().count) {
        if (!first_pass)
            ff_state_add_group(list, group_at(at), &card->model);
        return FF_OK;
    }
    ff_selector members;
    FF_TRY(read_state(at, card, &members, error));
    if (first_class(&members))
        return first_pass ? FF_OK : add_fitting(at, card, &members, list, error);
    return first_pass ? add_state(at, card, &members, list, error) : FF_OK;
}

static bool has_several_words(const char *text) {
    if (!text)
        return false;
    const size_t length = ff_card_next_word(&text);
    text += length;
    return ff_card_next_word(&text) > 0;
}

/* A state that a group or a pattern of classes holds too is counted once. */
static ff_status read_list(ff_json at, ff_card *card, ff_state_list *list, ff_error *error) {
    if (has_several_words(cJSON_GetStringValue(at.item))) {
        FF_TRY(add_entry(at, card, true, list, error));
        return add_entry(at, card, false, list, error);
    }
    if (!cJSON_IsArray(at.item)) {
        size_t group = 0;
        FF_TRY(ff_json_choice(at, ff_state_groups(), &group, error));
        card->group = ff_names_at(ff_state_groups(), group);
        ff_state_add_group(list, group, &card->model);
        return FF_OK;
    }
    FF_TRY(ff_json_array(at, 1, FF_MAX_STATES, NULL, error));
    FF_JSON_EACH (element, at)
        FF_TRY(add_entry(element, card, true, list, error));
    FF_JSON_EACH (element, at)
        FF_TRY(add_entry(element, card, false, list, error));
    return FF_OK;
}

static ff_status read_one(ff_json at, const ff_card *card, ff_state_list *list, ff_error *error) {
    ff_selector members;
    FF_TRY(read_state(at, card, &members, error));
    return add_state(at, card, &members, list, error);
}

static bool is_one_particle(const cJSON *item) {
    const int code = cJSON_IsString(item) ? ff_particle_find(item->valuestring) : 0;
    return cJSON_IsNumber(item) || (code && !ff_is_class(code));
}

ff_status ff_card_read_states(ff_json root, ff_card *card, ff_error *error) {
    const ff_json one = ff_json_get(root, "final_state"), many = ff_json_get(root, "final_states");
    card->inclusive = ff_json_has(many);
    if (card->inclusive && ff_json_has(one))
        return FF_JSON_FAIL(many, error, "the card has final_state too; keep one of the two");
    if (!card->inclusive && !ff_json_has(one))
        return FF_JSON_FAIL(
            one, error,
            "is missing; add, for instance, \"final_state\": [\"mu-\", \"vm~\", \"u\", \"d~\"]");
    if (group_at(one) < ff_state_groups().count)
        return FF_JSON_FAIL(one, error,
                            "this names several states, so the key is \"final_states\"");
    if (cJSON_IsArray(many.item) && is_one_particle(many.item->child))
        return FF_JSON_FAIL(many, error,
                            "this needs a list of states, each a string or a list; for one state "
                            "the key is \"final_state\"");

    ff_state_list list = {0};
    FF_TRY(card->inclusive ? read_list(many, card, &list, error)
                           : read_one(one, card, &list, error));
    card->states = calloc(list.count + 1, sizeof list.pdg[0]);
    if (!card->states)
        return FF_FAIL_MEMORY(error);
    memcpy(card->states, list.pdg, list.count * sizeof list.pdg[0]);
    card->state_count = list.count;
    return FF_OK;
}

void ff_card_write_states(const ff_card *card, ff_json_builder *json, cJSON *root) {
    if (card->group) {
        ff_json_add_string(json, root, "final_states", card->group);
        return;
    }
    cJSON *parent = card->inclusive ? ff_json_add_array(json, root, "final_states") : root;
    for (size_t s = 0; s < card->state_count; s++)
        write_particles(card->states[s], ff_state_size(card->states[s]), json, parent,
                        card->inclusive ? NULL : "final_state");
}

bool ff_card_compare_states(const ff_card *a, const ff_card *b, char field[FF_FIELD_SIZE]) {
    bool same = a->inclusive == b->inclusive && a->state_count == b->state_count;
    for (size_t s = 0; same && s < a->state_count; s++)
        same = ff_state_same(a->states[s], b->states[s]);
    return ff_card_name_field(!same, field, "%s",
                              a->inclusive || b->inclusive ? "final_states" : "final_state");
}
