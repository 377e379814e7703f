#include "events/event_text.h"

#include "base/json.h"
#include "base/text.h"

void ff_event_json_text(const cJSON *tree, bool one_line, ff_buffer *out) {
    ff_buffer json = {0};
    if (tree)
        (one_line ? ff_json_print_line : ff_json_print)(tree, &json);
    out->failed = out->failed || !tree || json.failed;
    /* JSON has these characters only inside strings, where an escape means the same. */
    for (size_t at = 0; at < json.size;) {
        uint32_t code = 0xfffd;
        const size_t length = ff_utf8_next(json.data + at, json.size - at, &code);
        if (code > 0xffff)
            ff_buffer_printf(out, "\\u%04x\\u%04x", 0xd7c0 + (code >> 10), 0xdc00 + (code & 0x3ff));
        else if (code > '~' || code == '<' || code == '>' || code == '&')
            ff_buffer_printf(out, "\\u%04x", code);
        else
            ff_buffer_append(out, json.data + at, 1);
        at += length ? length : 1;
    }
    ff_buffer_release(&json);
}

void ff_event_card_text(const ff_card *card, bool one_line, ff_buffer *out) {
    cJSON *tree = ff_card_to_json(card);
    ff_event_json_text(tree, one_line, out);
    cJSON_Delete(tree);
}

const char *ff_event_weighting(const ff_event_header *header) {
    return header->weighted ? "weighted" : header->card->bias ? "biased" : "unweighted";
}
