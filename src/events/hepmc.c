/* HepMC3 ASCII event files.
 *
 * Particles count from 1 and vertices from -1, each in the order written. With radiation the two
 * beams come first, and each has a vertex that gives a photon and the lepton that collides. A
 * worker does not know an event's number, so its text starts after that; ff_hepmc_number adds it.
 */
#include "events/hepmc.h"

#include "events/event_record.h"
#include "events/event_text.h"

enum { FINAL = 1, BEAM = 4, COLLIDING = 21, RESONANCE = 22 };
/* Readers take lines of up to 256 kB, so a longer card goes on in further attributes. */
enum { CARD_PART = 100000 };

/* Delphes takes any attribute that holds one of these words for that of the same name. It also cuts
 * lines into parts of 16 kB, and takes a part that starts with a capital for a line of its own. */
static const char *const DELPHES_WORDS[] = {"mpi",       "signal_process_id", "event_scale",
                                            "alphaQCD",  "alphaQED",          "GenCrossSection",
                                            "GenPdfInfo"};
enum { DELPHES_LINE = 16000 };

/* Whether the name from `last` to the end of `names` is there before. A space precedes each. */
static bool name_repeats(const char *names, size_t last) {
    const char *name = names + last;
    const size_t length = strlen(name);
    for (const char *found = names; (found = strstr(found, name)) != name; found++)
        if (found[length] == ' ')
            return true;
    return false;
}

/* Readers split the names at spaces and refuse two alike. So a space becomes an underscore, and a
 * name that is then taken gets more of those at its end. */
static void put_weight_names(const ff_card *card, ff_buffer *out) {
    ff_buffer names = {0};
    ff_buffer_puts(&names, " Weight");
    for (size_t v = 0; v < card->variation_count; v++) {
        const size_t start = names.size;
        ff_buffer_puts(&names, " ");
        for (const char *next = card->variations[v].name; *next; next++) {
            if (*next == '\\')
                ff_buffer_puts(&names, "\\");
            ff_buffer_append(&names, *next == ' ' ? "_" : next, 1);
        }
        while (!names.failed && name_repeats(names.data, start))
            ff_buffer_puts(&names, "_");
    }
    out->failed = out->failed || names.failed;
    ff_buffer_append(out, names.data, names.size);
    ff_buffer_release(&names);
}

/* Whether the last character of a card's text would mislead Delphes. It then lies in a string. */
static bool misleads(const ff_buffer *text) {
    const char *end = text->data + text->size;
    for (size_t k = 0; k < FF_COUNT(DELPHES_WORDS); k++) {
        const size_t length = strlen(DELPHES_WORDS[k]);
        if (text->size >= length && strcmp(end - length, DELPHES_WORDS[k]) == 0)
            return true;
    }
    return text->size > DELPHES_LINE && end[-1] >= 'A' && end[-1] <= 'Z';
}

/* The card as the text of an attribute, in which a backslash is doubled. */
static void card_text(const ff_card *card, ff_buffer *text) {
    ff_buffer json = {0};
    ff_event_card_text(card, true, &json);
    text->failed = json.failed;
    for (const char *next = json.data; !text->failed && *next; next++) {
        ff_buffer_append(text, *next == '\\' ? "\\\\" : next, *next == '\\' ? 2 : 1);
        if (!text->failed && misleads(text)) {
            text->size--;
            ff_buffer_printf(text, "\\\\u%04x", (unsigned)*next);
        }
    }
    ff_buffer_release(&json);
}

static void put_card(const ff_card *card, ff_buffer *out) {
    ff_buffer text = {0};
    card_text(card, &text);
    out->failed = out->failed || text.failed;
    ff_buffer_puts(out, "A fourfold.card ");
    for (size_t i = 0, characters = 0; !text.failed && i < text.size; characters++) {
        const size_t length = text.data[i] == '\\' ? 2 : 1;
        if (characters > 0 && characters % CARD_PART == 0)
            ff_buffer_printf(out, "\nA fourfold.card.%zu ", characters / CARD_PART + 1);
        ff_buffer_append(out, text.data + i, length);
        i += length;
    }
    ff_buffer_puts(out, "\n");
    ff_buffer_release(&text);
}

