/* Final states: their fixed order, which of them e+e- can produce, and the named groups of them. */
#ifndef FF_PROCESS_STATE_H
#define FF_PROCESS_STATE_H

#include "base/text.h"
#include "process/process.h"

/* Above the number of states that any CKM matrix opens. */
enum { FF_MAX_STATES = 256 };

typedef struct {
    size_t count;
    int pdg[FF_MAX_STATES][FF_FINALS];
} ff_state_list;

/* The state f f~ H has three codes and then 0. */
static inline bool ff_state_has_higgs(const int pdg[FF_FINALS]) {
    return pdg[FF_EMPTY_SLOT] == 0;
}
static inline size_t ff_state_size(const int pdg[FF_FINALS]) {
    return ff_state_has_higgs(pdg) ? FF_FINALS - 1 : FF_FINALS;
}

/* Fermion k of the fixed order is pdg[place[k]]. */
void ff_state_order(const int pdg[FF_FINALS], int place[FF_FINALS]);
/* Whether they hold the same particles, in any order. */
bool ff_state_same(const int a[FF_FINALS], const int b[FF_FINALS]);

/* FF_BAD_INPUT, with the reason, if the state has no diagram. */
ff_status ff_state_check(const int pdg[FF_FINALS], const ff_model *model, ff_error *error);
/* Whether any of its diagrams holds a W. */
bool ff_state_has_w(const int pdg[FF_FINALS], const ff_model *model);

/* The state's place in the list, or `list->count`. */
size_t ff_state_find(const ff_state_list *list, const int pdg[FF_FINALS]);
/* Appends a state that can be produced, unless the list has it. */
void ff_state_add(ff_state_list *list, const int pdg[FF_FINALS]);

/* "all" (those of four fermions), "WW" and "ZZ". */
ff_names ff_state_groups(void);
void ff_state_add_group(ff_state_list *list, size_t group, const ff_model *model);
/* Appends f f~ H for every flavour. */
void ff_state_add_higgs_states(ff_state_list *list);

#endif
