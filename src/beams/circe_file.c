/* A design stands between the lines CIRCE2 FORMAT#1 and ECRIC2. It has a name and an energy, and a
 * grid for each channel: a pair of beam particles with their helicities. A line of title precedes
 * each item. */
#include "beams/circe_file.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"
#include "process/model.h"

#define SEPARATORS FF_BLANKS ","
#define DAMAGED "; the file is damaged, so get or make it again"

/* In GeV. A design is for any sqrt_s so near its own, as in CIRCE2. */
static const double energy_tolerance = 1;
/* Smoothing moves the sum of a grid's probabilities off 1, by less than the first of these. Beyond
 * the second, it is damage. */
static const double usual_excess = 0.01, largest_excess = 0.101;
/* Of a probability: far finer than it is known, and short to print. */
enum { KEPT_DIGITS = 9 };
/* Limits that no design comes near. */
enum { MAX_CHANNELS = 1000, NAME_SIZE = 128, LISTED_SIZE = 300 };

typedef struct {
    ff_lines *lines;
    const char *rest; /* of the current line */
    ff_spectrum *spectrum;
    size_t fitting;       /* the designs that fit the request */
    char name[NAME_SIZE]; /* of the last of them */
    double worst_sum;     /* of its grids' probabilities, the farthest from 1 */
    ff_buffer listed;     /* the designs of the file */
} circe_reader;

static bool starts_with(const char *text, const char *start) {
    return strncmp(text + strspn(text, FF_BLANKS), start, strlen(start)) == 0;
}

bool ff_circe_begins(const char *line) {
    return starts_with(line, "CIRCE2 FORMAT#");
}

/* Moves to the next line that is not blank, or to NULL. */
static ff_status advance(circe_reader *reader, ff_error *error) {
    char *text;
    do
        FF_TRY(ff_lines_next(reader->lines, &text, error));
    while (text && !text[strspn(text, FF_BLANKS)]);
    reader->rest = text;
    return FF_OK;
}

static ff_status next_line(circe_reader *reader, ff_error *error) {
    FF_TRY(advance(reader, error));
    return reader->rest ? FF_OK
                        : FF_LINE_FAIL(reader->lines, error,
                                       "the file ends within a design, before ECRIC2" DAMAGED);
}

/* Moves past a title, which may be any line, to the first line of its item. */
static ff_status next_item(circe_reader *reader, ff_error *error) {
    char *title;
    FF_TRY(ff_lines_next(reader->lines, &title, error));
    return next_line(reader, error);
}

static ff_status expected(const circe_reader *reader, const char *what, ff_error *error) {
    char shown[FF_EXCERPT_SIZE];
    return FF_LINE_FAIL(reader->lines, error, "\"%s\" is not %s" DAMAGED,
                        ff_text_excerpt(reader->lines->line.data, shown), what);
}

static bool scan_numbers(circe_reader *reader, size_t count, double *numbers) {
    for (size_t k = 0; k < count; k++) {
        reader->rest += strspn(reader->rest, SEPARATORS);
        const size_t length = strcspn(reader->rest, SEPARATORS);
        if (!length || ff_number_scan(reader->rest, &numbers[k]) != length || !isfinite(numbers[k]))
            return false;
        reader->rest += length;
    }
    return true;
}

/* A word, or any text in quotes. */
static bool scan_text(circe_reader *reader, char text[NAME_SIZE]) {
    const char *start = reader->rest + strspn(reader->rest, SEPARATORS);
    const bool quoted = *start == '\'' || *start == '"';
    const char *end = quoted ? strchr(start + 1, *start) : start + strcspn(start, SEPARATORS);
    if (!end || end == start || end - start >= NAME_SIZE)
        return false;
    reader->rest = end + quoted;
    start += quoted;
    while (end > start && end[-1] == ' ')
        end--;
    ff_format(text, NAME_SIZE, "%.*s", (int)(end - start), start);
    return true;
}

static bool at_line_end(const circe_reader *reader) {
    const char next = reader->rest[strspn(reader->rest, SEPARATORS)];
    return !next || next == '!';
}

static bool is_whole(double number, double least, double most) {
    return number >= least && number <= most && number == floor(number);
}

static ff_status read_size(circe_reader *reader, ff_grid *grid, ff_error *error) {
    double bins[FF_BEAMS];
    char flag[NAME_SIZE];
    FF_TRY(next_item(reader, error));
    const bool scanned = scan_numbers(reader, FF_BEAMS, bins) && scan_text(reader, flag);
    const char *letter = scanned ? flag + (*flag == '.') : "";
    if (!*letter || !strchr("TtFf", *letter) || !is_whole(bins[0], 1, INFINITY) ||
        !is_whole(bins[1], 1, INFINITY))
        return expected(reader, "two numbers of bins and T or F", error);
    if (bins[0] * bins[1] > FF_MAX_SPECTRUM_LINES)
        return FF_LINE_FAIL(reader->lines, error,
                            "a grid of %g by %g cells is more than a file may hold" DAMAGED,
                            bins[0], bins[1]);
    grid->triangle = *letter == 'T' || *letter == 't';
    for (size_t side = 0; side < FF_BEAMS; side++)
        grid->bins[side] = (size_t)bins[side];
    return FF_OK;
}

