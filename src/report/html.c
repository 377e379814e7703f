/* The frame and style of a report, and text made safe for it. The page has no script, and its
 * security policy forbids every request, so it shows the same with no network. */
#include "report/html.h"

#include <math.h>

#include "beams/summary.h"

static const char *const STYLE[] = {
    ":root{color-scheme:light dark;--page:#f4f5f7;--panel:#fff;--ink:#1b2230;--soft:#5b6577;"
    "--rule:#e0e4ea;--warn:#fff3d6}",
    "@media(prefers-color-scheme:dark){:root{--page:#12151b;--panel:#1b2028;--ink:#e6e9ef;"
    "--soft:#9ca6b8;--rule:#323a48;--warn:#453715}}",
    "*{box-sizing:border-box}",
    "body{margin:0 auto;max-width:1120px;padding:12px 16px;background:var(--page);"
    "color:var(--ink);font:15px/1.45 system-ui,sans-serif;overflow-wrap:anywhere}",
    "h1{font-size:17px;margin:6px 4px 12px}h1 span,footer{font-weight:400;color:var(--soft)}",
    "footer{font-size:13px;margin:0 4px 12px}",
    "section{background:var(--panel);border:1px solid var(--rule);border-radius:10px;"
    "padding:16px 22px;margin-bottom:16px}",
    "h2{font-size:22px;font-weight:600;margin:0 0 12px}h3{font-size:16px;margin:22px 0 4px}",
    ".kind{font-size:13px;color:var(--soft);margin:0}",
    ".kind b{text-transform:uppercase;letter-spacing:.06em;margin-right:8px}",
    ".hint{font-size:13px;color:var(--soft);margin:0 0 8px;max-width:76em}",
    ".warning{background:var(--warn);border-radius:6px;padding:6px 10px;font-size:14px}",
    ".tiles{display:flex;flex-wrap:wrap;gap:8px 34px;margin:0 0 6px}",
    "dt{font-size:12px;color:var(--soft)}dd{margin:0;font-size:19px;font-weight:600}",
    ".plots{display:grid;gap:4px 30px;"
    "grid-template-columns:repeat(auto-fill,minmax(min(100%,380px),1fr))}",
    "figure{margin:14px 0 0;min-width:0}figcaption{font-weight:600}",
    "figure>svg{display:block;width:100%;max-width:560px}",
    "svg text{font-size:11px;fill:var(--soft)}",
    ".middle{text-anchor:middle}.end{text-anchor:end}",
    ".grid{stroke:var(--rule)}.frame{stroke:var(--soft);fill:none}",
    ".line{stroke:var(--c);fill:none;stroke-width:1.6;stroke-linejoin:round}",
    ".band{fill:var(--c);opacity:.25}.mark{fill:var(--c)}",
    ".unreliable{fill:var(--c);opacity:.1}.cells{fill:var(--c);shape-rendering:crispEdges}",
    ".crosses{stroke:var(--soft);stroke-width:.4;fill:none}",
    ".tree{display:block}.tree path{stroke:var(--ink);fill:none;stroke-width:1.2}",
    ".tree .pair{stroke:#2a6fdb;stroke-width:2.2}.tree circle,.tree text{fill:var(--ink)}",
    ".keys{font-size:13px;color:var(--soft);margin:4px 0}.keys "
    "span{display:inline-block;margin-right:14px}",
    "i{display:inline-block;width:10px;height:10px;border-radius:2px;background:var(--c);"
    "margin-right:5px}",
    ".scroll{overflow-x:auto}",
    "table{border-collapse:collapse;width:100%;font-size:14px;font-variant-numeric:tabular-nums}",
    "th,td{padding:4px 9px;text-align:right;border-bottom:1px solid var(--rule)}",
    "th{font-size:12px;color:var(--soft);font-weight:600;vertical-align:bottom;"
    "overflow-wrap:normal}",
    "td{white-space:nowrap}td svg{vertical-align:middle}",
    "th:first-child,td:first-child{text-align:left;padding-left:0}",
    "td.words{white-space:normal;text-align:left;min-width:14em}",
    ".branch{display:flex;align-items:center;gap:8px}",
    "summary{cursor:pointer;color:var(--soft);font-size:14px;margin:10px 0 4px}",
    "pre{background:var(--page);padding:10px;border-radius:6px;font-size:12px;"
    "white-space:pre-wrap}",
    ".c0{--c:#2a6fdb}.c1{--c:#e8791e}.c2{--c:#1f9e78}.c3{--c:#d1405a}.c4{--c:#8b5fd0}"
    ".c5{--c:#22a9c4}.c6{--c:#b8a01c}.c7{--c:#dc73b8}.c8{--c:#98a1b0}",
    "@media(max-width:520px){body{padding:8px}section{padding:12px}h2{font-size:18px}"
    "table{font-size:12px}th,td{padding:4px 6px}.branch{display:block}}",
};

void ff_html_begin(ff_buffer *page) {
    ff_buffer_puts(page, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                         "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
                         "<meta http-equiv=\"Content-Security-Policy\" "
                         "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
                         "<title>fourfold report</title>\n<style>\n");
    for (size_t i = 0; i < FF_COUNT(STYLE); i++)
        ff_buffer_printf(page, "%s\n", STYLE[i]);
    ff_buffer_puts(page, "</style>\n</head>\n<body>\n<h1>fourfold <span>report</span></h1>\n");
}

