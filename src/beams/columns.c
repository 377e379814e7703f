/* A name is cut into words, as E_beam(e-) [GeV] into e, beam, e- and gev, and known by them. */
#include "beams/columns.h"

#include <string.h>

#include "base/text.h"
#include "beams/lines.h"

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyz"

enum { NAME_SIZE = 64, LINE_SIZE = FF_MAX_COLUMNS * NAME_SIZE };
/* A foreign name of more letters may be a word of a sentence, as in "e+ e- collisions". */
enum { LONGEST_SYMBOL = 3 };

/* What a word says about its column. */
enum {
    FILLER = 1 << 0,
    ENERGY = 1 << 1,
    SHARE = 1 << 2, /* of the nominal energy */
    FIRST = 1 << 3,
    SECOND = 1 << 4,
    PARTICLE = 1 << 5, /* it names a beam with no word for its energy */
    WEIGHT = 1 << 6,
    UNIT = 1 << 7,
    EVENT = 1 << 8, /* alone, its number; also part of a name, as in event_weight */
    FOREIGN = 1 << 9,
    PROSE = 1 << 10 /* a word of a sentence, or a number that labels no beam */
};

static const struct {
    const char *words; /* each between blanks */
    unsigned says;
} vocabulary[] = {
    {" of in and the per col column columns lab rel relative particle ", FILLER},
    {" e en ene energy energies beam ebeam ", ENERGY},
    {" event evt ", EVENT},
    {" x ", SHARE},
    {" at for to by ", FOREIGN | PROSE},
    {" 1 - m minus ", FIRST},
    {" 2 + p plus ", SECOND},
    {" e- em el ele elec electron electrons eminus ", FIRST | PARTICLE},
    {" e+ ep pos posi positron positrons eplus ", SECOND | PARTICLE},
    {" w wt wgt wght weight weights lumi luminosity dl prob probability count counts entries freq "
     "frequency multiplicity share fraction ",
     WEIGHT},
};

static const struct {
    const char *name;
    double gev;
} units[] = {{"ev", 1e-9}, {"kev", 1e-6}, {"mev", 1e-3}, {"gev", 1}, {"tev", 1e3}};

typedef struct {
    unsigned says;
    double unit;
    size_t length;
} column_name;

static unsigned look_up(const char *word, size_t length, double *unit) {
    char padded[NAME_SIZE + 2];
    if (length >= NAME_SIZE)
        return FOREIGN;
    ff_format(padded, sizeof padded, " %.*s ", (int)length, word);
    for (size_t k = 0; k < FF_COUNT(vocabulary); k++)
        if (strstr(vocabulary[k].words, padded))
            return vocabulary[k].says;
    for (size_t k = 0; k < FF_COUNT(units); k++)
        if (strlen(units[k].name) == length && strncmp(units[k].name, word, length) == 0) {
            *unit = units[k].gev;
            return UNIT;
        }
    return length > 1 && strchr(DIGITS, *word) ? FOREIGN | PROSE : FOREIGN;
}

/* A word may be two that are run together, as in Eelectron or EventWeight. */
static unsigned meaning(const char *word, size_t length, double *unit) {
    const unsigned whole = look_up(word, length, unit);
    for (size_t cut = 1; whole == FOREIGN && cut < length && length < NAME_SIZE; cut++) {
        double ignored;
        const unsigned parts =
            look_up(word, cut, &ignored) | look_up(word + cut, length - cut, &ignored);
        if (!(parts & (FOREIGN | UNIT | SHARE)) && length > 2)
            return parts;
    }
    return whole;
}

static column_name read_name(const char *text, size_t length) {
    column_name name = {.unit = 1};
    for (size_t at = 0; at < length;) {
        const char *word = text + at;
        size_t size = strspn(word, strchr(DIGITS, *word) ? DIGITS : LETTERS);
        const bool signed_letter = size == 1 && *word == 'e' && word[1] && strchr("+-", word[1]) &&
                                   !strspn(word + 2, DIGITS);
        const bool sign = strchr("+-", *word) && !strspn(word + 1, LETTERS DIGITS);
        size += signed_letter || sign;
        /* Columns may be numbered, as in 3:weight. */
        const bool label = strchr(DIGITS, *word) && at + size < length && word[size] == ':';
        /* The second e of E_e is the electron. */
        const bool electron = size == 1 && *word == 'e' && name.says == ENERGY;
        if (size && !label)
            name.says |= electron ? FIRST : meaning(word, size, &name.unit);
        name.length += size;
        at += size ? size : 1;
    }
    return name;
}

/* Where only blanks part the names, some of the pieces belong together: E (e-) in GeV is one name.
 */
static size_t add_piece(column_name piece, column_name names[FF_MAX_COLUMNS], size_t count,
                        unsigned *pending) {
    const unsigned says = piece.says & ~(unsigned)FILLER;
    if (says == UNIT && count > 0) {
        names[count - 1].unit = piece.unit;
        names[count - 1].says |= UNIT;
    }
    if (!(says & ~(unsigned)(ENERGY | UNIT))) {
        *pending |= says & ENERGY;
        return count;
    }
    if (count < FF_MAX_COLUMNS) {
        names[count] = piece;
        names[count].says |= says & (FIRST | SECOND) ? *pending : 0;
    }
    *pending = 0;
    return count + 1;
}

/* The length of the name at `text`, which ends at a separator outside brackets. */
static size_t name_length(const char *text, const char *separators) {
    size_t length = 0;
    for (int depth = 0; text[length] && (depth > 0 || !strchr(separators, text[length])); length++)
        depth += !!strchr("([", text[length]) - !!strchr(")]", text[length]);
    return length;
}

