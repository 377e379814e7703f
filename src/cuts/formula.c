/* Parses a formula by recursive descent, and checks that each part is of the kind that its place
 * needs: a number, a condition, a set of particles or one of pairs. FF_MAX_FORMULA_DEPTH bounds the
 * recursion. */
#include "cuts/formula.h"

#include <string.h>

#include "cuts/formula_tokens.h"

typedef enum { NUMBER, CONDITION, SET, PAIRS } part_kind;

/* A part of the formula that has been read. */
typedef struct {
    int node;
    part_kind kind;
    const char *start;
    const char *bare;      /* its first bare observable that no set has claimed, or NULL */
    bool whole;            /* it is always a whole number */
    bool measured;         /* it varies smoothly, unlike a constant, a count or a charge */
    const char *bare_pair; /* as `bare`, for an observable of a pair */
    bool ordered;          /* one of those tells the first of a pair from the second */
} formula_part;

typedef struct {
    ff_tokens in;
    ff_formula_use use;
    ff_formula *formula;
    int depth;
} formula_parser;

#define FAIL(parser, place, ...) FF_TOKENS_FAIL(&(parser)->in, place, __VA_ARGS__)

/* No byte of a formula makes more nodes than this: != makes up to eight, and a minus sign three. */
enum { NODES_PER_BYTE = 4 };

/* Charges are thirds, and equal if they differ by rounding alone. */
static const double same_charge = 1e-9;

static const formula_part no_part = {.node = FF_NO_NODE, .whole = true};

static const struct {
    const char *name;
    ff_formula_operation operation;
} functions[] = {
    {"abs", FF_DO_ABS},     {"sqrt", FF_DO_SQRT},       {"log", FF_DO_LOG},
    {"exp", FF_DO_EXP},     {"sin", FF_DO_SIN},         {"cos", FF_DO_COS},
    {"sum", FF_DO_SUM},     {"min", FF_DO_MIN},         {"max", FF_DO_MAX},
    {"count", FF_DO_COUNT}, {"highest", FF_DO_HIGHEST}, {"lowest", FF_DO_HIGHEST},
};
static const char *const keywords[] = {"and", "or", "not", "pi"};
static const char *const comparisons[] = {"<", "<=", ">", ">=", "==", "!="};
static const char *const units[] = {"GeV",    "MeV",     "TeV", "keV", "deg",
                                    "degree", "degrees", "rad", "mrad"};

bool ff_formula_reserves(const char *word) {
    return ff_names_find(FF_NAMES(functions), word) < FF_COUNT(functions) ||
           ff_names_find(FF_NAMES(keywords), word) < FF_COUNT(keywords) ||
           ff_names_find(ff_observable_names(), word) < FF_FIRST_UNRESERVED;
}

/* ---- Nodes ---- */

static ff_formula_node *node_of(const formula_parser *p, formula_part part) {
    return &p->formula->nodes[part.node];
}

static formula_part join(formula_parser *p, ff_formula_operation operation, part_kind kind,
                         formula_part a, formula_part b) {
    const bool claims = operation >= FF_DO_FILTER && operation <= FF_DO_MAX;
    const bool keeps_whole =
        operation == FF_DO_ADD || operation == FF_DO_MULTIPLY || operation == FF_DO_ABS;
    formula_part made = {.node = (int)p->formula->count++,
                         .kind = kind,
                         .start = a.start,
                         .whole = operation == FF_DO_COUNT || (keeps_whole && a.whole && b.whole),
                         .measured = kind == NUMBER && (a.measured || b.measured)};
    if (!claims) {
        made.bare = a.bare ? a.bare : b.bare;
        made.bare_pair = a.bare_pair ? a.bare_pair : b.bare_pair;
        made.ordered = a.ordered || b.ordered;
    }
    *node_of(p, made) = (ff_formula_node){operation, a.node, b.node, .of_member = made.bare != NULL,
                                          .of_pairs = kind == PAIRS};
    if (kind >= SET && a.node != FF_NO_NODE)
        node_of(p, made)->species = node_of(p, a)->species;
    if (kind >= SET && b.node != FF_NO_NODE)
        node_of(p, made)->species |= node_of(p, b)->species;
    return made;
}

