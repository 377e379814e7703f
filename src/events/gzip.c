/* The frame of RFC 1952 is written here, around the blocks of ISA-L, or else of zlib. Most of an
 * event is digits that no effort compresses, so the fastest level loses little. */
#include "events/gzip.h"

#include <stdlib.h>
#include <string.h>

enum { LEVEL = 1 };

#ifdef FF_HAVE_ISAL
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>

/* 4 kB reach back to the event before. What matches further off is digits, by chance, and such a
 * match takes longer and more bits than its digits do. */
enum { WINDOW_BITS = 12 };

struct ff_gzip {
    struct isal_zstream stream;
    _Alignas(max_align_t) uint8_t tables[ISAL_DEF_LVL1_DEFAULT];
};

ff_gzip *ff_gzip_create(void) {
    return calloc(1, sizeof(ff_gzip));
}

void ff_gzip_free(ff_gzip *gzip) {
    free(gzip);
}

uint32_t ff_gzip_crc(uint32_t crc, const void *bytes, size_t size) {
    return crc32_gzip_refl(crc, bytes, size);
}

/* Compresses `text` to blocks that end on a byte, and returns their size, or 0 if it fails. */
static size_t deflate_part(ff_gzip *gzip, const ff_buffer *text, uint8_t *room, size_t size) {
    struct isal_zstream *stream = &gzip->stream;
    isal_deflate_stateless_init(stream);
    stream->level = LEVEL;
    stream->level_buf = gzip->tables;
    stream->level_buf_size = sizeof gzip->tables;
    stream->hist_bits = WINDOW_BITS;
    stream->flush = FULL_FLUSH;
    stream->next_in = (uint8_t *)text->data;
    stream->avail_in = (uint32_t)text->size;
    stream->next_out = room;
    stream->avail_out = (uint32_t)size;
    return isal_deflate_stateless(stream) == COMP_OK ? stream->total_out : 0;
}

#else
#include <zlib.h>

enum { MEMORY_LEVEL = 8 }; /* zlib's default */

struct ff_gzip {
    z_stream stream;
};

ff_gzip *ff_gzip_create(void) {
    ff_gzip *gzip = calloc(1, sizeof *gzip);
    if (!gzip || deflateInit2(&gzip->stream, LEVEL, Z_DEFLATED, -MAX_WBITS, MEMORY_LEVEL,
                              Z_DEFAULT_STRATEGY) == Z_OK)
        return gzip;
    free(gzip);
    return NULL;
}

void ff_gzip_free(ff_gzip *gzip) {
    if (gzip)
        deflateEnd(&gzip->stream);
    free(gzip);
}

uint32_t ff_gzip_crc(uint32_t crc, const void *bytes, size_t size) {
    return (uint32_t)crc32_z(crc, bytes, size);
}

static size_t deflate_part(ff_gzip *gzip, const ff_buffer *text, uint8_t *room, size_t size) {
    z_stream *stream = &gzip->stream;
    deflateReset(stream);
    stream->next_in = (Bytef *)text->data;
    stream->avail_in = (uInt)text->size;
    stream->next_out = room;
    stream->avail_out = (uInt)size;
    return deflate(stream, Z_SYNC_FLUSH) == Z_OK && stream->avail_out > 0 ? stream->total_out : 0;
}
#endif

void ff_gzip_start(ff_buffer *out) {
    /* Deflated, with no name and no date, from an unknown system. */
    static const unsigned char START[] = {0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff};
    ff_buffer_append(out, START, sizeof START);
}

void ff_gzip_add(ff_gzip *gzip, const ff_buffer *text, ff_gzip_sums *sums, ff_buffer *out) {
    if (text->size == 0)
        return;
    /* No byte takes more than nine bits, and no block's tables a kilobyte. */
    const size_t start = out->size, most = text->size + text->size / 8 + 1024;
    uint8_t *room = ff_buffer_grow(out, most);
    const size_t size = room ? deflate_part(gzip, text, room, most) : 0;
    out->failed = size == 0;
    out->size = start + size;
    sums->bytes += text->size;
    sums->crc = ff_gzip_crc(sums->crc, text->data, text->size);
}

static void put_little_endian(uint64_t value, int bytes, ff_buffer *out) {
    for (int k = 0; k < bytes; k++)
        ff_buffer_append(out, &(unsigned char){(unsigned char)(value >> 8 * k)}, 1);
}

void ff_gzip_end(const char *text, ff_gzip_sums sums, ff_buffer *out) {
    enum { LAST_STORED_BLOCK = 1 };
    const size_t size = strlen(text);
    put_little_endian(LAST_STORED_BLOCK, 1, out);
    put_little_endian(size, 2, out);
    put_little_endian(~size, 2, out);
    ff_buffer_puts(out, text);
    put_little_endian(ff_gzip_crc(sums.crc, text, size), 4, out);
    put_little_endian(sums.bytes + size, 4, out);
}
