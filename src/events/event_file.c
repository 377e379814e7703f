/* Streams events to a file, plain or compressed, in a way that a killed run can take up again. */
#include "events/event_file.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "events/gzip.h"

enum { BATCH = 1 << 18, TAIL = 4096 };

struct ff_event_file {
    char *path;
    const ff_event_format_row *format;
    ff_output *output;
    ff_gzip *gzip; /* NULL for a plain file */
    ff_gzip_sums sums;
    ff_buffer text, packed; /* what is yet to be compressed or written */
    ff_buffer shared;       /* what the format repeats in each event */
    uint64_t events;
};

/* Reads up to `size` bytes from `offset` on, and returns how many there were. */
static size_t read_at(const char *name, uint64_t offset, void *bytes, size_t size) {
    const int descriptor = open(name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0)
        return 0;
    const ssize_t got = pread(descriptor, bytes, size, (off_t)offset);
    close(descriptor);
    return got > 0 ? (size_t)got : 0;
}

/* The CRC of the last bytes before `end`: it tells this run's file from another's. 0 if they cannot
 * be read. */
static uint32_t tail_check(const ff_kept_file *kept, uint64_t end) {
    unsigned char tail[TAIL];
    const size_t size = end < TAIL ? (size_t)end : TAIL;
    return read_at(kept->name, end - size, tail, size) == size ? ff_gzip_crc(0, tail, size) : 0;
}

static ff_status find_marked(const char *path, const ff_event_mark *mark, ff_kept_file *kept,
                             ff_error *error) {
    FF_TRY(ff_output_find_kept(path, mark->bytes, kept, error));
    const uint32_t expected = (uint32_t)(mark->check >> 32);
    const uint32_t found = expected ? tail_check(kept, mark->bytes) : 0;
    if (found && found != expected)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%.1500s: this is not the file that the checkpoint was written with; "
                       "restore that, or delete the checkpoint to start again",
                       kept->name);
    return FF_OK;
}

ff_status ff_event_file_check(const char *path, const ff_event_mark *mark, ff_error *error) {
    ff_kept_file kept;
    return find_marked(path, mark, &kept, error);
}

static void compress_text(ff_event_file *file) {
    if (!file->gzip || file->text.failed)
        return;
    ff_gzip_add(file->gzip, &file->text, &file->sums, &file->packed);
    file->text.size = 0;
}

static ff_buffer *ready_bytes(ff_event_file *file) {
    return file->gzip ? &file->packed : &file->text;
}

/* Writes what is ready, in whole multiples of `unit` bytes: whole pages cost the system less. */
static ff_status write_out(ff_event_file *file, size_t unit, ff_error *error) {
    if (file->text.failed || file->packed.failed || file->shared.failed)
        return FF_FAIL_MEMORY(error);
    ff_buffer *ready = ready_bytes(file);
    if (ready->size < unit)
        return FF_OK;
    const size_t size = ready->size / unit * unit;
    FF_TRY(ff_output_write(file->output, ready->data, size, error));
    ready->size -= size;
    memmove(ready->data, ready->data + size, ready->size + 1);
    return FF_OK;
}

/* Makes a file that stands at `mark`, if that is given, and has no output yet. */
static ff_status create(const char *path, ff_event_format format, const ff_event_mark *mark,
                        ff_event_file **created, ff_error *error) {
    ff_event_file *file = *created = calloc(1, sizeof *file);
    if (!file || !(file->path = strdup(path)))
        return FF_FAIL_MEMORY(error);
    file->format = ff_event_format_of(format);
    const char *ending = strrchr(path, '.');
    if (ending && ff_text_equal(ending, ".gz") && !(file->gzip = ff_gzip_create()))
        return FF_FAIL_MEMORY(error);
    if (mark) {
        file->events = mark->events;
        file->sums = (ff_gzip_sums){mark->text_bytes, (uint32_t)mark->check};
    }
    return FF_OK;
}