/* From now on, each order of two particles is a member of the set of pairs. */
static void order_pairs(formula_parser *p, formula_part pairs) {
    ff_formula_node *node = node_of(p, pairs);
    while (node->operation != FF_DO_PAIRS)
        node = &p->formula->nodes[node->b];
    node->ordered = true;
}

static formula_part number(formula_parser *p, double value) {
    formula_part made = join(p, FF_DO_CONSTANT, NUMBER, no_part, no_part);
    node_of(p, made)->number = value;
    made.whole = value == floor(value);
    return made;
}

static formula_part negative(formula_parser *p, formula_part part) {
    return join(p, FF_DO_MULTIPLY, NUMBER, part, number(p, -1));
}

/* ---- Errors ---- */

static bool at(const formula_parser *p, const char *text) {
    return ff_tokens_at(&p->in, text);
}

static ff_status need(formula_parser *p, formula_part part, part_kind kind) {
    static const char *const remedies[3][3] = {
        [NUMBER][CONDITION] = "this is a number, and a condition is needed; compare it with "
                              "something, as in pt(mu-) > 20",
        [NUMBER][SET] = "this is a number, and particles are needed; name them, as in pt(mu-), and "
                        "not by PDG code",
        [CONDITION][NUMBER] = "this is a condition, and a number is needed; to count particles "
                              "write, for instance, count(quark[pt > 20])",
        [CONDITION][SET] = "this is a condition, and particles are needed; to choose among them "
                           "write, for instance, quark[pt > 20]",
        [SET][NUMBER] = "these are particles, and a number is needed; take an observable, as in "
                        "energy(mu-), and separate the particles of a sum by commas: mass(u, d~)",
        [SET][CONDITION] = "these are particles, and a condition is needed; write, for instance, "
                           "count(quark[pt > 20]) >= 1"};
    if (part.kind == PAIRS && kind != PAIRS)
        return FAIL(
            p, part.start,
            "these are pairs; take them one by one, as in min(mass, pairs(quark, quark)) or "
            "count(pairs(mu, quark)[delta_r < 0.4]), or choose one with highest or lowest");
    return part.kind == kind ? FF_OK : FAIL(p, part.start, "%s", remedies[part.kind][kind]);
}

static const char *decimal_comma(const char *text, const char *up_to) {
    for (const char *comma = strchr(text, ','); comma && comma <= up_to;
         comma = strchr(comma + 1, ','))
        if (comma > text && strspn(comma - 1, "0123456789") && strspn(comma + 1, "0123456789"))
            return comma;
    return NULL;
}

/* The token is not `wanted`, which would end what has been read. */
static ff_status unexpected(formula_parser *p, const char *wanted) {
    const ff_token *token = &p->in.token;
    const char *comma = decimal_comma(p->in.formula, token->start);
    if (comma && at(p, ","))
        return FAIL(p, comma, "this looks like a decimal comma; write a point, as in 0.8");
    if (ff_names_find(FF_NAMES(units), token->text) < FF_COUNT(units))
        return FAIL(p, token->start,
                    "a number has no unit; give it in GeV, in degrees for theta_deg and angle_deg, "
                    "or in radians for delta_phi, and remove \"%s\"",
                    token->text);
    if (token->kind == FF_TOKEN_WORD || token->kind == FF_TOKEN_NUMBER || at(p, "(") || at(p, "pi"))
        return FAIL(p, token->start,
                    "something is missing before this; add an operator such as * or \"and\", or a "
                    "comma between particles");
    if (!*wanted)
        return FAIL(p, token->start, "%s",
                    at(p, ",") ? "join conditions with \"and\" or \"or\""
                               : "the formula is complete before this; remove it");
    return FAIL(p, token->start, "\"%s\" is needed here", wanted);
}

static ff_status take(formula_parser *p, const char *sign) {
    return at(p, sign) ? ff_tokens_next(&p->in) : unexpected(p, sign);
}