static void put_cross_section(double sigma_pb, double error_pb, ff_buffer *out) {
    char text[2 * (1 + FF_DIGITS_SIZE)];
    const char *end = ff_put_reals(text, (const double[]){sigma_pb, error_pb}, 2);
    ff_buffer_append(out, text, (size_t)(end - text));
}

/* Every event repeats the cross section of each weight. The two -1 are unknown counts of events. */
static void put_cross_sections(const ff_event_header *header, ff_buffer *out) {
    ff_buffer_puts(out, "A 0 GenCrossSection");
    put_cross_section(header->sigma_pb, header->error_pb, out);
    ff_buffer_puts(out, " -1 -1");
    for (size_t v = 0; v < header->card->variation_count; v++)
        if (header->varied_sigma_pb)
            put_cross_section(header->varied_sigma_pb[v], header->varied_error_pb[v], out);
        else
            put_cross_section(header->sigma_pb, header->error_pb, out);
    ff_buffer_puts(out, "\n");
}

void ff_hepmc_header(const ff_event_header *header, ff_buffer *out, ff_buffer *shared) {
    ff_buffer_puts(out, "HepMC::Version 3.01.02\nHepMC::Asciiv3-START_EVENT_LISTING\nW");
    put_weight_names(header->card, out);
    ff_buffer_printf(out,
                     "\nT fourfold\\|%s\\|e+e- -> four fermions\n"
                     "A fourfold.seed %llu\nA fourfold.events %s\n",
                     ff_version(), (unsigned long long)header->seed, ff_event_weighting(header));
    put_card(header->card, out);
    put_cross_sections(header, shared);
}

static inline char *put_attribute(char *at, int particle, const char *name, int value) {
    if (!value)
        return at;
    at = ff_put_text(ff_put_integers(ff_put_text(at, "A"), &particle, 1), name);
    return ff_put_text(ff_put_integers(at, &value, 1), "\n");
}

static char *put_figure(char *at, const char *start, const ff_event_record *record,
                        ff_figure figure) {
    return ff_put_text(ff_put_numbers(ff_put_text(at, start), record->event->memo, figure, 1),
                       "\n");
}

static char *start_particle(char *at, int id, int vertex, int pdg) {
    return ff_put_integers(ff_put_text(at, "P"), (const int[]){id, vertex, pdg}, 3);
}

static char *end_particle(char *at, int status) {
    return ff_put_text(ff_put_integers(at, &status, 1), "\n");
}

static char *put_entry(char *at, int id, int vertex, const ff_event_record *record, int entry,
                       int status) {
    at = start_particle(at, id, vertex, record->entries[entry].pdg);
    return end_particle(ff_put_momentum_and_mass(at, record, entry), status);
}

/* A beam or its photon, which are not entries of the record. */
static char *put_other(char *at, int id, int vertex, int pdg, const double four[4], double mass,
                       int status) {
    const double numbers[] = {four[1], four[2], four[3], four[0], mass};
    at = start_particle(at, id, vertex, pdg);
    return end_particle(ff_put_reals(at, numbers, FF_COUNT(numbers)), status);
}

/* A vertex that takes in the particle `first`, and `second` unless that is 0. */
static char *put_vertex(char *at, int id, int first, int second) {
    at = ff_put_integer(ff_put_text(at, "V "), id);
    at = ff_put_integer(ff_put_text(at, " 0 ["), first);
    if (second)
        at = ff_put_integer(ff_put_text(at, ","), second);
    return ff_put_text(at, "]\n");
}

