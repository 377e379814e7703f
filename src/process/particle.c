/* Particles and classes by name. A spelling is a stem that names the flavour, with a mark for the
 * charge or the antiparticle; so the forms of MadGraph, Pythia, Sherpa and EvtGen all read alike.
 */
#include "process/particle.h"

#include <string.h>

#include "base/number.h"

#define FLAVOUR(pdg) (1U << (pdg))
#define LEPTONS (FLAVOUR(11) | FLAVOUR(13) | FLAVOUR(15))
#define NEUTRINOS (FLAVOUR(12) | FLAVOUR(14) | FLAVOUR(16))
#define QUARKS (FLAVOUR(1) | FLAVOUR(2) | FLAVOUR(3) | FLAVOUR(4) | FLAVOUR(5))

enum { FERMIONS = 22, WORD_SIZE = 32 };

/* In the fixed order: the final fermions, then the classes with the flavours that they hold. */
static const struct {
    const char *name;
    int code;
    unsigned flavours;
} rows[] = {
    {"e-", 11, 0},
    {"e+", -11, 0},
    {"mu-", 13, 0},
    {"mu+", -13, 0},
    {"tau-", 15, 0},
    {"tau+", -15, 0},
    {"ve", 12, 0},
    {"vm", 14, 0},
    {"vt", 16, 0},
    {"ve~", -12, 0},
    {"vm~", -14, 0},
    {"vt~", -16, 0},
    {"u", 2, 0},
    {"d", 1, 0},
    {"s", 3, 0},
    {"c", 4, 0},
    {"b", 5, 0},
    {"u~", -2, 0},
    {"d~", -1, 0},
    {"s~", -3, 0},
    {"c~", -4, 0},
    {"b~", -5, 0},
    {"e", FF_CLASS_ELECTRON, FLAVOUR(11)},
    {"mu", FF_FIRST_CLASS + 1, FLAVOUR(13)},
    {"tau", FF_FIRST_CLASS + 2, FLAVOUR(15)},
    {"lepton", FF_FIRST_CLASS + 3, LEPTONS},
    {"neutrino", FF_FIRST_CLASS + 4, NEUTRINOS},
    {"quark", FF_FIRST_CLASS + 5, QUARKS},
    {"charged", FF_FIRST_CLASS + 6, LEPTONS | QUARKS},
    {"all", FF_FIRST_CLASS + 7, LEPTONS | NEUTRINOS | QUARKS},
};

typedef struct {
    const char *name;
    int value;
} spelling;

static const spelling stems[] = {
    {"e", 11},   {"mu", 13},   {"muon", 13}, {"ta", 15},        {"tau", 15},  {"ve", 12},
    {"nue", 12}, {"vm", 14},   {"vmu", 14},  {"num", 14},       {"numu", 14}, {"vt", 16},
    {"vta", 16}, {"vtau", 16}, {"nut", 16},  {"nutau", 16},     {"d", 1},     {"u", 2},
    {"s", 3},    {"c", 4},     {"b", 5},     {"t", FF_PDG_TOP},
};
static const spelling charge_marks[] = {{"-", 1}, {"+", -1}, {"minus", 1}, {"plus", -1}};
static const spelling bar_marks[] = {{"", 1}, {"~", -1}, {"bar", -1}, {"b", -1}};
static const spelling whole_words[] = {
    {"positron", -11},
    {"leptons", FF_FIRST_CLASS + 3},
    {"neutrinos", FF_FIRST_CLASS + 4},
    {"quarks", FF_FIRST_CLASS + 5},
    /* Not an antiquark: whoever writes this means the pair. */
    {"bb", 0},
};

/* What a word pasted from a paper holds: mu (Greek and micro), tau, nu, minus signs, a raised plus
 * and a combining bar. Underscores mean nothing. */
static const struct {
    const char *from, *to;
} plain_forms[] = {
    {"\u03bc", "mu"}, {"\u00b5", "mu"}, {"\u03c4", "tau"}, {"\u03bd", "nu"}, {"\u2212", "-"},
    {"\u2013", "-"},  {"\u207b", "-"},  {"\u207a", "+"},   {"\u0304", "~"},  {"_", ""},
};

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

/* False if the word is too long to be a name. */
static bool make_plain(const char *word, char plain[WORD_SIZE]) {
    size_t size = 0;
    while (*word && size + sizeof "tau" < WORD_SIZE) {
        size_t form = 0;
        while (form < FF_COUNT(plain_forms) && !starts_with(word, plain_forms[form].from))
            form++;
        if (form < FF_COUNT(plain_forms)) {
            for (const char *to = plain_forms[form].to; *to; to++)
                plain[size++] = *to;
            word += strlen(plain_forms[form].from);
        } else {
            plain[size++] = (char)(*word >= 'A' && *word <= 'Z' ? *word - 'A' + 'a' : *word);
            word++;
        }
    }
    plain[size] = 0;
    return !*word;
}

static int from_stem_and_mark(const char *word) {
    for (size_t k = 0; k < FF_COUNT(stems); k++) {
        if (!starts_with(word, stems[k].name))
            continue;
        const int pdg = stems[k].value;
        const bool by_charge = LEPTONS & FLAVOUR(pdg);
        const ff_names marks = by_charge ? FF_NAMES(charge_marks) : FF_NAMES(bar_marks);
        const size_t mark = ff_names_find(marks, word + strlen(stems[k].name));
        if (mark < marks.count)
            return pdg * (by_charge ? charge_marks : bar_marks)[mark].value;
    }
    return 0;
}

static int from_number(double number) {
    for (int pdg = 1; pdg <= FF_PDG_LAST_FERMION; pdg++)
        if (ff_is_fermion(pdg) && (number == pdg || number == -pdg))
            return (int)number;
    return 0;
}

int ff_particle_find(const char *word) {
    char plain[WORD_SIZE] = "";
    double number = 0;
    if (!make_plain(word, plain))
        return 0;
    if (ff_number_parse(plain, &number))
        return from_number(number);
    size_t row = ff_names_find(FF_NAMES(rows), plain);
    if (row < FF_COUNT(rows))
        return rows[row].code;
    row = ff_names_find(FF_NAMES(whole_words), plain);
    if (row < FF_COUNT(whole_words))
        return whole_words[row].value;
    if (!starts_with(plain, "anti"))
        return from_stem_and_mark(plain);
    const char *rest = plain + strlen("anti");
    return -from_stem_and_mark(rest + (*rest == '-'));
}

size_t ff_particle_rank(int code) {
    size_t rank = 0;
    while (rank < FF_COUNT(rows) && rows[rank].code != code)
        rank++;
    return rank;
}

const char *ff_particle_name(int pdg) {
    const size_t rank = ff_particle_rank(pdg);
    if (rank < FF_COUNT(rows))
        return rows[rank].name;
    return pdg == FF_PDG_TOP ? "t" : pdg == -FF_PDG_TOP ? "t~" : "?";
}

bool ff_particle_matches(int code, int pdg) {
    const size_t rank = ff_particle_rank(code);
    return code == pdg || (rank < FF_COUNT(rows) && (rows[rank].flavours & FLAVOUR(abs(pdg))));
}

ff_names ff_particle_names(bool classes) {
    ff_names names = FF_NAMES(rows);
    if (!classes)
        names.count = FERMIONS;
    return names;
}