static ff_status unknown_word(formula_parser *p, const ff_token *word) {
    char advice[FF_ADVICE_SIZE], shown[FF_EXCERPT_SIZE];
    ff_text_excerpt(word->text, shown);
    const char *meant = ff_observable_meant(word->text);
    if (meant)
        return FAIL(p, word->start, "\"%s\" is unknown; the observable is called %s", shown, meant);
    if (at(p, "("))
        return FAIL(
            p, word->start,
            "\"%s\" is no function or observable. The functions are abs, sqrt, log, exp, "
            "sin, cos, count, sum, min, max, highest, lowest and pairs; for an observable %s",
            shown, ff_observable_advise(word->text, advice));
    const bool signed_name = at(p, "+") || at(p, "-");
    char name[FF_EXCERPT_SIZE + 1];
    ff_format(name, sizeof name, "%s%s", word->text,
              signed_name && p->in.token.start == word->end ? p->in.token.text : "");
    return FAIL(p, word->start, "%s", ff_class_advise(p->in.aliases, name, advice));
}

/* ---- The grammar, from the tightest binding to the loosest ---- */

// NOLINTBEGIN(misc-no-recursion)

typedef ff_status grammar_rule(formula_parser *p, formula_part *part);
static grammar_rule either, signed_factor;

static ff_status nested(formula_parser *p, grammar_rule *rule, formula_part *part) {
    if (++p->depth > FF_MAX_FORMULA_DEPTH)
        return FAIL(p, p->in.token.start, "this is nested more than %d deep; write it more simply",
                    FF_MAX_FORMULA_DEPTH);
    const ff_status status = rule(p, part);
    p->depth--;
    return status;
}

static ff_status argument(formula_parser *p, part_kind kind, formula_part *part) {
    FF_TRY(nested(p, either, part));
    return need(p, *part, kind);
}

/* Adds to `set` those that follow it after commas. */
static ff_status more_sets(formula_parser *p, formula_part *set) {
    while (at(p, ",")) {
        formula_part next;
        FF_TRY(take(p, ","));
        FF_TRY(argument(p, SET, &next));
        *set = join(p, FF_DO_UNION, SET, *set, next);
    }
    return FF_OK;
}

/* A set of particles or of pairs, to be taken member by member. */
static ff_status members(formula_parser *p, formula_part *part) {
    if (part->kind == PAIRS && at(p, ","))
        return FAIL(p, p->in.token.start,
                    "pairs cannot be listed with other sets; widen their own two with an alias");
    if (part->kind == PAIRS)
        return FF_OK;
    FF_TRY(need(p, *part, SET));
    return more_sets(p, part);
}

/* Works out the key for each member of the set. */
static ff_status claim(formula_parser *p, ff_formula_operation operation, formula_part key,
                       formula_part set, formula_part *part) {
    if (key.bare_pair && set.kind != PAIRS)
        return FAIL(p, key.bare_pair,
                    "this observable is of a pair, and the members here are single particles; "
                    "write, for instance, min(delta_r, pairs(mu, quark))");
    if (key.ordered)
        order_pairs(p, set);
    node_of(p, key)->of_pairs = set.kind == PAIRS && key.bare;
    *part = join(p, operation, operation <= FF_DO_HIGHEST ? set.kind : NUMBER, key, set);
    return FF_OK;
}

/* A set whose momenta an observable adds up, which sum(...) may say outright; or one pair. */
static ff_status summand(formula_parser *p, formula_part *part) {
    if (at(p, "sum")) {
        FF_TRY(ff_tokens_next(&p->in));
        FF_TRY(take(p, "("));
        FF_TRY(argument(p, SET, part));
        FF_TRY(more_sets(p, part));
        *part = join(p, FF_DO_SUMMED, SET, *part, no_part);
        return take(p, ")");
    }
    FF_TRY(nested(p, either, part));
    if (part->kind != PAIRS)
        return need(p, *part, SET);
    const ff_formula_node *node = node_of(p, *part);
    while (node->operation == FF_DO_FILTER)
        node = &p->formula->nodes[node->b];
    return node->operation == FF_DO_HIGHEST ? FF_OK : need(p, *part, SET);
}

/* The same, with a pair as the set of its two particles. */
static formula_part as_particles(formula_parser *p, formula_part part) {
    if (part.kind != PAIRS)
        return part;
    const formula_part first = join(p, FF_DO_FIRST, SET, part, no_part);
    return join(p, FF_DO_UNION, SET, first, join(p, FF_DO_SECOND, SET, part, no_part));
}