static ff_status read_edges(circe_reader *reader, ff_grid *grid, size_t side, ff_error *error) {
    for (size_t k = 0; k <= grid->bins[side]; k++) {
        double numbers[FF_EDGE_NUMBERS];
        FF_TRY(k == 0 ? next_item(reader, error) : next_line(reader, error));
        if (!scan_numbers(reader, FF_EDGE_NUMBERS, numbers) || !at_line_end(reader))
            return expected(reader, "the seven numbers of a bin's edge", error);
        const char *fault = grid->probability ? ff_grid_set_edge(grid, side, k, numbers) : NULL;
        if (fault)
            return FF_LINE_FAIL(reader->lines, error, "%s" DAMAGED, fault);
    }
    return FF_OK;
}

/* CIRCE2 does not rescale them. Its running sum stops at 1, and the last cell takes any shortfall.
 */
static ff_status read_probabilities(circe_reader *reader, ff_grid *grid, ff_error *error) {
    const size_t cells = ff_grid_cells(grid);
    double sum = 0;
    for (size_t k = 0; k < cells; k++) {
        double probability;
        FF_TRY(k == 0 ? next_item(reader, error) : next_line(reader, error));
        if (!scan_numbers(reader, 1, &probability) || !at_line_end(reader) || probability < 0)
            return expected(reader, "the probability of a cell", error);
        const double left = fmax(1 - sum, 0);
        if (grid->probability)
            grid->probability[k] =
                ff_number_round(k + 1 == cells ? left : fmin(probability, left), KEPT_DIGITS);
        sum += probability;
    }
    if (!grid->probability)
        return FF_OK;
    if (fabs(sum - 1) > largest_excess)
        return FF_LINE_FAIL(reader->lines, error,
                            "the probabilities that end here add up to %g, not to 1" DAMAGED, sum);
    reader->worst_sum = fabs(sum - 1) > fabs(reader->worst_sum - 1) ? sum : reader->worst_sum;
    return FF_OK;
}

/* Adds a grid to the spectrum, with room for its cells. */
static ff_status keep_grid(circe_reader *reader, ff_grid **grid, ff_error *error) {
    ff_spectrum *spectrum = reader->spectrum;
    if (spectrum->grid_count == FF_MAX_GRIDS)
        return FF_LINE_FAIL(reader->lines, error, "e- e+ has a fifth channel" DAMAGED);
    spectrum->grids[spectrum->grid_count] = **grid;
    *grid = &spectrum->grids[spectrum->grid_count++];
    const char *fault = ff_grid_helicity_fault(spectrum->grids, spectrum->grid_count - 1);
    if (fault)
        return FF_LINE_FAIL(reader->lines, error, "%s" DAMAGED, fault);
    size_t cells = 0;
    for (size_t k = 0; k < spectrum->grid_count; k++)
        cells += ff_grid_cells(&spectrum->grids[k]);
    if (cells > FF_MAX_GRID_CELLS)
        return FF_LINE_FAIL(reader->lines, error,
                            "e- e+ has %zu cells, and the limit is %d; make the file with fewer "
                            "bins",
                            cells, FF_MAX_GRID_CELLS);
    return ff_grid_allocate(*grid) ? FF_OK : FF_FAIL_MEMORY(error);
}

/* Channels of other beams, such as photons, are checked for their form and not kept. */
static ff_status read_channel(circe_reader *reader, bool averaged, ff_error *error) {
    struct {
        double beams[2 * FF_BEAMS], luminosity; /* each beam's PDG code and helicity */
    } line;
    FF_TRY(next_item(reader, error));
    if (!scan_numbers(reader, FF_COUNT(line.beams), line.beams) ||
        !scan_numbers(reader, 1, &line.luminosity) || line.luminosity < 0)
        return expected(reader, "two particles with their helicities, and a luminosity", error);
    ff_grid passed = {.luminosity = line.luminosity}, *grid = &passed;
    for (size_t side = 0; side < FF_BEAMS; side++) {
        const double helicity = line.beams[2 * side + 1];
        if (fabs(helicity) != (averaged ? 0 : 1))
            return expected(reader,
                            averaged ? "a channel with helicities 0, as an averaged design has"
                                     : "a channel with helicities -1 or 1",
                            error);
        passed.helicity[side] = (int)helicity;
    }
    FF_TRY(read_size(reader, grid, error));
    if (line.beams[0] == FF_PDG_ELECTRON && line.beams[2] == -FF_PDG_ELECTRON &&
        line.luminosity > 0)
        FF_TRY(keep_grid(reader, &grid, error));
    for (size_t side = 0; side < FF_BEAMS; side++)
        FF_TRY(read_edges(reader, grid, side, error));
    return read_probabilities(reader, grid, error);
}