static size_t read_names(const char *line, const char *separators, bool by_blanks,
                         column_name names[FF_MAX_COLUMNS]) {
    size_t count = 0;
    unsigned pending = 0;
    for (const char *at = line; *at && count <= FF_MAX_COLUMNS; at += *at != 0) {
        const size_t length = name_length(at, separators);
        const column_name name = read_name(at, length);
        /* A remark in brackets, as in z [um], is no column. */
        const bool remark =
            strchr("([", *at) && (name.says & FOREIGN || !(name.says & (FIRST | SECOND | UNIT)));
        if (by_blanks && !remark)
            count = add_piece(name, names, count, &pending);
        else if (!by_blanks && count++ < FF_MAX_COLUMNS)
            names[count - 1] = name;
        at += length;
    }
    return count;
}

/* The first column that says all of `wanted` and nothing of `unwanted`, or `count`. */
static size_t find(const column_name *names, size_t count, unsigned wanted, unsigned unwanted) {
    size_t at = 0;
    while (at < count && ((names[at].says & wanted) != wanted || names[at].says & unwanted))
        at++;
    return at;
}

static bool has_foreign_word(const column_name *names, size_t count) {
    for (size_t k = 0; k < count; k++)
        if (names[k].says & PROSE || (names[k].says & FOREIGN && names[k].length > LONGEST_SYMBOL))
            return true;
    return false;
}

static bool find_energies(const column_name *names, size_t count, ff_columns *columns) {
    static const unsigned kinds[] = {ENERGY, PARTICLE, SHARE};
    for (size_t k = 0; k < FF_COUNT(kinds); k++) {
        const unsigned others = FOREIGN | WEIGHT | (kinds[k] == SHARE ? UNIT : SHARE);
        const size_t first = find(names, count, kinds[k] | FIRST, others | SECOND);
        const size_t second = find(names, count, kinds[k] | SECOND, others | FIRST);
        if (first == count || second == count ||
            (kinds[k] == PARTICLE && has_foreign_word(names, count)))
            continue;
        *columns = (ff_columns){.energy = {first, second}};
        /* In E1 E2 [MeV], the one unit is that of both. */
        for (size_t side = 0; kinds[k] != SHARE && side < FF_BEAMS; side++) {
            const column_name *own = &names[columns->energy[side]];
            columns->unit[side] = (own->says & UNIT ? own : &names[columns->energy[!side]])->unit;
        }
        return true;
    }
    /* Two short names of unknown spelling beside a weight, as in Ea Eb weight. */
    const size_t weight = find(names, count, WEIGHT, FOREIGN | FIRST | SECOND);
    if (count != FF_BEAMS + 1 || weight == count || has_foreign_word(names, count))
        return false;
    const size_t first = weight == 0 ? 1 : 0, second = weight == 2 ? 1 : 2;
    *columns = (ff_columns){{first, second}, .unit = {names[first].unit, names[second].unit}};
    return !((names[first].says | names[second].says) & (WEIGHT | FILLER | EVENT));
}

static bool read_header(const char *line, const char *separators, bool by_blanks,
                        ff_columns *columns) {
    column_name names[FF_MAX_COLUMNS];
    const size_t count = read_names(line, separators, by_blanks, names);
    ff_columns found;
    if (count > FF_MAX_COLUMNS || !find_energies(names, count, &found))
        return false;
    found.weight = find(names, count, WEIGHT, FOREIGN | FIRST | SECOND);
    /* A name may hold more than the word, as in "weight [cm^-2 s^-1]" or "lumi_weight_norm". */
    if (found.weight == count)
        found.weight = find(names, count, WEIGHT, 0);
    found.weighted = found.weight < count;
    found.count = count;
    found.all_known = count == FF_BEAMS + (size_t)found.weighted;
    *columns = found;
    return true;
}

/* Copies a line in lower case, with plain forms of raised and lowered signs. */
static void simplify(const char *line, char *plain) {
    static const struct {
        const char *printed;
        char typed;
    } signs[] = {{"⁻", '-'}, {"₋", '-'}, {"−", '-'}, {"⁺", '+'},
                 {"₊", '+'}, {"₁", '1'}, {"₂", '2'}};
    for (; *line; line++, plain++) {
        *plain = (char)(*line >= 'A' && *line <= 'Z' ? *line - 'A' + 'a' : *line);
        for (size_t k = 0; k < FF_COUNT(signs); k++)
            if (strncmp(line, signs[k].printed, strlen(signs[k].printed)) == 0) {
                *plain = signs[k].typed;
                line += strlen(signs[k].printed) - 1;
            }
    }
    *plain = 0;
}

bool ff_columns_of_header(const char *line, ff_columns *columns) {
    char lower[LINE_SIZE] = "";
    line += strspn(line, "#!%/ ");
    if (strlen(line) >= sizeof lower)
        return false;
    simplify(line, lower);
    /* Words may introduce the names, as in "Format: E1 E2 weight". */
    const char *names = lower + strspn(lower, LETTERS " ");
    names = *names == ':' ? names + 1 : lower;
    return read_header(names, ",;\t", false, columns) ||
           read_header(names, FF_BLANKS ",;|", true, columns);
}

bool ff_columns_are_plain(const ff_columns *columns) {
    return columns->energy[0] == 0 && columns->energy[1] == 1 && columns->unit[0] == 1 &&
           columns->unit[1] == 1 && !columns->weighted;
}
