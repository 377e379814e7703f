/* States that differ only in the names of their particles. A renaming must keep all that the
 * amplitude and the cuts can see: charges, masses, which flavours are the same, the beams' own
 * flavour, the couplings to the W, the Higgs boson and new bosons, and what each cut and the
 * selection of diagrams select. It must do so in the model of every variation too. */
#include "card/card.h"
#include "process/state.h"

/* Whether the new bosons and the selection's pairs take the two fermions alike. */
static bool same_to_the_card(const ff_model *model, int x, int y) {
    bool same = true;
    for (size_t b = 0; b < model->new_boson_count; b++)
        same &= ff_new_boson_couples_alike(&model->new_bosons[b], x, &model->new_bosons[b], y);
    for (size_t p = 0; p < model->diagrams.pair_count; p++)
        for (size_t end = 0; end < 2; end++) {
            const ff_species species = model->diagrams.pairs[p].ends[end].species;
            same &= ff_species_hold(species, x) == ff_species_hold(species, y);
        }
    return same;
}

static bool same_kind(const ff_model *model, int x, int y) {
    if (!ff_is_fermion(x) || !ff_is_fermion(y))
        return x == y;
    return same_to_the_card(model, x, y) && (x > 0) == (y > 0) && ff_charge3(x) == ff_charge3(y) &&
           model->mass[abs(x)] == model->mass[abs(y)] &&
           ff_model_yukawa_mass(model, x) == ff_model_yukawa_mass(model, y) &&
           (abs(x) == FF_PDG_ELECTRON) == (abs(y) == FF_PDG_ELECTRON) &&
           ff_model_w_coupling(model, x, FF_PDG_ELECTRON) ==
               ff_model_w_coupling(model, y, FF_PDG_ELECTRON);
}

static bool same_w_couplings(const ff_model *model, const int x[2], const int y[2]) {
    bool same = ff_model_w_coupling(model, x[0], x[1]) == ff_model_w_coupling(model, y[0], y[1]);
    for (int inner = 1; same && inner <= FF_PDG_LAST_FERMION; inner++)
        same = ff_model_two_w_coupling(model, x[0], x[1], model->mass[inner]) ==
               ff_model_two_w_coupling(model, y[0], y[1], model->mass[inner]);
    return same;
}

static bool same_amplitude(const ff_model *model, const int pdg[FF_FINALS],
                           const int renamed[FF_FINALS]) {
    for (int i = 0; i < FF_FINALS; i++)
        if (!same_kind(model, pdg[i], renamed[i]))
            return false;
    const bool w = ff_state_has_w(pdg, model) || ff_state_has_w(renamed, model);
    for (int i = 0; i < FF_FINALS; i++)
        for (int j = 0; j < i; j++) {
            const int x[] = {pdg[i], pdg[j]}, y[] = {renamed[i], renamed[j]};
            if ((abs(x[0]) == abs(x[1])) != (abs(y[0]) == abs(y[1])) ||
                (w && !same_w_couplings(model, x, y)))
                return false;
        }
    return true;
}

static bool same_cut(const ff_cut_spec *cut, const int pdg[FF_FINALS],
                     const int renamed[FF_FINALS]) {
    bool same = true;
    if (cut->formula) {
        for (size_t n = 0; same && n < cut->formula->count; n++) {
            const ff_species species = cut->formula->nodes[n].species;
            same = !species || ff_species_set(species, pdg) == ff_species_set(species, renamed);
        }
        return same;
    }
    ff_selection a[FF_MAX_SELECTIONS], b[FF_MAX_SELECTIONS];
    const size_t count = ff_selector_select(&cut->of, pdg, a);
    same = count == ff_selector_select(&cut->of, renamed, b);
    for (size_t k = 0; same && k < count; k++)
        same = a[k].set == b[k].set && a[k].reversed == b[k].reversed;
    return same;
}

static bool renames(const ff_card *card, const ff_process *a, const ff_process *b,
                    const int place[FF_FINALS]) {
    int renamed[FF_FINALS];
    for (int i = 0; i < FF_FINALS; i++) {
        renamed[i] = b->pdg[place[i]];
        if ((a->user_code || b->user_code) && renamed[i] != a->pdg[i])
            return false;
    }
    bool same = same_amplitude(&a->model, a->pdg, renamed);
    for (size_t v = 0; same && v < card->variation_count; v++)
        same = same_amplitude(&card->variations[v].model, a->pdg, renamed);
    for (size_t c = 0; same && c < card->cut_count; c++)
        same = same_cut(&card->cuts[c], a->pdg, renamed);
    return same;
}

bool ff_process_equivalent(const ff_card *card, const ff_process *a, const ff_process *b,
                           int place[FF_FINALS]) {
    /* Four digits to base 4, counted up, meet the identity first among the permutations. */
    for (int digits = 0; digits < 256; digits++) {
        unsigned used = 0;
        for (int k = 0; k < FF_FINALS; k++) {
            place[k] = digits >> (6 - 2 * k) & 3;
            used |= 1U << place[k];
        }
        if (used == FF_ALL_FINALS && renames(card, a, b, place))
            return true;
    }
    return false;
}