static ff_status observable_of_two(formula_parser *p, const ff_observable_info *info,
                                   formula_part *part) {
    formula_part first, second = no_part;
    FF_TRY(summand(p, &first));
    if (at(p, ",")) {
        FF_TRY(take(p, ","));
        FF_TRY(summand(p, &second));
    } else if (first.kind == PAIRS) {
        if (info->ordered)
            order_pairs(p, first);
        second = join(p, FF_DO_SECOND, SET, first, no_part);
        first = join(p, FF_DO_FIRST, SET, first, no_part);
    }
    if (at(p, ",") || (second.node == FF_NO_NODE && at(p, ")")))
        return FAIL(p, p->in.token.start, "%s takes two sets, each summed, as in %s(u, d~)",
                    info->name, info->name);
    first = as_particles(p, first);
    *part = join(p, FF_DO_OBSERVE, NUMBER, first, as_particles(p, second));
    return FF_OK;
}

static ff_status observable_of_all(formula_parser *p, const ff_observable_info *info,
                                   formula_part *part) {
    formula_part set, next;
    FF_TRY(summand(p, &set));
    set = as_particles(p, set);
    while (at(p, ",")) {
        FF_TRY(take(p, ","));
        FF_TRY(summand(p, &next));
        set = join(p, FF_DO_UNION, SET, set, as_particles(p, next));
    }
    if (info->fit == FF_FITS_ELECTRON &&
        (node_of(p, set)->species & ~ff_particle_species(FF_CLASS_ELECTRON)))
        return FAIL(p, set.start, "%s is for one electron; write %s(e-), %s(e+) or max(%s, e)",
                    info->name, info->name, info->name, info->name);
    *part = join(p, FF_DO_OBSERVE, NUMBER, set, no_part);
    return FF_OK;
}

static ff_status observation(formula_parser *p, const ff_token *word, ff_observable observable,
                             formula_part *part) {
    const ff_observable_info *info = ff_observable_about(observable);
    const bool pair = info->fit == FF_FITS_PAIR;
    const char *end = word->end;
    if (!info->in_cuts && p->use == FF_FORMULA_FOR_CUT)
        return FAIL(p, word->start,
                    "%s is for histograms only; cut on px and py, or for the azimuth between two "
                    "particles on delta_phi",
                    info->name);
    if (at(p, "(")) {
        FF_TRY(take(p, "("));
        FF_TRY((pair ? observable_of_two : observable_of_all)(p, info, part));
        end = p->in.token.end;
        FF_TRY(take(p, ")"));
    } else {
        const formula_part bare = {FF_NO_NODE, .bare = word->start,
                                   .bare_pair = pair ? word->start : NULL,
                                   .ordered = info->ordered};
        *part = join(p, FF_DO_OWN, NUMBER, bare, no_part);
    }
    part->measured = observable != FF_OBSERVE_CHARGE;
    node_of(p, *part)->observable = observable;
    node_of(p, *part)->name_at = (unsigned)(word->start - p->in.formula);
    node_of(p, *part)->name_size = (unsigned)(end - word->start);
    return FF_OK;
}

static ff_status pairs(formula_parser *p, formula_part *part) {
    formula_part first, second = no_part;
    FF_TRY(take(p, "("));
    FF_TRY(argument(p, SET, &first));
    if (at(p, ",")) {
        FF_TRY(take(p, ","));
        FF_TRY(argument(p, SET, &second));
    }
    if (at(p, ",") || (second.node == FF_NO_NODE && at(p, ")")))
        return FAIL(p, p->in.token.start, "pairs takes two sets, as in pairs(quark, quark)");
    *part = join(p, FF_DO_PAIRS, PAIRS, first, second);
    return take(p, ")");
}

/* sum, min, max, highest or lowest over a set; or min or max of two numbers. */
static ff_status over_members(formula_parser *p, const char *name, ff_formula_operation operation,
                              formula_part *part) {
    const bool extreme = operation == FF_DO_MIN || operation == FF_DO_MAX;
    formula_part key, second = no_part;
    FF_TRY(nested(p, either, &key));
    if (key.kind == NUMBER && at(p, ",")) {
        FF_TRY(take(p, ","));
        FF_TRY(nested(p, either, &second));
        if (extreme && second.kind == NUMBER) {
            *part =
                join(p, operation == FF_DO_MIN ? FF_DO_SMALLER : FF_DO_LARGER, NUMBER, key, second);
            return FF_OK;
        }
    }
    if (second.kind < SET || !key.bare)
        return FAIL(p, key.start,
                    "%s takes a bare observable and then a set, as in %s(pt, quark)%s", name, name,
                    extreme ? "; or two numbers" : "");
    FF_TRY(members(p, &second));
    return claim(p, operation, strcmp(name, "lowest") == 0 ? negative(p, key) : key, second, part);
}

