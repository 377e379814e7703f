/* Formulas against a plain evaluation in long double, their errors, and their clauses. */
#include <string.h>

#include "cuts/bounds.h"
#include "support/check.h"
#include "support/trial_points.h"

enum { ROOM = 4 * FF_PADDING, FORMULAS = 300 };

/* A random formula is written and worked out together. A set's value is its mask. */
typedef struct {
    long double at[TRIAL_POINTS];
} column;

static struct {
    gsl_rng *rng;
    ff_process *process;
    trial_points trial;
    ff_buffer text;
    bool close[TRIAL_POINTS]; /* rounding may decide there */
} w;

#define EACH(i) for (size_t i = 0; (i) < TRIAL_POINTS; (i)++)
#define PUT(...) ff_buffer_printf(&w.text, __VA_ARGS__)

static size_t pick(size_t count) {
    return gsl_rng_uniform_int(w.rng, count);
}

static long double observed(size_t i, ff_observable observable, unsigned first, unsigned second) {
    /* What all four fermions have across the beams is rounding, as are these of a lone one. */
    if ((first | second) % FF_SETS == FF_ALL_FINALS || (first & second) ||
        (first >= FF_SETS && observable != FF_OBSERVE_ENERGY && observable != FF_OBSERVE_PT))
        w.close[i] = true;
    if (observable == FF_OBSERVE_MASS && first < FF_SETS && ff_set_size(first) == 1)
        return w.process->mass[ff_set_first(first)];
    return trial_observable_of(w.process, &w.trial.lab, i, observable, first, second);
}

static ff_observable any_observable(ff_fit fit) {
    for (;;) {
        const ff_observable observable = (ff_observable)pick(FF_NAMED_OBSERVABLES);
        if (ff_observable_about(observable)->fit == fit && observable != FF_OBSERVE_PHI)
            return observable;
    }
}

static bool less(size_t i, long double a, long double b) {
    w.close[i] = w.close[i] || (a != b && fabsl(a - b) < 1e-6L * (fabsl(a) + fabsl(b)));
    return a < b;
}

// NOLINTBEGIN(misc-no-recursion): `depth` bounds it
static column write_set(int depth) {
    static const struct {
        const char *name;
        unsigned set;
    } classes[] = {{"mu-", 1},      {"vm~", 2}, {"c", 4},     {"quark", 12},
                   {"charged", 13}, {"tau", 0}, {"Heavy", 5}, {"photon", 48}};
    const size_t form = depth ? pick(4) : 0;
    column set;
    if (form < 2) {
        const size_t row = pick(FF_COUNT(classes) - !w.process->beams.isr_recoil);
        PUT("%s", classes[row].name);
        EACH(i) set.at[i] = classes[row].set;
        return set;
    }
    const ff_observable key = any_observable(FF_FITS_ANY);
    const char *name = ff_observable_about(key)->name;
    const int sign = pick(2) ? 1 : -1;
    const double limit =
        (double)trial_observable(w.process, &w.trial.lab, pick(TRIAL_POINTS), key, 4) * 1.01;
    if (form == 2)
        PUT("%s(%s, ", sign > 0 ? "highest" : "lowest", name);
    set = write_set(depth - 1);
    if (form == 2)
        PUT(")");
    else
        PUT("[%s %c %.17g]", name, sign > 0 ? '>' : '<', limit);
    EACH(i) {
        unsigned chosen = 0;
        long double best = form == 2 ? -INFINITY : sign * limit;
        for (unsigned left = (unsigned)set.at[i]; left; left &= left - 1) {
            const unsigned one = 1U << ff_set_first(left);
            const long double value = sign * observed(i, key, one, 0);
            w.close[i] = w.close[i] || value == best;
            if (!less(i, best, value))
                continue;
            chosen = form == 2 ? one : chosen | one;
            best = form == 2 ? value : best;
        }
        set.at[i] = chosen;
    }
    return set;
}

