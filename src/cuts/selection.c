/* Names of particles, classes and aliases, and what a list of them selects in a state. */
#include "cuts/selection.h"

#include <string.h>

const ff_class *ff_alias_find(const ff_aliases *aliases, const char *word) {
    for (size_t k = 0; k < aliases->count; k++)
        if (ff_text_equal(aliases->list[k].name, word))
            return &aliases->list[k];
    return NULL;
}

bool ff_class_find(const ff_aliases *aliases, const char *word, ff_class *found) {
    const ff_class *alias = ff_alias_find(aliases, word);
    if (alias) {
        *found = *alias;
        return true;
    }
    const int code = ff_particle_find(word);
    /* Under an alias "H", a filled-in card could not name the boson. */
    if (code && ff_alias_find(aliases, ff_particle_name(code)))
        return false;
    const bool capital = ff_particle_is_capital(word);
    *found = (ff_class){.code = code, .species = ff_particle_species(code)};
    found->capitals = capital ? found->species : 0;
    ff_format(found->name, sizeof found->name, "%s", capital ? word : ff_particle_name(code));
    return found->species != 0;
}

const char *ff_class_advise(const ff_aliases *aliases, const char *word,
                            char advice[FF_ADVICE_SIZE]) {
    ff_particle_advise(word, advice);
    for (size_t k = 0; k < aliases->count; k++) {
        const size_t used = strlen(advice);
        ff_format(advice + used, FF_ADVICE_SIZE - used, "%s %s",
                  k ? "" : ". The aliases are:", aliases->list[k].name);
    }
    return advice;
}

const char *ff_class_name(const ff_class *class) {
    return class->code ? ff_particle_name(class->code) : class->name;
}

unsigned ff_species_set(ff_species species, const int pdg[FF_FINALS]) {
    unsigned set = species & FF_SPECIES_PHOTON ? FF_BOTH_PHOTONS : 0;
    for (unsigned k = 0; k < FF_FINALS; k++)
        if (ff_species_hold(species, pdg[k]))
            set |= 1U << k;
    return set;
}

/* Identical fermions are numbered, as are the photons: that of the e- beam is the first. */
void ff_set_text(unsigned set, const int pdg[FF_FINALS], ff_buffer *text) {
    set &= ~(ff_higgs_set(pdg) & 1U << FF_EMPTY_SLOT);
    for (unsigned left = set; left; left &= left - 1) {
        const int k = ff_set_first(left);
        const int code = k < FF_FINALS ? pdg[k] : FF_CLASS_PHOTON;
        const unsigned alike = ff_species_set(ff_particle_species(code), pdg);
        ff_buffer_printf(text, "%s%s", left == set ? "" : " + ", ff_particle_name(code));
        if (ff_set_size(alike) > 1)
            ff_buffer_printf(text, "#%d", ff_set_size(alike & ((2U << k) - 1)));
    }
}

/* Aliases come last. */
static int by_rank(const void *a, const void *b) {
    const ff_class *x = a, *y = b;
    const int order = (int)ff_particle_rank(x->code) - (int)ff_particle_rank(y->code);
    return order ? order : strcmp(x->name, y->name);
}

void ff_selector_sort(ff_selector *selector) {
    if (!selector->ordered)
        qsort(selector->member, selector->count, sizeof selector->member[0], by_rank);
}

size_t ff_selector_select(const ff_selector *selector, const int pdg[FF_FINALS],
                          ff_selection selections[FF_MAX_SELECTIONS]) {
    enum { ALL_SETS = 1 << FF_SELECTABLE };
    unsigned fitting[FF_FINALS] = {0};
    uint64_t sets = 1; /* the empty set, which each member extends by one particle */
    for (size_t m = 0; m < selector->count; m++) {
        uint64_t longer = 0;
        fitting[m] = ff_species_set(selector->member[m].species, pdg);
        for (; sets; sets &= sets - 1) {
            const unsigned set = (unsigned)__builtin_ctzll(sets);
            for (unsigned unused = fitting[m] & ~set; unused; unused &= unused - 1)
                longer |= UINT64_C(1) << (set | 1U << ff_set_first(unused));
        }
        sets = longer;
    }
    size_t count = 0;
    for (unsigned set = 1; set < ALL_SETS; set++) {
        if (!(sets >> set & 1))
            continue;
        const unsigned later = set & (set - 1), earlier = set ^ later;
        const unsigned whole = set & ff_higgs_set(pdg) ? set | FF_HIGGS_SET : set;
        if (!selector->ordered || ((fitting[0] & earlier) && (fitting[1] & later)))
            selections[count++] = (ff_selection){whole, false};
        if (selector->ordered && (fitting[0] & later) && (fitting[1] & earlier))
            selections[count++] = (ff_selection){whole, true};
    }
    return count;
}

bool ff_selector_equal(const ff_selector *a, const ff_selector *b) {
    bool same = a->count == b->count && a->ordered == b->ordered;
    for (size_t m = 0; same && m < a->count; m++) {
        const ff_species species = a->member[m].species;
        int surplus = 0;
        for (size_t k = 0; k < a->count; k++)
            surplus += (a->member[k].species == species) - (b->member[k].species == species);
        same = a->ordered ? species == b->member[m].species : surplus == 0;
    }
    return same;
}

void ff_selector_text(const ff_selector *selector, char text[FF_SELECTOR_TEXT_SIZE]) {
    const bool list = selector->count > 1;
    size_t size = 0;
    text[0] = 0;
    for (size_t m = 0; m < selector->count; m++)
        size += (size_t)ff_format(text + size, FF_SELECTOR_TEXT_SIZE - size, "%s\"%s\"%s",
                                  m      ? ", "
                                  : list ? "["
                                         : "",
                                  selector->member[m].name,
                                  list && m + 1 == selector->count ? "]" : "");
}
