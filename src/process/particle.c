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

/* In the fixed order: the final fermions, the Higgs boson, then the classes with the flavours that
 * they hold. */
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
    {"H", FF_PDG_HIGGS, 0},
    {"e", FF_CLASS_ELECTRON, FLAVOUR(11)},
    {"mu", FF_FIRST_CLASS + 1, FLAVOUR(13)},
    {"tau", FF_FIRST_CLASS + 2, FLAVOUR(15)},
    {"lepton", FF_FIRST_CLASS + 3, LEPTONS},
    {"neutrino", FF_FIRST_CLASS + 4, NEUTRINOS},
    {"quark", FF_FIRST_CLASS + 5, QUARKS},
    {"charged", FF_FIRST_CLASS + 6, LEPTONS | QUARKS},
    {"all", FF_FIRST_CLASS + 7, LEPTONS | NEUTRINOS | QUARKS},
    {"photon", FF_CLASS_PHOTON, 0},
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
    {"higgs", FF_PDG_HIGGS},
    {"h0", FF_PDG_HIGGS},
    {"leptons", FF_FIRST_CLASS + 3},
    {"neutrinos", FF_FIRST_CLASS + 4},
    {"quarks", FF_FIRST_CLASS + 5},
    {"photons", FF_CLASS_PHOTON},
    {"gamma", FF_CLASS_PHOTON},
    /* Not an antiquark: whoever writes this means the pair. */
    {"bb", 0},
};

/* What a word pasted from a paper holds: mu (Greek and micro), tau, nu, minus signs, a raised plus
 * and a combining bar. Underscores mean nothing. */
static const struct {
    const char *from, *to;
} plain_forms[] = {
    {"\u03bc", "mu"}, {"\u00b5", "mu"},    {"\u03c4", "tau"}, {"\u03bd", "nu"},
    {"\u2212", "-"},  {"\u2013", "-"},     {"\u207b", "-"},   {"\u207a", "+"},
    {"\u0304", "~"},  {"\u03b3", "gamma"}, {"_", ""},
};

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