/* The beams are particles 1 and 2, their photons 3 and 4, and the leptons that collide 5 and 6. */
static char *put_radiation(const ff_event_record *record, char *at) {
    const double mass = record->event->process->model.mass[FF_PDG_ELECTRON];
    for (int k = 0; k < FF_BEAMS; k++)
        at = put_other(at, 1 + k, 0, record->entries[k].pdg, record->beams.beam[k], mass, BEAM);
    for (int k = 0; k < FF_BEAMS; k++)
        at = put_other(put_vertex(at, -1 - k, 1 + k, 0), 3 + k, -1 - k, FF_PDG_GAMMA,
                       record->beams.photon[k], 0, FINAL);
    for (int k = 0; k < FF_BEAMS; k++)
        at = put_entry(at, 5 + k, -1 - k, record, k, COLLIDING);
    return at;
}

static char *put_record(const ff_event_record *record, char *at) {
    const ff_event *event = record->event;
    const ff_process *process = event->process;
    /* The particle that entry 0 is, and the vertex of the collision. */
    const int first = process->beams.isr ? 5 : 1, collision = process->beams.isr ? -3 : -1;
    const int counts[] = {record->resonance_count - collision, first - 1 + record->count};
    at = ff_put_text(ff_put_integers(at, counts, FF_COUNT(counts)), "\nU GEV MM\n");
    at = ff_put_numbers(ff_put_text(at, "W"), event->memo, FF_FIGURE_WEIGHT, 1);
    at = ff_put_text(ff_put_reals(at, event->varied, event->card->variation_count), "\n");
    at = put_figure(at, "A 0 alphaQCD", record, FF_FIGURE_ALPHA_QCD);
    at = put_figure(at, "A 0 alphaQED", record, FF_FIGURE_ALPHA_QED);
    at = put_figure(at, "A 0 event_scale", record, FF_FIGURE_SCALE);
    for (int i = 0; i < record->count; i++) {
        at = put_attribute(at, first + i, " flow1", record->entries[i].colour);
        at = put_attribute(at, first + i, " flow2", record->entries[i].anticolour);
        at = put_attribute(at, first + i, " helicity", record->entries[i].helicity);
        /* Key4hep reads a vector of three, whose last part is the helicity. */
        at = put_attribute(at, first + i, " spin 0 0", record->entries[i].helicity);
    }
    if (process->beams.isr)
        at = put_radiation(record, at);
    else
        for (int k = 0; k < FF_BEAMS; k++)
            at = put_entry(at, first + k, 0, record, k, BEAM);
    at = put_vertex(at, collision, first, first + 1);
    for (int i = FF_BEAMS; i < record->count; i++) {
        const ff_entry *entry = &record->entries[i];
        const int vertex = entry->mother ? collision - 1 - (entry->mother - FF_BEAMS) : collision;
        if (entry->mother != entry[-1].mother)
            at = put_vertex(at, vertex, first + entry->mother, 0);
        at = put_entry(at, first + i, vertex, record, i,
                       ff_is_resonance(record, i) ? RESONANCE : FINAL);
    }
    return at;
}

char *ff_hepmc_event(const ff_event *event, char *at) {
    ff_event_record record;
    ff_event_record_fill(event, false, &record);
    return put_record(&record, at);
}

void ff_hepmc_number(const char *text, size_t size, uint64_t number, const ff_buffer *shared,
                     ff_buffer *out) {
    char start[FF_DIGITS_SIZE + 2];
    const char *end = ff_put_integer(ff_put_text(start, "E "), (int64_t)number);
    ff_buffer_append(out, start, (size_t)(end - start));
    /* The cross sections must follow the weights, so they become the first attribute. */
    const char *attributes = memchr(text, 'A', size);
    const size_t before = attributes ? (size_t)(attributes - text) : size;
    ff_buffer_append(out, text, before);
    ff_buffer_append(out, shared->data, shared->size);
    ff_buffer_append(out, text + before, size - before);
}