/* The count, sum, min or max of an observable over pairs. The count is of those above 1. */
static column write_pairs(int depth, size_t form, const char *total) {
    const ff_observable observable = any_observable(pick(2) ? FF_FITS_PAIR : FF_FITS_ANY);
    const ff_observable_info *info = ff_observable_about(observable);
    PUT("%s(%s%spairs(", total, form ? info->name : "", form ? ", " : "");
    column value = write_set(depth - 1);
    PUT(", ");
    const column other = write_set(depth - 1);
    PUT(")%s%s%s)", form ? "" : "[", form ? "" : info->name, form ? "" : " > 1.1]");
    EACH(i) {
        const unsigned firsts = (unsigned)value.at[i], seconds = (unsigned)other.at[i];
        uint64_t seen = 0;
        value.at[i] = form < 2 ? 0 : NAN;
        for (unsigned k = 0; k < FF_SELECTABLE * FF_SELECTABLE; k++) {
            const unsigned a = firsts & 1U << k / FF_SELECTABLE,
                           b = seconds & 1U << k % FF_SELECTABLE;
            if (!a || !b || a == b || (!info->ordered && seen >> (a | b) & 1))
                continue;
            seen |= UINT64_C(1) << (a | b);
            const bool two = info->fit == FF_FITS_PAIR;
            const long double own = observed(i, observable, two ? a : a | b, two ? b : 0);
            value.at[i] = form == 0   ? value.at[i] + less(i, 1.1L, own)
                          : form == 1 ? value.at[i] + own
                          : form == 2 ? fminl(value.at[i], own)
                                      : fmaxl(value.at[i], own);
        }
        /* The two orders of a pair cancel. */
        w.close[i] = w.close[i] || (form == 1 && info->ordered && (firsts & seconds));
    }
    return value;
}

static column write_measurement(int depth) {
    static const char *const totals[] = {"count", "sum", "min", "max"};
    if (pick(6) == 0) {
        const size_t total = pick(FF_COUNT(totals));
        return write_pairs(depth, total, totals[total]);
    }
    const size_t form = pick(8);
    const ff_observable observable = any_observable(form == 7 ? FF_FITS_PAIR : FF_FITS_ANY);
    const char *name = ff_observable_about(observable)->name;
    PUT("%s(%s%s", form < 4 ? totals[form] : name, form && form < 4 ? name : "",
        form && form < 4 ? ", " : "");
    column value = write_set(depth), other = {{0}};
    if (form >= 6) {
        PUT(", ");
        other = write_set(depth);
    }
    PUT(")");
    EACH(i) {
        const unsigned a = (unsigned)value.at[i], b = (unsigned)other.at[i];
        value.at[i] = form < 2 ? 0
                      : form < 4
                          ? NAN
                          : observed(i, observable, form == 7 ? a : a | b, form == 7 ? b : 0);
        for (unsigned left = a; left && form < 4; left &= left - 1) {
            const long double own = form ? observed(i, observable, 1U << ff_set_first(left), 0) : 1;
            value.at[i] = form < 2    ? value.at[i] + own
                          : form == 2 ? fminl(value.at[i], own)
                                      : fmaxl(value.at[i], own);
        }
    }
    return value;
}

static column write_number(int depth) {
    static const char *const before[] = {"(",    "(",    "(",  "(", "max(", "abs(",   "sqrt(",
                                         "log(", "cos(", "(-", "(", "(",    "(2.5 - "};
    static const char *const after[] = {" + ", " - ", " * ", " / ", ", ",   "", "",
                                        "",    "",    "",    "^2",  "^0.7", ""};
    if (!depth || pick(3) == 0)
        return write_measurement(2);
    const size_t form = pick(FF_COUNT(before));
    PUT("%s", before[form]);
    column value = write_number(depth - 1);
    PUT("%s", after[form]);
    const column other = form < 5 ? write_number(depth - 1) : value;
    PUT(")");
    EACH(i) {
        const long double a = value.at[i], b = other.at[i];
        const long double results[] = {a + b,       a - b,    a * b,    b == 0 ? NAN : a / b,
                                       fmaxl(a, b), fabsl(a), sqrtl(a), a > 0 ? logl(a) : NAN,
                                       cosl(a),     -a,       a * a,    powl(a, 0.7L),
                                       2.5L - a};
        value.at[i] = results[form];
        w.close[i] = w.close[i] || (form == 8 && fabsl(a) > 1e3) ||
                     (form < 2 && a != 0 && fabsl(value.at[i]) < 1e-6L * fabsl(a));
    }
    return value;
}

