/* Places where a formula sums particles, though its author may have meant every pair of them. */
#ifndef FF_CUTS_FORMULA_DOUBTS_H
#define FF_CUTS_FORMULA_DOUBTS_H

#include "cuts/formula.h"

/* Appends what the first such place does in the state, and the remedy. False if there is none. */
bool ff_formula_doubt(const ff_formula *formula, const int pdg[FF_FINALS], ff_buffer *text);

#endif
