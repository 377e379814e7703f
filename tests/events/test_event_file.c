/* Event files as streams: compression, resuming, failures, and users' text in the header. */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <zlib.h>

#include "base/json.h"
#include "base/random.h"
#include "events/event_file.h"
#include "support/check.h"
#include "support/scratch.h"

#define MARKUP "</header>]]>--><event>&amp; \xc3\xa9 \xf0\x9f\x98\x80"

enum { PIECES = 8 };

static ff_event_file *open_with(const char *comment, const char *path, ff_event_format format,
                                uint64_t seed, const ff_event_mark *mark, ff_status expected) {
    ff_error error;
    ff_card *card;
    ff_buffer text = {0};
    ff_buffer_printf(&text,
                     "{\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 190, \"comment\": \"%s\"}",
                     comment);
    assert_ok(ff_card_parse(text.data, "card", NULL, 0, &card, &error));
    ff_buffer_release(&text);
    const ff_event_header header = {.card = card, .seed = seed, .sigma_pb = 0.5, .error_pb = 0.25};
    ff_event_file *file;
    assert_int_equal(ff_event_file_open(path, format, &header, mark, &file, &error), expected);
    ff_card_free(card);
    return file;
}

static ff_event_file *open_file(const char *path, ff_event_format format, uint64_t seed,
                                const ff_event_mark *mark, ff_status expected) {
    return open_with(MARKUP, path, format, seed, mark, expected);
}

/* One piece has no events, and one has more than the file holds back at a time. */
static ff_status write_piece(ff_event_file *file, uint64_t seed, size_t piece, ff_error *error) {
    for (uint32_t i = 0; i < (piece == 2 ? 0U : piece == 4 ? 9000U : 30U); i++) {
        double uniforms[2];
        ff_random_uniforms((ff_stream){.seed = seed}, piece, i, 0, uniforms);
        char text[128];
        const int size =
            ff_format(text, sizeof text, " %.17g\nA %.17g\n", uniforms[0], uniforms[1]);
        FF_TRY(ff_event_file_append(file, text, (size_t)size, error));
    }
    return ff_event_file_end_piece(file, error);
}

static void write_pieces(ff_event_file *file, uint64_t seed, size_t first, size_t end) {
    ff_error error;
    for (size_t piece = first; piece < end; piece++)
        assert_ok(write_piece(file, seed, piece, &error));
}

static void close_file(ff_event_file *file) {
    ff_error error;
    assert_ok(ff_event_file_finish(file, &error));
    assert_ok(ff_event_file_publish(file, &error));
    ff_event_file_free(file);
}

static void write_whole(const char *path, ff_event_format format, uint64_t seed) {
    ff_event_file *file = open_file(path, format, seed, NULL, FF_OK);
    write_pieces(file, seed, 0, PIECES);
    close_file(file);
}

static void assert_same_bytes(const char *first, const char *second) {
    ff_error error;
    ff_buffer a = {0}, b = {0};
    assert_ok(ff_file_read(first, FF_FILE_LIMIT, &a, &error));
    assert_ok(ff_file_read(second, FF_FILE_LIMIT, &b, &error));
    assert_int_equal(a.size, b.size);
    assert_memory_equal(a.data, b.data, a.size);
    ff_buffer_release(&a);
    ff_buffer_release(&b);
}

static void zlib_reads_what_is_compressed(void **state) {
    (void)state;
    write_whole("a.hepmc", FF_EVENT_HEPMC, 1);
    write_whole("a.hepmc.gz", FF_EVENT_HEPMC, 1);
    static char text[1 << 21];
    gzFile file = gzopen("a.hepmc.gz", "rb");
    assert_false(gzdirect(file));
    assert_in_range(gzread(file, text, sizeof text - 1), 500000, sizeof text - 2);
    assert_int_equal(gzclose(file), Z_OK);
    scratch_assert_holds("a.hepmc", text);
    assert_contains(text, "\nE 9180 ");
}

static void resumes_to_the_same_bytes(void **state) {
    (void)state;
    ff_error error;
    static const char *const NAMES[][2] = {{"whole", "resumed"}, {"whole.gz", "resumed.gz"}};
    for (size_t kind = 0; kind < FF_COUNT(NAMES); kind++) {
        write_whole(NAMES[kind][0], FF_EVENT_HEPMC, 1);
        for (size_t stop = 0; stop <= PIECES; stop++) {
            ff_event_mark mark = {0}, lost;
            ff_event_file *file = open_file(NAMES[kind][1], FF_EVENT_HEPMC, 1, &mark, FF_OK);
            write_pieces(file, 1, 0, stop);
            assert_ok(ff_event_file_mark(file, &mark, &error));
            write_pieces(file, 2, 5, 7);
            assert_ok(ff_event_file_mark(file, &lost, &error));
            (stop % 2 ? close_file : ff_event_file_free)(file); /* interrupted, or killed */

            file = open_file(NAMES[kind][1], FF_EVENT_HEPMC, 1, &mark, FF_OK);
            write_pieces(file, 1, stop, PIECES);
            close_file(file);
            assert_same_bytes(NAMES[kind][0], NAMES[kind][1]);
        }
    }
}

