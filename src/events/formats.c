#include "events/formats.h"

#include "events/event_text.h"
#include "events/hepmc.h"
#include "events/lhe.h"

enum { USUAL_TEXT_SIZE = 1152 };

static const ff_event_format_row FORMATS[FF_EVENT_FORMATS] = {
    [FF_EVENT_LHE] = {"lhe", false, ff_lhe_header, ff_lhe_event, NULL, "</LesHouchesEvents>\n"},
    [FF_EVENT_HEPMC] = {"hepmc", true, ff_hepmc_header, ff_hepmc_event, ff_hepmc_number,
                        "HepMC::Asciiv3-END_EVENT_LISTING\n"},
};

const ff_event_format_row *ff_event_format_of(ff_event_format format) {
    return &FORMATS[format];
}

void ff_event_text(ff_event_format format, const ff_event *event, ff_buffer *out) {
    char *text = ff_buffer_grow(out, FF_EVENT_TEXT_SIZE +
                                         event->card->variation_count * FF_VARIATION_TEXT_SIZE);
    if (!text)
        return;
    /* A piece's text outgrows the cache. Its room is fetched while the digits are worked out. */
    for (size_t ahead = 0; ahead < USUAL_TEXT_SIZE; ahead += FF_CACHE_LINE)
        __builtin_prefetch(text + ahead, 1);
    char *end = FORMATS[format].event(event, text);
    *end = '\0';
    out->size = (size_t)(end - out->data);
}
