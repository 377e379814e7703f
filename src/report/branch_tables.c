/* The branches of a tune in a report: how each fared, with a drawing of its topology, and the
 * coefficients and bins of its factors. */
#include <math.h>

#include "report/sections.h"

enum { SHOWN = 8, CELL_WIDTH = 76, STACK_HEIGHT = 8, CELL_HEIGHT = 30 };

typedef struct {
    const ff_mixture *mixture;
    int pdg[FF_FINALS];
    bool complete; /* whether the minor branches get rows too, folded away */
    ff_branch_history *before, *after;
    size_t before_count, after_count;
} view;

/* Opens the table again, folded away, after the rows that are shown. False if the rest is left out.
 */
static bool make_room(ff_buffer *page, const view *all, size_t row, size_t count,
                      const char *const *headings) {
    if (row == SHOWN && all->complete) {
        ff_html_table_end(page);
        ff_buffer_printf(page, "<details><summary>%zu more</summary>", count - SHOWN);
        ff_html_table(page, headings);
    }
    return row < SHOWN || all->complete;
}

static void end_rows(ff_buffer *page, const view *all, size_t count) {
    ff_html_table_end(page);
    if (count > SHOWN && all->complete)
        ff_buffer_puts(page, "</details>\n");
    else if (count > SHOWN)
        ff_buffer_printf(page, "<p class=\"hint\">The tune file has %zu more.</p>\n",
                         count - SHOWN);
}

static void put_topology(ff_buffer *page, const ff_topology *topology, const int *pdg) {
    ff_buffer_puts(page, "<svg class=\"tree\" width=\"104\" height=\"50\">");
    ff_buffer_puts(page, topology->fork ? "<path class=\"pair\" d=\"M42 13L12 25L42 37\"/>"
                                          "<path d=\"M68 7L42 13L68 19M68 31L42 37L68 43\"/>"
                                          "<circle cx=\"12\" cy=\"25\" r=\"4\"/>"
                                        : "<path class=\"pair\" d=\"M12 17L31 27L50 37\"/>"
                                          "<path d=\"M68 7L12 17M68 19L31 27M68 31L50 37L68 43\"/>"
                                          "<circle cx=\"12\" cy=\"17\" r=\"4\"/>");
    for (int k = 0; k < FF_FINALS; k++)
        ff_buffer_printf(page, "<text x=\"72\" y=\"%d\">%s</text>", 10 + 12 * k,
                         ff_particle_name(pdg[topology->order[k]]));
    ff_buffer_puts(page, "</svg>");
}

static const ff_branch_history *find_topology(const ff_branch_history *topologies, size_t count,
                                              const char *key) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(topologies[i].key, key) == 0)
            return &topologies[i];
    return NULL;
}

static void put_row(ff_buffer *page, const view *all, const ff_branch_history *topology) {
    const ff_branch_history *before = find_topology(all->before, all->before_count, topology->key);
    const ff_branch_history *after = find_topology(all->after, all->after_count, topology->key);
    const ff_topology *drawing = NULL;
    for (size_t i = 0; i < all->mixture->count && !drawing; i++) {
        char key[FF_NAME_SIZE];
        ff_topology_key(all->mixture->branches[i].name, key);
        if (strcmp(key, topology->key) == 0)
            drawing = &all->mixture->branches[i].topology;
    }
    ff_buffer_puts(page, "<tr><td><div class=\"branch\">");
    if (drawing)
        put_topology(page, drawing, all->pdg);
    ff_html_wrap(page, "", topology->name, after ? "</div></td>" : " (pruned)</div></td>");
    ff_html_count_cell(page, after ? after->copies : 0);
    ff_html_cell(page, before ? before->p : NAN);
    ff_html_cell(page, after ? after->p : NAN);
    ff_html_cell(page, before ? before->record : NAN);
    ff_html_cell(page, after ? after->record : NAN);
    const double share = after ? after->share : NAN;
    ff_buffer_puts(page, "<td>");
    ff_html_number(page, share);
    ff_buffer_printf(page,
                     " <svg width=\"90\" height=\"10\" class=\"c0\"><path class=\"band\" "
                     "d=\"M0 0H90V10H0z\"/><path class=\"mark\" d=\"M0 0H%.1fV10H0z\"/></svg>"
                     "</td></tr>\n",
                     90 * fmin(fmax(share, 0), 1));
}

static void put_history(ff_buffer *page, const view *all) {
    static const char *const HEADINGS[] = {"branch",
                                           "copies",
                                           "p before",
                                           "p after",
                                           "record before",
                                           "record after",
                                           "share of the cross section",
                                           NULL};
    ff_buffer_puts(
        page,
        "<h3>Branches</h3><p class=\"hint\">At the first and the last step. "
        "Copies of a branch are taken together. A record says how much a branch is needed where "
        "the weights are large. At the optimum all equal 1 plus the squared spread.</p>\n");
    ff_html_table(page, HEADINGS);
    size_t count = all->after_count, row = 0;
    for (size_t i = 0; i < all->before_count; i++)
        count += !find_topology(all->after, all->after_count, all->before[i].key);
    for (size_t i = 0; i < all->after_count + all->before_count; i++) {
        const bool kept = i < all->after_count;
        const ff_branch_history *topology =
            kept ? &all->after[i] : &all->before[i - all->after_count];
        if ((kept || !find_topology(all->after, all->after_count, topology->key)) &&
            make_room(page, all, row++, count, HEADINGS))
            put_row(page, all, topology);
    }
    end_rows(page, all, count);
}