static column write_condition(int depth) {
    const size_t form = depth ? pick(5) : 0;
    PUT(form == 4 ? "not (" : "(");
    column value = form < 2 ? write_number(2) : write_condition(depth - 1), other = value;
    if (form < 2) {
        const long double typical = value.at[pick(TRIAL_POINTS)];
        const double limit = isfinite(typical) ? (double)typical * 1.01 + 0.01 : 1;
        PUT(" %c %.17g", form ? '<' : '>', limit);
        EACH(i) value.at[i] = form ? less(i, value.at[i], limit) : less(i, limit, value.at[i]);
    } else {
        PUT("%s", form == 2 ? " and " : form == 3 ? " or " : "");
        other = form < 4 ? write_condition(depth - 1) : other;
        EACH(i)
        value.at[i] = form == 2   ? value.at[i] * other.at[i]
                      : form == 3 ? fmaxl(value.at[i], other.at[i])
                                  : 1 - value.at[i];
    }
    PUT(")");
    return value;
}
// NOLINTEND(misc-no-recursion)

#define CARD                                                                                       \
    "{'final_state': 'mu- vm~ c s~', 'aliases': {'heavy': 'mu c'}, 'beams': {'energies': [130, "   \
    "110]%s}, 'cuts': [%s%s%s]}"

/* The paths with fused multiply-add must agree exactly. */
static void cut(const char *beams, const char *start, unsigned char keep[ROOM]) {
    ff_process *process = trial_process(CARD, beams, start, w.text.data, "'}");
    memset(keep, 1, ROOM);
    ff_process_cut(process, ff_simd_widest(), &w.trial.lab, keep);
    for (ff_simd simd = FF_SIMD_SCALAR; simd < ff_simd_widest(); simd++) {
        unsigned char other[ROOM];
        memset(other, 1, ROOM);
        ff_process_cut(process, simd, &w.trial.lab, other);
        assert_memory_equal(keep, other, TRIAL_POINTS);
    }
    if (memchr(keep, 1, TRIAL_POINTS))
        assert_int_not_equal(ff_bounds_contradict(process, NULL), true);
    ff_process_free(process);
}

static void random_formulas_agree_with_a_plain_evaluation(void **state) {
    (void)state;
    static const char *const beams[] = {"", ", 'isr': true",
                                        ", 'isr': true, 'isr_recoil': true, 'crossing_angle': 0.1"};
    size_t compared[2] = {0};
    w.rng = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t b = 0; b < FF_COUNT(beams); b++) {
        w.process = trial_process(CARD, beams[b], "", "", "");
        trial_points_fill(&w.trial, w.process, false, w.rng);
        for (size_t n = 0; n < FORMULAS / CASE_STEP; n++) {
            unsigned char kept[ROOM], negated[ROOM];
            memset(w.close, 0, sizeof w.close);
            const column expected = write_condition(2);
            cut(beams[b], "{'formula': '", kept);
            cut(beams[b], "{'formula': 'not ", negated);
            EACH(i) {
                assert_int_equal(kept[i] + negated[i], 1);
                if (!w.close[i] && kept[i] != expected.at[i])
                    fail_msg("point %zu with beams %zu: %s", i, b, w.text.data);
                compared[kept[i]] += !w.close[i];
            }
            ff_buffer_release(&w.text);
        }
        ff_process_free(w.process);
    }
    assert_true(compared[0] > FORMULAS / CASE_STEP * TRIAL_POINTS / 2 &&
                compared[1] > FORMULAS / CASE_STEP * TRIAL_POINTS / 2);
    gsl_rng_free(w.rng);
}

