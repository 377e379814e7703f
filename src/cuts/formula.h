/* A formula as a card writes it, parsed but not yet tied to a final state. docs/card.md has
 * the grammar. formula_code.h compiles it for a state. */
#ifndef FF_CUTS_FORMULA_H
#define FF_CUTS_FORMULA_H

#include "cuts/observable.h"
#include "cuts/selection.h"

enum { FF_MAX_FORMULA_SIZE = 2000 /* in bytes */, FF_MAX_FORMULA_DEPTH = 32 };

/* What a node of a formula, or a step of its code, does with its operands a, b and c. A value that
 * is undefined is NaN. A condition is the value 1 or 0, and is always defined. */
typedef enum {
    FF_DO_CONSTANT,
    FF_DO_ADD,
    FF_DO_MULTIPLY,
    FF_DO_DIVIDE,
    FF_DO_POWER,
    FF_DO_SMALLER, /* these two pass over an operand that is undefined */
    FF_DO_LARGER,
    FF_DO_ABS,
    FF_DO_SQRT,
    FF_DO_LOG,
    FF_DO_EXP,
    FF_DO_SIN,
    FF_DO_COS,
    FF_DO_LESS,
    FF_DO_AT_MOST,
    FF_DO_AND,
    FF_DO_OR,
    FF_DO_NOT,
    FF_DO_COUNT,   /* in a formula, of the set a; in code, of the operands that hold */
    FF_DO_OBSERVE, /* in a formula, of the set a, or the pair a and b */

    /* In formulas only. A key or a filter is worked out for each member of its set. */
    FF_DO_OWN, /* a bare observable: the member's own */
    FF_DO_SQRT_S,
    FF_DO_CLASS,
    FF_DO_UNION,
    FF_DO_SUMMED, /* the set a, whose sum is meant */
    FF_DO_PAIRS,  /* a set whose members are pairs, one from a and one from b */
    FF_DO_FIRST,  /* the first particle of the one pair in a */
    FF_DO_SECOND,
    FF_DO_FILTER,  /* the members of the set b that meet the condition a */
    FF_DO_HIGHEST, /* the member of the set b with the highest key a */
    FF_DO_SUM,     /* of the key a over the set b, as are the next two */
    FF_DO_MIN,
    FF_DO_MAX,

    /* In code only. */
    FF_DO_OBSERVE_SOME, /* of those particles whose operands hold */
    FF_DO_TEST,         /* whether an observable of fixed fermions reaches a limit */
    FF_DO_AT_LEAST,     /* whether so many of the operands hold */
    FF_DO_CHOOSE,       /* b where a holds, and otherwise c */
    FF_DO_LEADS         /* whether key a is defined and key b does not beat it; see the kernel */
} ff_formula_operation;

enum { FF_NO_NODE = -1 };

typedef struct {
    ff_formula_operation operation;
    int a, b; /* earlier nodes, or FF_NO_NODE */
    double number;
    ff_observable observable;
    ff_species species;          /* that a set may hold */
    bool of_member;              /* it holds a bare observable, and has a value for each member */
    bool of_pairs;               /* its members, or those that it has a value for, are pairs */
    bool ordered;                /* of FF_DO_PAIRS: each order of two particles is a member */
    unsigned name_at, name_size; /* of a class or an observation, in the formula's text */
} ff_formula_node;

typedef struct {
    char *text;
    ff_species species, capitals; /* of all its classes together */
    size_t count;
    ff_formula_node nodes[]; /* the last is the whole formula */
} ff_formula;

typedef enum { FF_FORMULA_FOR_CUT, FF_FORMULA_FOR_HISTOGRAM } ff_formula_use;

/* A cut's formula is a condition, and a histogram's a number. An error starts with the column. */
ff_status ff_formula_parse(const char *text, const ff_aliases *aliases, ff_formula_use use,
                           ff_formula **formula, ff_error *error);
void ff_formula_free(ff_formula *formula);
/* Whether they differ only in spaces, spellings and needless brackets. Either may be NULL. */
bool ff_formula_equal(const ff_formula *a, const ff_formula *b);
/* Whether an alias may not take the word. Those that came into formulas later are left free, and an
 * alias of such a name wins unless a bracket follows. */
bool ff_formula_reserves(const char *word);

#endif
