/* Les Houches event files. The weights follow IDWTUP = 4: their mean is the cross section in pb,
 * which lets an event above the ceiling keep its excess. */
#include "events/lhe.h"

#include <math.h>

#include "base/text.h"
#include "events/event_record.h"
#include "events/event_text.h"

enum { INCOMING = -1, OUTGOING = 1, RESONANCE = 2, UNKNOWN_SPIN = 9, PROCESS_ID = 1 };

/* The accord's PDFGUP and PDFSUP for lepton beams. */
#define NO_PDFS "-1 -1 -1 -1"

/* A variation's name as the value of an XML attribute, in ASCII: at most 6 bytes for each. */
static char *put_name(char *at, const char *name) {
    while (*name) {
        uint32_t code = (unsigned char)*name;
        if (code <= '~' && code != '<' && code != '>' && code != '&' && code != '"' &&
            code != '\'') {
            *at++ = *name++;
            continue;
        }
        const size_t length = ff_utf8_next(name, strlen(name), &code);
        name += length ? length : 1;
        /* XML has no way to write these two. */
        code = code == 0xfffe || code == 0xffff ? 0xfffd : code;
        at = ff_put_text(ff_put_integer(ff_put_text(at, "&#"), code), ";");
    }
    return at;
}

static void declare_weights(const ff_card *card, ff_buffer *out) {
    if (card->variation_count == 0)
        return;
    ff_buffer_puts(out, "<initrwgt>\n<weightgroup name=\"variations\">\n");
    for (size_t v = 0; v < card->variation_count; v++) {
        char id[FF_VARIATION_TEXT_SIZE];
        *put_name(id, card->variations[v].name) = '\0';
        ff_buffer_printf(out, "<weight id=\"%s\">", id);
        ff_event_json_text(card->variations[v].changes, true, out);
        ff_buffer_puts(out, "</weight>\n");
    }
    ff_buffer_puts(out, "</weightgroup>\n</initrwgt>\n");
}

/* Delphes takes the cross section from <xsecinfo> alone. The number of events is not known yet. */
static char *put_init(const ff_event_header *header, char *at) {
    const bool negative = header->negative_weights || header->sigma_pb < 0;
    at = ff_put_reals(ff_put_text(at, "11 -11"), header->card->beams.lab_energy, FF_BEAMS);
    at = ff_put_integers(ff_put_text(at, " " NO_PDFS), (const int[]){negative ? -4 : 4, 1}, 2);
    at = ff_put_real(ff_put_text(at, "\n"), header->sigma_pb);
    at = ff_put_reals(at, (const double[]){header->error_pb, header->max_weight_pb}, 2);
    at = ff_put_integers(at, (const int[]){PROCESS_ID}, 1);
    at = ff_put_real(ff_put_text(at, "\n<xsecinfo neve=\"-1\" totxsec=\""), header->sigma_pb);
    at = ff_put_real(ff_put_text(at, "\" xsecerr=\""), header->error_pb);
    return ff_put_text(at, "\"></xsecinfo>\n");
}

void ff_lhe_header(const ff_event_header *header, ff_buffer *out, ff_buffer *shared) {
    (void)shared;
    ff_buffer_printf(out,
                     "<LesHouchesEvents version=\"3.0\">\n<header>\n"
                     "<fourfold version=\"%s\" seed=\"%llu\" events=\"%s\">\n",
                     ff_version(), (unsigned long long)header->seed, ff_event_weighting(header));
    ff_event_card_text(header->card, false, out);
    ff_buffer_puts(out, "\n</fourfold>\n");
    declare_weights(header->card, out);
    char init[FF_EVENT_TEXT_SIZE];
    *put_init(header, init) = '\0';
    ff_buffer_printf(out,
                     "</header>\n<init>\n%s"
                     "<generator name=\"fourfold\" version=\"%s\"></generator>\n</init>\n",
                     init, ff_version());
}

static char *put_entry(const ff_event_record *record, int index, char *at) {
    const ff_entry *entry = &record->entries[index];
    int columns[] = {entry->pdg, INCOMING, 0, 0, entry->colour, entry->anticolour};
    if (index >= FF_BEAMS) {
        columns[1] = ff_is_resonance(record, index) ? RESONANCE : OUTGOING;
        columns[2] = entry->mother ? entry->mother + 1 : 1;
        columns[3] = entry->mother ? entry->mother + 1 : FF_BEAMS;
    }
    at = ff_put_integers(at, columns, FF_COUNT(columns));
    at = ff_put_momentum_and_mass(at, record, index);
    const int lifetime_and_spin[] = {0, entry->helicity ? entry->helicity : UNKNOWN_SPIN};
    return ff_put_text(ff_put_integers(at, lifetime_and_spin, 2), "\n");
}

static char *put_scale(char *at, int index, double scale) {
    at = ff_put_integer(ff_put_text(at, " pt_start_"), index + 1);
    return ff_put_text(ff_put_real(ff_put_text(at, "=\""), scale), "\"");
}

/* A shower cannot use such beams as the partners of its dipoles, and so would let an electron that
 * has hardly scattered radiate at any angle. This tag starts it at its momentum transfer. Pythia
 * gives the other particles the largest scale named, which is here that of the event. */
static char *put_scales(const ff_event_record *record, char *at) {
    const double scale = record->steady[FF_FIGURE_SCALE];
    at = put_scale(ff_put_text(at, "<scales"), 0, scale);
    for (int i = FF_BEAMS; i < record->count; i++) {
        const ff_entry *entry = &record->entries[i];
        if (abs(entry->pdg) == FF_PDG_ELECTRON && !entry->mother)
            at = put_scale(at, i, fmin(scale, ff_event_transfer(record->event, entry->fermion)));
    }
    return ff_put_text(at, "></scales>\n");
}

static char *put_variations(const ff_event *event, char *at) {
    at = ff_put_text(at, "<rwgt>\n");
    for (size_t v = 0; v < event->card->variation_count; v++) {
        at = put_name(ff_put_text(at, "<wgt id=\""), event->card->variations[v].name);
        at = ff_put_text(ff_put_real(ff_put_text(at, "\">"), event->varied[v]), "</wgt>\n");
    }
    return ff_put_text(at, "</rwgt>\n");
}

char *ff_lhe_event(const ff_event *event, char *at) {
    const ff_beams *beams = &event->process->beams;
    ff_event_record record;
    ff_event_record_fill(event, ff_lhe_lists_photons(beams), &record);
    const int counts[] = {record.count, PROCESS_ID};
    at = ff_put_integers(ff_put_text(at, "<event>\n"), counts, FF_COUNT(counts));
    at = ff_put_text(ff_put_numbers(at, event->memo, 0, FF_FIGURES), "\n");
    for (int i = 0; i < record.count; i++)
        at = put_entry(&record, i, at);
    if (!ff_beams_ideal(beams))
        at = put_scales(&record, at);
    if (event->card->variation_count > 0)
        at = put_variations(event, at);
    return ff_put_text(at, "</event>\n");
}