static ff_status start(ff_event_file *file, const ff_event_header *header,
                       const ff_event_mark *mark, ff_error *error) {
    if (mark)
        FF_TRY(ff_event_file_check(file->path, mark, error));
    FF_TRY(mark ? ff_output_resume(file->path, mark->bytes, &file->output, error)
                : ff_output_open(file->path, &file->output, error));
    file->format->header(header, &file->text, &file->shared);
    if (mark && mark->bytes)
        file->text.size = 0; /* the header is there already */
    else if (file->gzip)
        ff_gzip_start(&file->packed);
    return ff_event_file_end_piece(file, error);
}

ff_status ff_event_file_open(const char *path, ff_event_format format,
                             const ff_event_header *header, const ff_event_mark *mark,
                             ff_event_file **file, ff_error *error) {
    ff_status status = create(path, format, mark, file, error);
    if (status == FF_OK)
        status = start(*file, header, mark, error);
    if (status != FF_OK) {
        ff_event_file_free(*file);
        *file = NULL;
    }
    return status;
}

ff_status ff_event_file_append(ff_event_file *file, const char *text, size_t size,
                               ff_error *error) {
    file->events++;
    if (file->format->number)
        file->format->number(text, size, file->events, &file->shared, &file->text);
    else
        ff_buffer_append(&file->text, text, size);
    if (file->text.size >= BATCH)
        compress_text(file);
    return write_out(file, BATCH, error);
}

ff_status ff_event_file_end_piece(ff_event_file *file, ff_error *error) {
    compress_text(file);
    return write_out(file, BATCH, error);
}

ff_status ff_event_file_mark(ff_event_file *file, ff_event_mark *mark, ff_error *error) {
    FF_TRY(ff_event_file_end_piece(file, error));
    FF_TRY(write_out(file, 1, error));
    FF_TRY(ff_output_sync(file->output, error));
    const uint64_t bytes = ff_output_size(file->output);
    ff_kept_file kept;
    FF_TRY(ff_output_find_kept(file->path, bytes, &kept, error));
    *mark = (ff_event_mark){.events = file->events,
                            .bytes = bytes,
                            .text_bytes = file->gzip ? file->sums.bytes : bytes,
                            .check = (uint64_t)tail_check(&kept, bytes) << 32 | file->sums.crc};
    return FF_OK;
}

static void add_ending(ff_event_file *file) {
    if (file->gzip)
        ff_gzip_end(file->format->footer, file->sums, &file->packed);
    else
        ff_buffer_puts(&file->text, file->format->footer);
}

ff_status ff_event_file_finish(ff_event_file *file, ff_error *error) {
    FF_TRY(ff_event_file_end_piece(file, error));
    add_ending(file);
    FF_TRY(write_out(file, 1, error));
    return ff_output_sync(file->output, error);
}

ff_status ff_event_file_publish(ff_event_file *file, ff_error *error) {
    ff_output *output = file->output;
    file->output = NULL;
    return ff_output_commit(output, error);
}

static ff_status complete(ff_event_file *file, const ff_event_mark *mark, ff_error *error) {
    ff_kept_file kept;
    FF_TRY(find_marked(file->path, mark, &kept, error));
    add_ending(file);
    const ff_buffer *ending = ready_bytes(file);
    char found[TAIL];
    if (kept.committed && ending->size > 0 &&
        read_at(kept.name, mark->bytes, found, sizeof found) == ending->size &&
        memcmp(found, ending->data, ending->size) == 0)
        return FF_OK;
    FF_TRY(ff_output_resume(file->path, mark->bytes, &file->output, error));
    FF_TRY(write_out(file, 1, error));
    return ff_event_file_publish(file, error);
}

ff_status ff_event_file_complete(const char *path, ff_event_format format,
                                 const ff_event_mark *mark, ff_error *error) {
    ff_event_file *file;
    ff_status status = create(path, format, mark, &file, error);
    if (status == FF_OK)
        status = complete(file, mark, error);
    ff_event_file_free(file);
    return status;
}

void ff_event_file_free(ff_event_file *file) {
    if (!file)
        return;
    ff_gzip_free(file->gzip);
    ff_output_abandon(file->output);
    ff_buffer_release(&file->text);
    ff_buffer_release(&file->packed);
    ff_buffer_release(&file->shared);
    free(file->path);
    free(file);
}