#define PLAIN "{'final_state': 'mu- vm~ u d~', 'sqrt_s': 240, 'cuts': [%s%s%s]}"

static void plain_ranges_become_the_clauses_of_plain_cuts(void **state) {
    (void)state;
    static const char *const pairs[][2] = {
        {"70 < mass(u, d~) <= 90", "'of': 'u d~', 'mass': {'min': 70, 'max': 90}"},
        {"abs(mass(quark) \u2212 80) \u2264 10", "'of': 'u d~', 'mass': {'min': 70, 'max': 90}"},
        {"min(pt**2, quark) > 400 && max(abs(eta), quark) < 2",
         "'of': 'quark', 'pt': {'min': 20}, 'abs_eta': {'max': 2}"},
        {"not (theta_deg(mu-) < 10 or theta_deg(e2) > 150)",
         "'of': 'mu-', 'theta_deg': {'min': 10, 'max': 150}"},
        {"count(charged[momentum > 60]) >= 2",
         "'of': 'charged', 'require': 2, 'momentum': {'min': 60}"},
        {"max(energy, quark) > 80", "'of': 'quark', 'require': 'any', 'energy': {'min': 80}"},
        {"cos_theta_star(vm~, mu-) < -0.3", "'of': 'mu- vm~', 'cos_theta_star': {'min': 0.3}"},
        {"min(mass, pairs(charged, charged)) > sqrt_s / 24",
         "'of': 'charged charged', 'mass': {'min': 10}"},
        {"count(pairs(mu, quark)[delta_r < 0.4]) == 0",
         "'of': 'mu quark', 'delta_r': {'min': 0.4}"},
        {"count(pairs(all, all)[durham_kt > 30]) >= 4",
         "'of': 'all all', 'require': 4, 'durham_kt': {'min': 30}"},
        {"min(mass, pairs(all, all)[charge == 1]) > 50", "'of': 'u d~', 'mass': {'min': 50}"},
        {"pt(all[charge == 2/3]) > 5", "'of': 'u', 'pt': {'min': 5}"},
        {"charge(mu-) + charge(u) + charge(d~) == 0 and px(u) > 5", "'of': 'u', 'px': {'min': 5}"},
        {"phi_star(d~, u) > 1", "'of': 'd~ u', 'phi_star': {'min': 1}"},
        {"beam_angle_deg(u) > 20", "'of': 'u', 'beam_angle_deg': {'min': 20}"},
    };
    for (size_t k = 0; k < FF_COUNT(pairs); k++) {
        ff_process *a = trial_process(PLAIN, "{'formula': '", pairs[k][0], "'}"),
                   *b = trial_process(PLAIN, "{", pairs[k][1], "}");
        assert_int_equal(a->cuts->count, b->cuts->count);
        for (size_t c = 0; c < a->cuts->count; c++) {
            const ff_cut_clause *x = &a->cuts->clauses[c], *y = &b->cuts->clauses[c];
            assert_true(!x->code && x->veto == y->veto && x->least == y->least &&
                        x->term_count == y->term_count);
            for (size_t t = 0; t < x->term_count; t++) {
                const ff_cut_term *own = &x->terms[t], *plain = y->terms;
                while (plain + 1 < y->terms + y->term_count && plain->set != own->set)
                    plain++;
                assert_true(own->set == plain->set && own->test_count == plain->test_count);
                for (size_t n = 0; n < own->test_count; n++) {
                    assert_int_equal(own->tests[n].observable, plain->tests[n].observable);
                    assert_memory_equal(&own->tests[n].ratio, &plain->tests[n].ratio,
                                        sizeof(ff_interval));
                }
            }
        }
        ff_process_free(a);
        ff_process_free(b);
    }
}