static ff_status call(formula_parser *p, size_t row, formula_part *part) {
    const ff_formula_operation operation = functions[row].operation;
    if (!at(p, "("))
        return FAIL(p, p->in.token.start, "%s needs round brackets after it", functions[row].name);
    FF_TRY(take(p, "("));
    if (operation >= FF_DO_HIGHEST) {
        FF_TRY(over_members(p, functions[row].name, operation, part));
        return take(p, ")");
    }
    FF_TRY(nested(p, either, part));
    FF_TRY(operation == FF_DO_COUNT ? members(p, part) : need(p, *part, NUMBER));
    *part = join(p, operation, NUMBER, *part, no_part);
    return take(p, ")");
}

static ff_status named(formula_parser *p, const ff_token *word, formula_part *part) {
    const size_t function = ff_names_find(FF_NAMES(functions), word->text);
    const size_t observable = ff_names_find(ff_observable_names(), word->text);
    ff_class class;
    if (function < FF_COUNT(functions))
        return call(p, function, part);
    const bool alias = !at(p, "(") && ff_alias_find(p->in.aliases, word->text);
    if (!alias && observable < FF_NAMED_OBSERVABLES)
        return observation(p, word, (ff_observable)observable, part);
    if (!alias && ff_text_equal(word->text, "pairs"))
        return pairs(p, part);
    if (!alias && ff_text_equal(word->text, "sqrt_s")) {
        *part = join(p, FF_DO_SQRT_S, NUMBER, no_part, no_part);
        part->measured = true;
        return FF_OK;
    }
    if (at(p, "(") || !ff_class_find(p->in.aliases, word->text, &class))
        return unknown_word(p, word);
    *part = join(p, FF_DO_CLASS, SET, no_part, no_part);
    node_of(p, *part)->species = class.species;
    node_of(p, *part)->name_at = (unsigned)(word->start - p->in.formula);
    node_of(p, *part)->name_size = (unsigned)(word->end - word->start);
    p->formula->species |= class.species;
    p->formula->capitals |= class.code ? class.capitals : 0;
    return FF_OK;
}

static ff_status atom(formula_parser *p, formula_part *part) {
    const ff_token token = p->in.token;
    if (token.kind == FF_TOKEN_NUMBER || at(p, "pi")) {
        *part = number(p, at(p, "pi") ? M_PI : token.number);
        FF_TRY(ff_tokens_next(&p->in));
    } else if (at(p, "(")) {
        FF_TRY(take(p, "("));
        FF_TRY(nested(p, either, part));
        FF_TRY(take(p, ")"));
    } else if (token.kind == FF_TOKEN_WORD && !at(p, "and") && !at(p, "or") && !at(p, "not")) {
        FF_TRY(ff_tokens_next(&p->in));
        FF_TRY(named(p, &token, part));
    } else {
        return FAIL(p, token.start, "%s",
                    at(p, "[") ? "list particles with commas alone, as in mass(u, d~)"
                               : "a number, an observable or a particle is needed here");
    }
    part->start = token.start;
    return FF_OK;
}

static ff_status filtered(formula_parser *p, formula_part *part) {
    FF_TRY(atom(p, part));
    while (at(p, "[")) {
        if (part->kind < SET)
            return FAIL(p, p->in.token.start,
                        "square brackets choose among particles, as in quark[pt > 20]; use round "
                        "ones here");
        formula_part condition;
        FF_TRY(take(p, "["));
        FF_TRY(argument(p, CONDITION, &condition));
        FF_TRY(take(p, "]"));
        condition.start = part->start;
        FF_TRY(claim(p, FF_DO_FILTER, condition, *part, part));
    }
    return FF_OK;
}

/* Passes an operator, and reads what it joins to `left`. Both must be of this kind. */
static ff_status right_side(formula_parser *p, formula_part left, part_kind kind,
                            grammar_rule *rule, formula_part *right) {
    FF_TRY(need(p, left, kind));
    FF_TRY(ff_tokens_next(&p->in));
    FF_TRY(rule(p, right));
    return need(p, *right, kind);
}