static ff_status read_channels(circe_reader *reader, ff_error *error) {
    ff_spectrum *spectrum = reader->spectrum;
    while (spectrum->grid_count)
        ff_grid_release(&spectrum->grids[--spectrum->grid_count]);
    reader->worst_sum = 1;
    double count;
    char support[NAME_SIZE];
    FF_TRY(next_item(reader, error));
    if (!scan_numbers(reader, 1, &count) || !is_whole(count, 0, MAX_CHANNELS) ||
        !scan_text(reader, support) || !*support || !strchr("aAhH", *support))
        return expected(reader, "a number of channels and 'averaged' or 'helicities'", error);
    for (int k = 0; k < (int)count; k++)
        FF_TRY(read_channel(reader, *support == 'a' || *support == 'A', error));
    FF_TRY(next_line(reader, error));
    return starts_with(reader->rest, "ECRIC2")
               ? FF_OK
               : expected(reader, "the design's end, ECRIC2", error);
}

static bool name_fits(const char *name, const char *design) {
    const char *star = design ? strchr(design, '*') : NULL;
    return !design ||
           (star ? strncmp(name, design, (size_t)(star - design)) == 0 : strcmp(name, design) == 0);
}

static ff_status read_design(circe_reader *reader, double sqrt_s, const char *design,
                             ff_error *error) {
    static const char format[] = "CIRCE2 FORMAT#1";
    char name[NAME_SIZE], shown[FF_EXCERPT_SIZE];
    double energy;
    const bool begins = starts_with(reader->rest, format);
    reader->rest += begins ? strspn(reader->rest, FF_BLANKS) + strlen(format) : 0;
    if (!begins || !at_line_end(reader))
        return expected(reader, "a comment or CIRCE2 FORMAT#1, the one format that is known",
                        error);
    FF_TRY(next_item(reader, error));
    if (!scan_text(reader, name) || !scan_numbers(reader, 1, &energy))
        return expected(reader, "the name of a design and its energy", error);
    if (reader->listed.size < LISTED_SIZE)
        ff_buffer_printf(&reader->listed, "%s\"%s\" at %g GeV", reader->listed.size ? ", " : "",
                         ff_text_excerpt(name, shown), energy);
    if (fabs(energy - sqrt_s) <= energy_tolerance && name_fits(name, design)) {
        reader->fitting++;
        memcpy(reader->name, name, sizeof name);
        return read_channels(reader, error);
    }
    do {
        FF_TRY(next_line(reader, error));
        if (ff_circe_begins(reader->rest))
            return expected(reader, "the design's end, ECRIC2", error);
    } while (!starts_with(reader->rest, "ECRIC2"));
    return FF_OK;
}

static ff_status read_designs(circe_reader *reader, double sqrt_s, const char *design,
                              ff_buffer *note, ff_error *error) {
    while (reader->rest) {
        if (!starts_with(reader->rest, "!"))
            FF_TRY(read_design(reader, sqrt_s, design, error));
        FF_TRY(advance(reader, error));
    }
    if (reader->listed.failed)
        return FF_FAIL_MEMORY(error);
    char shown[FF_EXCERPT_SIZE];
    if (reader->fitting == 0)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s has no design%s within %g GeV of %g GeV. Set sqrt_s and "
                       "beams.spectrum_design to one of: %s",
                       reader->lines->path, design ? " of that name" : "", energy_tolerance, sqrt_s,
                       reader->listed.data);
    ff_text_excerpt(reader->name, shown);
    if (reader->spectrum->grid_count == 0)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s: the design \"%s\" has no luminosity for e- e+ (11, -11); give a "
                       "design of an e+ e- collider",
                       reader->lines->path, shown);
    if (reader->fitting > 1)
        ff_buffer_printf(note,
                         "; %zu designs fit, and the last, \"%s\", is taken as in WHIZARD. "
                         "beams.spectrum_design picks one of: %s",
                         reader->fitting, shown, reader->listed.data);
    if (fabs(reader->worst_sum - 1) > usual_excess)
        ff_buffer_printf(note,
                         "; the probabilities add up to %.4g, and the last cells make up the "
                         "difference as in WHIZARD",
                         reader->worst_sum);
    return FF_OK;
}

ff_status ff_circe_read(ff_lines *lines, const char *first, double sqrt_s, const char *design,
                        ff_spectrum *spectrum, ff_buffer *note, ff_error *error) {
    circe_reader reader = {.lines = lines, .rest = first, .spectrum = spectrum};
    const ff_status status = read_designs(&reader, sqrt_s, design, note, error);
    ff_buffer_release(&reader.listed);
    return status;
}
