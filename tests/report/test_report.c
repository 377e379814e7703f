/* The report: what it draws, that users' text stays text, and how a browser lays it out. */
#include <math.h>
#include <string.h>

#include "report/plot.h"
#include "support/check.h"
#include "support/sample_tune.h"
#include "support/scratch.h"

#define MARKUP "</svg></pre><img src=x onerror='x'>&lt;"
#define ESCAPED "&#60;/svg&#62;&#60;/pre&#62;&#60;img src=x onerror=&#39;x&#39;&#62;&#38;lt;"
#define STATE "\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 190, \"comment\": \"" MARKUP "\""

static const char *const FILES[] = {"tune.json",  "inclusive.json", "<img>.json",
                                    "other.json", "scan.json",      "bench.json"};
/* Two for each of three tuned states, one histogram, a map and three for the variations of each of
 * two results, two for the scan, and three for the benchmark. */
enum { FIGURES = 20 };

static void write_result(const ff_tune *tune, uint64_t seed, const char *path) {
    ff_error error;
    ff_options *options;
    ff_result *result;
    assert_ok(ff_options_create(&options, &error));
    ff_options_set_seed(options, seed);
    ff_options_set_threads(options, 1);
    ff_options_set_points(options, 4000);
    assert_ok(ff_run(tune, options, &result, &error));
    assert_ok(ff_result_write(result, path, &error));
    ff_result_free(result);
    ff_options_free(options);
}

static int write_files(void **state) {
    if (scratch_enter(state) != 0)
        return -1;
    ff_error error;
    ff_tune *tune =
        sample_tune("{" STATE ", \"histograms\": [{\"name\": \"" MARKUP "\", \"of\": "
                    "[\"u\", \"d~\"], \"observable\": \"mass\", \"bins\": 10, "
                    "\"min\": 70, \"max\": 90}, {\"of\": \"u\", \"observable\": \"pt\", "
                    "\"edges\": [0, 30, 95], \"y\": {\"observable\": \"eta\", "
                    "\"edges\": [-9, 0, 8, 9]}}], \"variations\": [{\"name\": \"" MARKUP
                    "\", \"model\": {\"w_mass\": 80.5, \"comment\": \"" MARKUP "\"}}]}",
                    1, 0);
    assert_ok(ff_tune_write(tune, FILES[0], &error));
    write_result(tune, 1, FILES[2]);
    write_result(tune, 2, FILES[3]);
    ff_tune_free(tune);
    tune = sample_tune("{\"final_states\": [\"vm vm~ b b~\", \"vt vt~ b b~\", \"u u~ b b~\"], "
                       "\"beams\": {\"isr\": true}, \"sqrt_s\": 190}",
                       2, 1);
    assert_ok(ff_tune_write(tune, FILES[1], &error));
    ff_tune_free(tune);
    scratch_write(FILES[4],
                  "{\"format\": \"fourfold-scan\", \"version\": 1, \"card\": {" STATE "}, "
                  "\"points\": [{\"sqrt_s\": 1, \"sigma_pb\": 0, \"error_pb\": 0, \"note\": "
                  "\"" MARKUP "\"}, {\"sqrt_s\": 161, \"sigma_pb\": 0.17, \"error_pb\": 0.002, "
                  "\"variations\": [{\"name\": \"" MARKUP
                  "\", \"ratio\": 0.9, \"ratio_error\": 0.01}]}]}");
    scratch_write(
        FILES[5],
        "{\"format\": \"fourfold-bench\", \"version\": 1, \"hardware\": {\"cpu\": "
        "\"" MARKUP "\"}, \"cases\": [{\"name\": \"" MARKUP "\", \"methods\": ["
        "{\"label\": \"good\", \"sigma_pb\": 1, \"error_pb\": 0.01, \"agrees\": true, "
        "\"seconds_to_permille\": 12.5, \"tuning_seconds\": 2}, {\"label\": \"measured\", "
        "\"sigma_pb\": 1, \"error_pb\": 0.01, \"agrees\": true, \"seconds_to_permille\": 1, "
        "\"curve\": [{\"seconds\": 8, \"relative_error\": 2e-5}]}, {\"label\": \"" MARKUP
        "\", \"sigma_pb\": 2, "
        "\"error_pb\": 0.01, \"agrees\": false, \"seconds_to_permille\": null}]}]}");
    char *page;
    assert_ok(ff_report_html(FILES, FF_COUNT(FILES), &page, &error));
    scratch_write("page.html", page);
    ff_text_free(page);
    return 0;
}