static void assert_refused(const char *formula, const char *message) {
    char text[4096];
    ff_card *card = NULL;
    ff_error error;
    ff_format(text, sizeof text, PLAIN, "{'formula': '", formula, "'}");
    assert_int_equal(trial_parse(text, NULL, &card, &error), FF_BAD_INPUT);
    assert_contains(error.message, "card.json: cuts[0].formula: ");
    assert_contains(error.message, message);
}

static void mistakes_get_their_column_and_a_remedy(void **state) {
    (void)state;
    static const char *const faults[][2] = {
        {"pt(\u03bc\u2212) > 0,8", "column 11, at \",8\": this looks like a decimal comma"},
        {"pt(u) > 500 MeV", "column 13, at \"MeV\": a number has no unit"},
        {"mass(u, d~) == 80", "give a range"},
        {"Theta(u) > 1", "called theta_deg"},
        {"pt > 5", "needs its particles"},
        {"pt(u)", "a condition is needed"},
        {"pt(\u201cu\u201d) > 5", "no quotes"},
        {"mass(u + d~) > 5", "by commas"},
        {"phi(u) > 0", "histograms only"},
        {"pt(photon) > 5", "isr_recoil"},
        {"pt(l+) > 5", "aliases"},
        {"(pt(u) > 5", "at the end: \")\" is needed"},
        {"min(pt(quark)) > 5", "min(pt, quark)"},
        {"delta_r(quark) > 1", "two sets"},
        {"mass(pairs(quark, quark)) > 1", "take them one by one"},
        {"min(delta_r, quark) > 1", "pairs(mu, quark)"},
        {"delta_r > 1", "needs two sets"},
        {"count(pairs(quark)) > 1", "pairs takes two sets"},
        {"count(pairs(u, d~), mu) > 1", "cannot be listed"},
        {"mass(u, d~) == sqrt_s", "give a range"},
        {"|eta(u)| < 1", "abs(...)"},
        {"", "column 1"},
    };
    for (size_t k = 0; k < FF_COUNT(faults); k++)
        assert_refused(faults[k][0], faults[k][1]);
    char deep[FF_MAX_FORMULA_SIZE + 2] = "";
    memset(deep, '(', FF_MAX_FORMULA_SIZE);
    assert_refused(deep, "nested more than 32 deep");
    deep[FF_MAX_FORMULA_SIZE] = '(';
    assert_refused(deep, "the limit is 2000");
}

static void formulas_count_in_the_search_for_divergences(void **state) {
    (void)state;
    static const struct {
        const char *beams, *formula;
        ff_status status;
    } cases[] = {
        {"", "mass(u, u~) / mass(all) + mass(quark) > 1", FF_OK},
        {"", "mass(u, u~) > 10 or pt(u) > 100", FF_NO_ANSWER},
        {"", "abs(pt(u) - 2 * pt(u~)) < 0.01 and abs(energy(mu-) - energy(u)) < 0.01",
         FF_NO_ANSWER},
        {"", "count(tau) >= 1", FF_EMPTY},
        {"'isr': true, 'isr_recoil': true", "pt(all) > 5 and max(pt, photon) > 5", FF_NO_ANSWER},
    };
    for (size_t k = 0; k < FF_COUNT(cases); k++) {
        ff_process *process = trial_process("{'final_state': 'mu- mu+ u u~', 'sqrt_s': 240, "
                                            "'beams': {%s}, 'cuts': [{'formula': '%s'}]}",
                                            cases[k].beams, cases[k].formula);
        assert_int_equal(ff_process_check(process, NULL, NULL), cases[k].status);
        ff_process_free(process);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_formulas_agree_with_a_plain_evaluation),
        cmocka_unit_test(plain_ranges_become_the_clauses_of_plain_cuts),
        cmocka_unit_test(mistakes_get_their_column_and_a_remedy),
        cmocka_unit_test(formulas_count_in_the_search_for_divergences),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