static void does_not_resume_another_file(void **state) {
    (void)state;
    ff_error error;
    ff_event_mark mark = {0};
    ff_event_file *file = open_file("b.lhe", FF_EVENT_LHE, 1, &mark, FF_OK);
    write_pieces(file, 1, 0, 2);
    assert_ok(ff_event_file_mark(file, &mark, &error));
    close_file(file);
    write_whole("b.lhe", FF_EVENT_LHE, 2);
    write_whole("copy.lhe", FF_EVENT_LHE, 2);
    assert_null(open_file("b.lhe", FF_EVENT_LHE, 1, &mark, FF_BAD_INPUT));
    assert_same_bytes("b.lhe", "copy.lhe");
    assert_null(open_file("missing.lhe", FF_EVENT_LHE, 1, &mark, FF_BAD_INPUT));
}

static void a_full_disk_leaves_the_old_file(void **state) {
    (void)state;
    scratch_write("old.lhe", "precious");
    const size_t files = scratch_count(".");
    struct rlimit before;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
    signal(SIGXFSZ, SIG_IGN);
    ff_event_file *file = open_file("old.lhe", FF_EVENT_LHE, 1, NULL, FF_OK);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){10000, before.rlim_max}), 0);
    ff_error error;
    const ff_status status = write_piece(file, 1, 4, &error);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &before), 0);
    ff_event_file_free(file);
    assert_int_equal(status, FF_IO_ERROR);
    assert_contains(error.message, "old.lhe");
    assert_contains(error.message, "disk is full");
    scratch_assert_holds("old.lhe", "precious");
    assert_int_equal(scratch_count("."), files);
}

static void assert_comment(const char *card, size_t size, const char *comment) {
    ff_error error;
    cJSON *tree;
    assert_ok(ff_json_parse(card, size, "header", FF_CARD_LIMIT, &tree, &error));
    assert_string_equal(cJSON_GetStringValue(cJSON_GetObjectItem(tree, "comment")), comment);
    cJSON_Delete(tree);
}

static void markup_in_the_card_stays_text(void **state) {
    (void)state;
    close_file(open_file("c.lhe", FF_EVENT_LHE, UINT64_MAX, NULL, FF_OK));
    char *text = scratch_read("c.lhe");
    assert_contains(text, "seed=\"18446744073709551615\"");
    const char *card = text + strcspn(text, "{");
    const size_t size = strcspn(card, "<>&\xc3\xf0");
    assert_memory_equal(card + size, "</fourfold>", 11);
    assert_comment(card, size, MARKUP);
    free(text);
}

/* Delphes looks for some words in each attribute, and reads a line in parts of 16,383 bytes. */
static void a_card_does_not_mislead_delphes(void **state) {
    (void)state;
    static char comment[20000] = "compiled alphaQED GenCrossSectionvent_scale \xc2\xaevent_scale ";
    memset(comment + strlen(comment), 'E', sizeof comment - 1 - strlen(comment));
    close_file(open_with(comment, "c.hepmc", FF_EVENT_HEPMC, 1, NULL, FF_OK));
    char *text = scratch_read("c.hepmc"), *line = strstr(text, "A fourfold.card ");
    line[strcspn(line, "\n")] = '\0';
    static const char *const WORDS[] = {"mpi", "alphaQED", "GenCrossSection", "event_scale"};
    for (size_t k = 0; k < FF_COUNT(WORDS); k++)
        assert_null(strstr(line, WORDS[k]));
    assert_null(strchr(line + 16383, 'E'));
    size_t size = 0;
    for (const char *next = strchr(line, '{'); *next; next++) {
        next += *next == '\\'; /* HepMC3 doubles it */
        line[size++] = *next;
    }
    assert_comment(line, size, comment);
    free(text);
}

/* Bytes that do not compress must still fit the room that is made for them. */
static void noise_is_compressed_whole(void **state) {
    (void)state;
    static char noise[300000], read_back[sizeof noise + 8192];
    for (uint32_t i = 0; i < sizeof noise; i++) {
        double uniforms[2];
        ff_random_uniforms((ff_stream){.seed = 1}, 0, i, 0, uniforms);
        noise[i] = (char)(int)(256 * uniforms[0]);
    }
    ff_error error;
    ff_event_file *file = open_file("noise.gz", FF_EVENT_LHE, 1, NULL, FF_OK);
    assert_ok(ff_event_file_append(file, noise, 1, &error));
    assert_ok(ff_event_file_end_piece(file, &error));
    assert_ok(ff_event_file_append(file, noise + 1, sizeof noise - 1, &error));
    close_file(file);
    gzFile packed = gzopen("noise.gz", "rb");
    const int size = gzread(packed, read_back, sizeof read_back);
    assert_int_equal(gzclose(packed), Z_OK);
    assert_in_range(size, sizeof noise, sizeof read_back - 1);
    const char *end = read_back + size - strlen("</LesHouchesEvents>\n");
    assert_memory_equal(end - sizeof noise, noise, sizeof noise);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zlib_reads_what_is_compressed),
        cmocka_unit_test(resumes_to_the_same_bytes),
        cmocka_unit_test(does_not_resume_another_file),
        cmocka_unit_test(a_full_disk_leaves_the_old_file),
        cmocka_unit_test(markup_in_the_card_stays_text),
        cmocka_unit_test(a_card_does_not_mislead_delphes),
        cmocka_unit_test(noise_is_compressed_whole),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