/* The flat shape is grey, the last of the colours. */
static size_t colour_of(ff_shape_kind kind) {
    return ((size_t)kind + FF_COLOURS - 1) % FF_COLOURS;
}

static void describe_shape(const ff_shape *shape, char text[FF_NAME_SIZE]) {
    const ff_shape_info *info = ff_shape_describe(shape->kind);
    if (info->form == FF_FORM_FLAT)
        ff_format(text, FF_NAME_SIZE, "%s", info->name);
    else if (info->form == FF_FORM_PEAK)
        ff_format(text, FF_NAME_SIZE, "%s at %g GeV", info->name, shape->mass);
    else
        ff_format(text, FF_NAME_SIZE, "%s, exponent %g, regulator %.3g", info->name,
                  shape->exponent, shape->regulator);
}

static void put_factor(ff_buffer *page, const ff_factor *factor, size_t bins) {
    char labels[FF_MAX_SHAPES][FF_NAME_SIZE];
    ff_bar parts[FF_MAX_SHAPES];
    size_t leading = 0;
    for (size_t i = 0; i < factor->count; i++) {
        describe_shape(&factor->shape[i], labels[i]);
        parts[i] = (ff_bar){labels[i], factor->weight[i], colour_of(factor->shape[i].kind)};
        leading = factor->weight[i] > factor->weight[leading] ? i : leading;
    }
    ff_buffer_printf(page, "<svg width=\"%d\" height=\"%d\">", CELL_WIDTH, CELL_HEIGHT);
    ff_plot_stack(page, parts, factor->count, CELL_WIDTH, STACK_HEIGHT);
    const double *heights = factor->bins + leading * bins;
    double tallest = 0;
    for (size_t bin = 0; bin < bins; bin++)
        tallest = fmax(tallest, heights[bin]);
    ff_buffer_printf(page, "<path class=\"band c%zu\" transform=\"scale(%.4g 1)\" d=\"M0 %d",
                     colour_of(factor->shape[leading].kind), CELL_WIDTH / (double)bins,
                     CELL_HEIGHT);
    for (size_t bin = 0; bin < bins; bin++)
        ff_buffer_printf(page, "V%.1fh1",
                         CELL_HEIGHT - (CELL_HEIGHT - STACK_HEIGHT - 2) * heights[bin] / tallest);
    ff_buffer_printf(page, "V%dz\"/></svg>", CELL_HEIGHT);
}

static int by_falling_p(const void *left, const void *right) {
    const ff_branch *a = *(const ff_branch *const *)left, *b = *(const ff_branch *const *)right;
    return a->p > b->p ? -1 : a->p < b->p ? 1 : (a > b) - (a < b);
}

static void put_coefficients(ff_buffer *page, const view *all, size_t slots) {
    const ff_mixture *mixture = all->mixture;
    const ff_branch **sorted = calloc(mixture->count + 1, sizeof(const ff_branch *));
    if (!sorted) {
        page->failed = true;
        return;
    }
    double total = 0;
    for (size_t i = 0; i < mixture->count; i++)
        total += (sorted[i] = &mixture->branches[i])->p;
    qsort(sorted, mixture->count, sizeof(const ff_branch *), by_falling_p);
    const char *headings[FF_SLOTS + 3] = {"branch", "p"};
    for (size_t slot = 0; slot < slots; slot++)
        headings[2 + slot] = ff_names_at(ff_slot_names(), slot);

    ff_buffer_puts(page,
                   "<h3>Coefficients</h3><p class=\"hint\">Each bar splits a factor among its "
                   "shapes, by a or b; point at a part for its value. Below it are the bins "
                   "of the leading shape.</p>\n<p class=\"keys\">");
    for (ff_shape_kind kind = 0; kind < FF_SHAPE_KINDS; kind++)
        ff_html_key(page, colour_of(kind), ff_shape_describe(kind)->name);
    ff_buffer_puts(page, "</p>\n");
    ff_html_table(page, headings);
    for (size_t i = 0; i < mixture->count && make_room(page, all, i, mixture->count, headings);
         i++) {
        ff_html_wrap(page, "<tr><td>", sorted[i]->name, "</td>");
        ff_html_cell(page, sorted[i]->p / total);
        for (size_t slot = 0; slot < slots; slot++) {
            ff_buffer_puts(page, "<td>");
            if (sorted[i]->factor[slot].count)
                put_factor(page, &sorted[i]->factor[slot], mixture->bins);
            ff_buffer_puts(page, "</td>");
        }
        ff_buffer_puts(page, "</tr>\n");
    }
    end_rows(page, all, mixture->count);
    free(sorted);
}

ff_status ff_report_branches(ff_buffer *page, const ff_tune *tune, size_t state, ff_error *error) {
    view all = {.mixture = &tune->states[state].mixture, .complete = tune->card->state_count == 1};
    ff_process *process;
    FF_TRY(ff_process_create(tune->card, state, &(ff_options){0}, &process, error));
    memcpy(all.pdg, process->pdg, sizeof all.pdg);
    ff_process_free(process);

    const ff_step *first = ff_first_recorded_step(&tune->states[state]);
    if (first) {
        all.before = ff_step_topologies(first, &all.before_count);
        all.after =
            ff_step_topologies(ff_last_recorded_step(&tune->states[state]), &all.after_count);
        if (all.before && all.after)
            put_history(page, &all);
        else
            page->failed = true;
        free(all.before);
        free(all.after);
    }
    put_coefficients(page, &all, ff_slot_count(&tune->card->beams));
    return FF_OK;
}