static ff_status deeper_factor(formula_parser *p, formula_part *part) {
    return nested(p, signed_factor, part);
}

/* -x^2 is -(x^2), and x^-2 is allowed. */
static ff_status signed_factor(formula_parser *p, formula_part *part) {
    const char *start = p->in.token.start;
    if (at(p, "-") || at(p, "+")) {
        const bool minus = at(p, "-");
        FF_TRY(right_side(p, no_part, NUMBER, deeper_factor, part));
        *part = minus ? negative(p, *part) : *part;
        part->start = start;
        return FF_OK;
    }
    FF_TRY(filtered(p, part));
    if (at(p, "^")) {
        formula_part exponent;
        FF_TRY(right_side(p, *part, NUMBER, deeper_factor, &exponent));
        *part = join(p, FF_DO_POWER, NUMBER, *part, exponent);
    }
    return FF_OK;
}

static ff_status product(formula_parser *p, formula_part *part) {
    FF_TRY(signed_factor(p, part));
    while (at(p, "*") || at(p, "/")) {
        const ff_formula_operation operation = at(p, "*") ? FF_DO_MULTIPLY : FF_DO_DIVIDE;
        formula_part right;
        FF_TRY(right_side(p, *part, NUMBER, signed_factor, &right));
        *part = join(p, operation, NUMBER, *part, right);
    }
    return FF_OK;
}

static ff_status sum(formula_parser *p, formula_part *part) {
    FF_TRY(product(p, part));
    while (at(p, "+") || at(p, "-")) {
        const bool minus = at(p, "-");
        formula_part right;
        FF_TRY(right_side(p, *part, NUMBER, product, &right));
        *part = join(p, FF_DO_ADD, NUMBER, *part, minus ? negative(p, right) : right);
    }
    return FF_OK;
}

static formula_part equality(formula_parser *p, formula_part a, formula_part b) {
    if (a.whole && b.whole) {
        const formula_part below = join(p, FF_DO_AT_MOST, CONDITION, a, b);
        return join(p, FF_DO_AND, CONDITION, below, join(p, FF_DO_AT_MOST, CONDITION, b, a));
    }
    const formula_part difference = join(p, FF_DO_ADD, NUMBER, a, negative(p, b));
    const formula_part size = join(p, FF_DO_ABS, NUMBER, difference, no_part);
    return join(p, FF_DO_AT_MOST, CONDITION, size, number(p, same_charge));
}

static formula_part compare(formula_parser *p, const char *sign, formula_part a, formula_part b) {
    const ff_formula_operation operation = sign[1] ? FF_DO_AT_MOST : FF_DO_LESS;
    if (*sign == '<' || *sign == '>')
        return join(p, operation, CONDITION, *sign == '<' ? a : b, *sign == '<' ? b : a);
    const formula_part equal = equality(p, a, b);
    return *sign == '=' ? equal : join(p, FF_DO_NOT, CONDITION, equal, no_part);
}

/* a < x < b is a < x and x < b. */
static ff_status comparison(formula_parser *p, formula_part *part) {
    FF_TRY(sum(p, part));
    const char *start = part->start;
    for (formula_part left = *part, right;; left = right) {
        const size_t row = ff_names_find(FF_NAMES(comparisons), p->in.token.text);
        const char *place = p->in.token.start;
        if (row == FF_COUNT(comparisons))
            return FF_OK;
        FF_TRY(right_side(p, left, NUMBER, sum, &right));
        if (strchr("=!", *comparisons[row]) && (left.measured || right.measured))
            return FAIL(
                p, place,
                "%s is for counts and charges, since no measured value is exactly another; give a "
                "range, as in abs(mass(u, d~) - 80) < 1",
                comparisons[row]);
        const formula_part one = compare(p, comparisons[row], left, right);
        *part = part->kind == CONDITION ? join(p, FF_DO_AND, CONDITION, *part, one) : one;
        part->start = start;
    }
}

static ff_status negation(formula_parser *p, formula_part *part) {
    const char *start = p->in.token.start;
    if (!at(p, "not"))
        return comparison(p, part);
    FF_TRY(ff_tokens_next(&p->in));
    FF_TRY(nested(p, negation, part));
    FF_TRY(need(p, *part, CONDITION));
    *part = join(p, FF_DO_NOT, CONDITION, *part, no_part);
    part->start = start;
    return FF_OK;
}