static size_t occurrences(const char *text, const char *part) {
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

static void shows_every_kind_of_file(void **state) {
    (void)state;
    char *page = scratch_read("page.html");
    assert_int_equal(occurrences(page, "<figure>"), FIGURES);
    assert_contains(page, "0.5000 &plusmn; 0.0030 pb");
    assert_contains(page, "fork W(mu- vm~) W(u d~)</div></td><td>2</td>");
    assert_contains(page, "the same as vm vm~ b b~");
    assert_contains(page, "<g class=\"c1\"><path class=\"band\" d=\"M"); /* the second result */
    assert_contains(page, "0.1700 &plusmn; 0.0020 pb");
    assert_contains(page, ">12.5</text>");
    assert_contains(page, "<title>1252: 0.0001</title>");
    assert_contains(page, "<title>8: 2e-05</title>");
    assert_contains(page, "pt(u) by eta(u)");
    assert_int_equal(occurrences(page, ">disagrees<"), 1);
    assert_contains(page, "<figcaption>" ESCAPED "</figcaption>");
    static const char *const ABSENT[] = {"<img", "<b>\"odd", "<script", "http:", "https:", "href"};
    for (size_t i = 0; i < FF_COUNT(ABSENT); i++)
        assert_int_equal(occurrences(page, ABSENT[i]), 0);
    free(page);
}

static void texts_in_memory_give_the_same_page(void **state) {
    (void)state;
    ff_error error;
    char *texts[FF_COUNT(FILES)], *page;
    for (size_t i = 0; i < FF_COUNT(FILES); i++)
        texts[i] = scratch_read(FILES[i]);
    assert_ok(ff_report_html_from_texts((const char *const *)texts, FILES, FF_COUNT(FILES), &page,
                                        &error));
    scratch_assert_holds("page.html", page);
    ff_text_free(page);
    for (size_t i = 0; i < FF_COUNT(FILES); i++)
        free(texts[i]);
}

static void draws_the_samples_of_version_2(void **state) {
    (void)state;
    ff_error error;
    char *page;
    const char *const samples[] = {DATA_PATH("result_v2.json"), DATA_PATH("scan_v2.json")};
    assert_ok(ff_report_html(samples, FF_COUNT(samples), &page, &error));
    assert_contains(page, "<figcaption>m_ud: ratio</figcaption>");
    assert_contains(page, "<td class=\"words\">no cuts</td>");
    assert_contains(page, "<figcaption>Variations</figcaption>");
    assert_contains(page, "<figcaption>Cut flow</figcaption>");
    ff_text_free(page);
}

static void refuses_other_files(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"{" STATE "}", "bad.json: this is no tune"},
        {"[]", "bad.json: this is no tune"},
        {"{\"format\": \"fourfold-scan\", \"version\": 4}", "newer"},
        {"{\"format\": \"fourfold-scan\", \"version\": 1, \"card\": {" STATE "}, \"points\": [{}]}",
         "points[0].sqrt_s"},
        {"{\"format\": \"fourfold-bench\", \"version\": 1}", "cases"},
    };
    for (size_t i = 0; i < FF_COUNT(CASES); i++) {
        ff_error error;
        char *page;
        scratch_write("bad.json", CASES[i][0]);
        assert_int_equal(ff_report_html((const char *[]){FILES[2], "bad.json"}, 2, &page, &error),
                         FF_BAD_INPUT);
        assert_null(page);
        assert_contains(error.message, CASES[i][1]);
    }
}

static void bins_lie_where_the_axes_say(void **state) {
    (void)state;
    /* The frame runs from x = 62 to 424, and y = 220 up to 10 holds 0 to 1.06 times the top. */
    ff_datum data[] = {{1, 25, 0, 10, false}, {10, 90, 10, 100, true}};
    const ff_series series = {.count = 2, .data = data};
    ff_buffer page = {0};
    ff_plot_draw(&page,
                 &(ff_plot){"", "", "", FF_SCALE_LOG, FF_SCALE_FITTING, true, false, 1, &series});
    assert_contains(page.data, "d=\"M62.00 170.5H243.00L243.00 41.7H424.00\"");
    assert_contains(page.data, "d=\"M243.00 61.5V21.9H424.00V61.5z\"");
    assert_contains(page.data, "x=\"243.0\" y=\"236\">10</text>");
    assert_contains(page.data, "class=\"unreliable\" d=\"M243.00 220V10H424.00V220z\"");
    assert_contains(page.data, "<b>precision</b>");
    ff_buffer_release(&page);
}

