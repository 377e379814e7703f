/* A gzip file, made in parts that do not refer to each other. So all that a later run needs in
 * order to go on with the same bytes is the length and the CRC of the text so far. */
#ifndef FF_EVENTS_GZIP_H
#define FF_EVENTS_GZIP_H

#include <stdint.h>

#include "base/buffer.h"

typedef struct {
    uint64_t bytes;
    uint32_t crc;
} ff_gzip_sums;

/* The compressor's scratch. */
typedef struct ff_gzip ff_gzip;

/* NULL if memory ran out. */
ff_gzip *ff_gzip_create(void);
void ff_gzip_free(ff_gzip *gzip);

/* These append to `out` the start of a file, a part of less than 2 GB, and the end with a last text
 * of less than 64 kB. The start and the end are the same with every library. */
void ff_gzip_start(ff_buffer *out);
void ff_gzip_add(ff_gzip *gzip, const ff_buffer *text, ff_gzip_sums *sums, ff_buffer *out);
void ff_gzip_end(const char *text, ff_gzip_sums sums, ff_buffer *out);

/* Takes a CRC-32, which starts as 0, over more bytes. */
uint32_t ff_gzip_crc(uint32_t crc, const void *bytes, size_t size);

#endif