static ff_status both(formula_parser *p, formula_part *part) {
    FF_TRY(negation(p, part));
    while (at(p, "and")) {
        formula_part right;
        FF_TRY(right_side(p, *part, CONDITION, negation, &right));
        *part = join(p, FF_DO_AND, CONDITION, *part, right);
    }
    return FF_OK;
}

static ff_status either(formula_parser *p, formula_part *part) {
    FF_TRY(both(p, part));
    while (at(p, "or")) {
        formula_part right;
        FF_TRY(right_side(p, *part, CONDITION, both, &right));
        *part = join(p, FF_DO_OR, CONDITION, *part, right);
    }
    return FF_OK;
}

// NOLINTEND(misc-no-recursion)

static ff_status whole_formula(formula_parser *p) {
    formula_part part;
    FF_TRY(ff_tokens_next(&p->in));
    FF_TRY(either(p, &part));
    if (p->in.token.kind != FF_TOKEN_END)
        return unexpected(p, "");
    if (part.bare_pair)
        return FAIL(
            p, part.bare_pair,
            "this observable needs two sets, as in delta_r(u, d~); for every pair write, for "
            "instance, min(delta_r, pairs(quark, quark))");
    if (part.bare)
        return FAIL(p, part.bare,
                    "this observable needs its particles, as in pt(mu-); it may stand bare only "
                    "for a member, as in quark[pt > 20] or min(pt, quark)");
    return need(p, part, p->use == FF_FORMULA_FOR_CUT ? CONDITION : NUMBER);
}

/* What a key is made of has values for the same members as the key. */
static void mark_parts_of_keys(ff_formula *formula) {
    for (size_t n = formula->count; n-- > 0;) {
        const ff_formula_node *node = &formula->nodes[n];
        const int operands[] = {node->a, node->b};
        for (size_t k = 0; node->of_member && k < FF_COUNT(operands); k++)
            if (operands[k] != FF_NO_NODE && formula->nodes[operands[k]].of_member)
                formula->nodes[operands[k]].of_pairs = node->of_pairs;
    }
}

/* Gives back the room that was not needed, and keeps the text on one line. */
static ff_formula *finish(ff_formula *formula, const char *text) {
    ff_formula *smaller =
        realloc(formula, sizeof *formula + formula->count * sizeof(ff_formula_node));
    formula = smaller ? smaller : formula;
    formula->text = strdup(text);
    if (!formula->text) {
        free(formula);
        return NULL;
    }
    for (char *space = formula->text; (space = strpbrk(space, "\t\n\r"));)
        *space = ' ';
    return formula;
}

ff_status ff_formula_parse(const char *text, const ff_aliases *aliases, ff_formula_use use,
                           ff_formula **formula, ff_error *error) {
    const size_t size = strlen(text);
    *formula = NULL;
    if (size > FF_MAX_FORMULA_SIZE)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "has %zu bytes, and the limit is %d; shorten it with aliases, or make each "
                       "part of an \"and\" a cut of its own",
                       size, FF_MAX_FORMULA_SIZE);
    formula_parser p = {.in = {text, aliases, {.end = text}, error}, .use = use};
    p.formula = calloc(1, sizeof *p.formula + NODES_PER_BYTE * size * sizeof(ff_formula_node));
    if (!p.formula)
        return FF_FAIL_MEMORY(error);
    const ff_status status = whole_formula(&p);
    if (status != FF_OK) {
        free(p.formula);
        return status;
    }
    mark_parts_of_keys(p.formula);
    *formula = finish(p.formula, text);
    return *formula ? FF_OK : FF_FAIL_MEMORY(error);
}

void ff_formula_free(ff_formula *formula) {
    if (formula)
        free(formula->text);
    free(formula);
}

bool ff_formula_equal(const ff_formula *a, const ff_formula *b) {
    if (!a || !b)
        return a == b;
    bool same = a->count == b->count;
    for (size_t k = 0; same && k < a->count; k++) {
        const ff_formula_node *x = &a->nodes[k], *y = &b->nodes[k];
        same = x->operation == y->operation && x->a == y->a && x->b == y->b &&
               x->number == y->number && x->observable == y->observable && x->species == y->species;
    }
    return same;
}