/* False if the word is too long to be a name. */
static bool make_plain(const char *word, char plain[WORD_SIZE]) {
    size_t size = 0;
    while (*word && size + sizeof "gamma" < WORD_SIZE) {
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

/* WHIZARD numbers the families, and gives an antiparticle a capital: E2 is mu+, and n1 is ve. */
static int from_family(const char *word) {
    if (!*word || !strchr("eEnN", word[0]) || word[1] < '1' || word[1] > '3' || word[2])
        return 0;
    const int pdg = FF_PDG_ELECTRON + 2 * (word[1] - '1') + (word[0] == 'n' || word[0] == 'N');
    return word[0] == 'E' || word[0] == 'N' ? -pdg : pdg;
}

static int from_number(double number) {
    if (number == FF_PDG_GAMMA)
        return FF_CLASS_PHOTON;
    if (number == FF_PDG_HIGGS)
        return FF_PDG_HIGGS;
    for (int pdg = 1; pdg <= FF_PDG_LAST_FERMION; pdg++)
        if (ff_is_fermion(pdg) && (number == pdg || number == -pdg))
            return (int)number;
    return 0;
}

int ff_particle_find(const char *word) {
    char plain[WORD_SIZE] = "";
    double number = 0;
    if (from_family(word) || !make_plain(word, plain))
        return from_family(word);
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
    return pdg == FF_PDG_TOP ? "t" : pdg == -FF_PDG_TOP ? "t~" : pdg ? "?" : "";
}

/* A charged lepton's flavour has the name of its class. */
const char *ff_flavour_key(int pdg) {
    const bool charged_lepton = LEPTONS & FLAVOUR(abs(pdg));
    return ff_particle_name(charged_lepton ? FF_CLASS_ELECTRON + (abs(pdg) - FF_PDG_ELECTRON) / 2
                                           : abs(pdg));
}

ff_species ff_particle_species(int code) {
    const size_t rank = ff_particle_rank(code);
    if (rank < FERMIONS)
        return 1U << rank;
    if (code == FF_CLASS_PHOTON || code == FF_PDG_HIGGS)
        return code == FF_PDG_HIGGS ? FF_SPECIES_HIGGS : FF_SPECIES_PHOTON;
    ff_species species = 0;
    for (size_t k = 0; k < FERMIONS && rank < FF_COUNT(rows); k++)
        if (rows[rank].flavours & FLAVOUR(abs(rows[k].code)))
            species |= 1U << k;
    return species;
}

bool ff_species_hold(ff_species species, int pdg) {
    const ff_species fermions = FF_SPECIES_PHOTON - 1;
    return (species & ff_particle_species(pdg)) ||
           (pdg == FF_PDG_HIGGS && (species & fermions) == fermions);
}

void ff_species_text(ff_species species, ff_species capitals, char text[FF_SPECIES_TEXT_SIZE]) {
    text[0] = 0;
    for (size_t k = 0; k <= FERMIONS + 1; k++) {
        const char *name = k < FERMIONS ? rows[k].name : k == FERMIONS ? "photon" : "H";
        const char capital[] = {(char)(name[0] - 'a' + 'A'), 0};
        const size_t used = strlen(text);
        /* One E stands for e- and e+. */
        if ((species >> k & 1) && !((capitals >> k & 1) && rows[k].code == -FF_PDG_ELECTRON))
            ff_format(text + used, FF_SPECIES_TEXT_SIZE - used, "%s%s", used ? " " : "",
                      capitals >> k & 1 ? capital : name);
    }
}

bool ff_particle_is_capital(const char *word) {
    return word[0] && !word[1] && strchr("UDSCBE", word[0]);
}

/* Names that differ by one letter are different particles, so none is suggested by its spelling.
 * These are the words of other programs, each between spaces, with what they mean there. */
static const struct {
    const char *words, *advice;
} foreign_words[] = {
    {" electron electrons ", "write \"e-\", or \"e\" for both charges"},
    {" muon muons ", "write \"mu-\" or \"mu+\", or \"mu\" for both charges"},
    {" taus ta ", "write \"tau-\" or \"tau+\", or \"tau\" for both charges"},
    {" nu v ", "write \"neutrino\" for all of them, or one of ve vm vt ve~ vm~ vt~"},
    {" a ", "the beams' photons are the class \"photon\""},
    {" bb ", "write \"b~\" for the antiquark, or [\"b\", \"b~\"] for the pair"},
    {" j jet jets q q~ qbar antiquark antiquarks l l+ l- lep vl vl~ antineutrino antilepton ",
     "say which particles it stands for in \"aliases\", as in \"aliases\": {\"j\": \"u d s c u~ d~ "
     "s~ c~\", \"l-\": \"e- mu-\"}"},
    {" w w+ w- wp wm z z0 g gl gluon ", "only fermions and the Higgs boson are final; select those "
                                        "that it decays to, as in [\"u\", \"d~\"]"},
};

void ff_particle_advise(const char *word, char advice[FF_ADVICE_SIZE]) {
    char plain[WORD_SIZE], spaced[WORD_SIZE + 2], shown[FF_EXCERPT_SIZE], all[FF_SPECIES_TEXT_SIZE];
    if (abs(ff_particle_find(word)) == FF_PDG_TOP) {
        ff_format(advice, FF_ADVICE_SIZE,
                  "the top quark cannot be a final fermion; use one of u d s c b");
        return;
    }
    make_plain(word, plain);
    ff_format(spaced, sizeof spaced, " %s ", plain);
    size_t row = 0;
    while (row < FF_COUNT(foreign_words) && !strstr(foreign_words[row].words, spaced))
        row++;
    ff_species_text(FF_SPECIES_HIGGS | (FF_SPECIES_PHOTON - 1), 0, all);
    ff_text_excerpt(word, shown);
    if (row < FF_COUNT(foreign_words))
        ff_format(advice, FF_ADVICE_SIZE, "unknown particle \"%s\"; %s", shown,
                  foreign_words[row].advice);
    else
        ff_format(advice, FF_ADVICE_SIZE,
                  "unknown particle \"%s\"; use one of %s, or of the classes e mu tau lepton "
                  "neutrino quark charged all photon",
                  shown, all);
}