void ff_html_end(ff_buffer *page) {
    ff_buffer_printf(page, "<footer>fourfold %s</footer>\n</body>\n</html>\n", ff_version());
}

void ff_html_text(ff_buffer *page, const char *text) {
    for (size_t left = strlen(text); left;) {
        uint32_t code;
        const size_t length = ff_utf8_next(text, left, &code);
        if (!length || (code < ' ' && code != '\n' && code != '\t'))
            ff_buffer_puts(page, "&#xfffd;");
        else if (length == 1 && strchr("<>&\"'", *text))
            ff_buffer_printf(page, "&#%u;", code);
        else
            ff_buffer_append(page, text, length);
        text += length ? length : 1;
        left -= length ? length : 1;
    }
}

void ff_html_wrap(ff_buffer *page, const char *open, const char *text, const char *close) {
    ff_buffer_puts(page, open);
    ff_html_text(page, text);
    ff_buffer_puts(page, close);
}

void ff_html_number(ff_buffer *page, double value) {
    char text[32];
    ff_format(text, sizeof text, fabs(value) >= 999.5 && fabs(value) < 1e5 ? "%.0f" : "%.3g",
              value);
    const char *exponent = strchr(text, 'e');
    if (!isfinite(value))
        ff_buffer_puts(page, "&ndash;");
    else if (exponent)
        ff_buffer_printf(page, "%.*se%ld", (int)(exponent - text), text,
                         strtol(exponent + 1, NULL, 10));
    else
        ff_buffer_puts(page, text);
}

/* A text of our own, with its "+-" as one sign. */
static void put_with_error(ff_buffer *page, const char *text) {
    const char *sign = strstr(text, "+-");
    if (sign)
        ff_buffer_printf(page, "%.*s&plusmn;%s", (int)(sign - text), text, sign + 2);
    else
        ff_buffer_puts(page, text);
}

void ff_html_measurement(ff_buffer *page, ff_measurement value) {
    char text[FF_MEASUREMENT_SIZE];
    put_with_error(page, ff_measurement_text(value, text));
}

void ff_html_ratio(ff_buffer *page, ff_varied varied) {
    char text[FF_MEASUREMENT_SIZE];
    put_with_error(page, ff_ratio_text(varied, text));
}

void ff_html_section(ff_buffer *page, const char *kind, const char *origin) {
    ff_html_wrap(page, "<section>\n<p class=\"kind\"><b>", kind, "</b> ");
    ff_html_wrap(page, "", origin ? origin : "", "</p>\n");
}

void ff_html_process(ff_buffer *page, const ff_card *card, bool with_energy) {
    ff_buffer_puts(page, "e+ e- &rarr; ");
    char name[FF_STATE_NAME_SIZE];
    ff_state_name(card->states[0], name);
    if (card->state_count > 1)
        ff_buffer_printf(page, "%zu final states", card->state_count);
    else
        ff_html_text(page, name);
    if (with_energy)
        ff_buffer_printf(page, " at %g GeV", ff_card_sqrt_s(card));
    ff_beams_summary(&card->beams, page);
}

void ff_html_card(ff_buffer *page, const ff_card *card, const char *origin) {
    char *text;
    if (ff_card_json(card, &text, NULL) != FF_OK) {
        page->failed = true;
        return;
    }
    ff_html_wrap(page, "<details><summary>The card of ", origin, "</summary>");
    ff_html_wrap(page, "<pre>", text, "</pre></details>\n");
    ff_text_free(text);
}

void ff_html_warning(ff_buffer *page, const char *origin, const char *text) {
    ff_html_wrap(page, "<p class=\"warning\"><b>", origin, "</b>: ");
    ff_html_wrap(page, "", text, "</p>\n");
}

void ff_html_table(ff_buffer *page, const char *const *headings) {
    ff_buffer_puts(page, "<div class=\"scroll\"><table>\n<tr>");
    for (; *headings; headings++)
        ff_buffer_printf(page, "<th>%s</th>", *headings);
    ff_buffer_puts(page, "</tr>\n");
}

void ff_html_table_end(ff_buffer *page) {
    ff_buffer_puts(page, "</table></div>\n");
}

void ff_html_cell(ff_buffer *page, double value) {
    ff_buffer_puts(page, "<td>");
    ff_html_number(page, value);
    ff_buffer_puts(page, "</td>");
}

void ff_html_count_cell(ff_buffer *page, uint64_t count) {
    ff_buffer_printf(page, "<td>%llu</td>", (unsigned long long)count);
}

void ff_html_measurement_cell(ff_buffer *page, ff_measurement value, double largest_pb) {
    char text[FF_MEASUREMENT_SIZE];
    ff_buffer_puts(page, "<td>");
    put_with_error(page, ff_column_text(value, largest_pb, text));
    ff_buffer_puts(page, "</td>");
}

void ff_html_key(ff_buffer *page, size_t colour, const char *label) {
    ff_buffer_printf(page, "<span><i class=\"c%zu\"></i>", colour % FF_COLOURS);
    ff_html_wrap(page, "", label, "</span> ");
}