static void cells_lie_where_the_axes_say(void **state) {
    (void)state;
    ff_datum data[] = {
        {0, 1, 0, 1, false}, {0, 0, 0, 1, false}, {1, 100, 0, 2, false}, {1, 7, 0, 2, true}};
    const ff_series series = {.count = 4, .data = data};
    ff_buffer page = {0};
    ff_plot_map(&page,
                &(ff_plot){"", "", "", FF_SCALE_LINEAR, FF_SCALE_FITTING, true, false, 1, &series},
                &(ff_map_axis){"", FF_SCALE_LOG, 2, (double[]){1, 10, 1000}});
    /* The darkest shade has the last part of the bar, and then the cell at the lower right. */
    assert_contains(page.data, "H424.0V264zM243.0 220.0V150.0H424.0V220.0z\"");
    assert_contains(page.data, "M62.0 264v10H77.1V264zM62.0 220.0V150.0H243.0V220.0z\"");
    assert_int_equal(occurrences(page.data, "M62.0 150.0V"), 0);
    assert_contains(page.data, "\"crosses\" d=\"M243.0 150.0L424.0 10.0M243.0 10.0L424.0 150.0\"");
    ff_buffer_release(&page);
}

static void any_numbers_give_a_finite_picture(void **state) {
    (void)state;
    static const double VALUES[] = {0, 1, 1 + 1e-15, -3, 5e-324, 1e-40, 1.7e308, -1.7e308, NAN};
    const size_t count = FF_COUNT(VALUES);
    for (size_t i = 0; i < count * count * 8; i++) {
        const double a = VALUES[i % count], b = VALUES[i / count % count];
        const size_t style = i / count / count;
        ff_datum data[] = {{a, b, 0, b, false}, {b, a, fabs(a) / 2, a, true}};
        const ff_series series = {.count = 2, .data = data};
        const ff_scale scale = (ff_scale)(style % 4);
        ff_buffer page = {0};
        ff_plot_draw(&page, &(ff_plot){"", "", "", scale, scale, style >= 4, false, 1, &series});
        ff_plot_map(&page, &(ff_plot){"", "", "", scale, scale, true, false, 1, &series},
                    &(ff_map_axis){"", scale, 1, (double[]){a, b}});
        ff_plot_bars(&page, "", (ff_bar[]){{"", a, 0}, {"", b, 0}}, 2);
        ff_plot_ratios(&page, "", (ff_ratio_mark[]){{"", a, fabs(b), 0}}, 1);
        assert_int_equal(occurrences(page.data, "nan") + occurrences(page.data, "inf"), 0);
        ff_buffer_release(&page);
    }
}

/* Loads the page in frames as wide as a phone and as a desktop, and writes down what it finds. */
static const char HARNESS[] =
    "<!DOCTYPE html><iframe src='page.html' width=360></iframe>"
    "<iframe src='page.html' width=1280></iframe><script>onload = () => {"
    "  document.title = [...document.querySelectorAll('iframe')].map(frame => {"
    "    const page = frame.contentDocument, all = name => [...page.querySelectorAll(name)];"
    "    all('details').forEach(part => part.open = true);"
    "    const root = page.documentElement;"
    "    const drawn = all('figure > svg').filter(plot =>"
    "      plot.getBoundingClientRect().width > 280 && plot.getBBox().width > 100);"
    "    return `overflow ${root.scrollWidth - root.clientWidth}, plots ${drawn.length}, `"
    "      + `images ${all('img').length}, titles ${all('figcaption').filter(title =>"
    "          title.textContent.endsWith(`onerror='x'>&lt;`)).length}`;"
    "  }).join('; ');"
    "};</script>";

static void chromium_lays_it_out_wide_and_narrow(void **state) {
    (void)state;
    if (system("command -v chromium >/dev/null") != 0)
        skip();
    scratch_write("harness.html", HARNESS);
    /* Its sandbox cannot start as root or in most containers, and the page is our own. */
    assert_int_equal(
        system("HOME=\"$PWD\" timeout 150 chromium --headless --no-sandbox --disable-gpu "
               "--disable-dev-shm-usage --disable-background-networking "
               "--host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile "
               "--allow-file-access-from-files --dump-dom harness.html "
               ">dom.html 2>chromium.log"),
        0);
    char *dom = scratch_read("dom.html"), expected[128];
    ff_format(expected, sizeof expected,
              "<title>overflow 0, plots %d, images 0, titles 1; "
              "overflow 0, plots %d, images 0, titles 1</title>",
              FIGURES, FIGURES);
    assert_contains(dom, expected);
    free(dom);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shows_every_kind_of_file),
        cmocka_unit_test(texts_in_memory_give_the_same_page),
        cmocka_unit_test(draws_the_samples_of_version_2),
        cmocka_unit_test(refuses_other_files),
        cmocka_unit_test(bins_lie_where_the_axes_say),
        cmocka_unit_test(cells_lie_where_the_axes_say),
        cmocka_unit_test(any_numbers_give_a_finite_picture),
        cmocka_unit_test(chromium_lays_it_out_wide_and_narrow),
    };
    return cmocka_run_group_tests(tests, write_files, scratch_leave);
}
