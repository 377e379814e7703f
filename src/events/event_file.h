/* The files that events are streamed to.
 *
 * Worker threads turn points into text with ff_event_text. One thread then hands the texts, in
 * order, to an ff_event_file, which adds what depends on that order. */
#ifndef FF_EVENTS_EVENT_FILE_H
#define FF_EVENTS_EVENT_FILE_H

#include "events/formats.h"

/* A place in a file from which a run can resume. A checkpoint stores these four numbers. */
typedef struct {
    uint64_t events, bytes, text_bytes, check;
} ff_event_mark;

typedef struct ff_event_file ff_event_file;

/* Starts a file under a temporary name, compressed if `path` ends in .gz, and writes the header.
 *
 * A run with checkpoints gives a `mark`, and its temporary file is PATH.part. A mark of all zeros
 * starts afresh. Any other reopens what an earlier run left, finished or not, and cuts it back to
 * the mark: FF_BAD_INPUT if that is missing or is another file. */
ff_status ff_event_file_open(const char *path, ff_event_format format,
                             const ff_event_header *header, const ff_event_mark *mark,
                             ff_event_file **file, ff_error *error);

/* Appends the text of exactly one event, and numbers it. */
ff_status ff_event_file_append(ff_event_file *file, const char *text, size_t size, ff_error *error);

/* Call it after the events of every piece of work, whether or not a checkpoint follows. Compression
 * restarts here, so the bytes depend on where pieces end and never on when marks are taken. It is
 * cheap, and does nothing if no event came since the last call. */
ff_status ff_event_file_end_piece(ff_event_file *file, ff_error *error);
/* Between pieces, in a file opened with a mark: puts all that was appended on the disk, and says
 * where it ends. */
ff_status ff_event_file_mark(ff_event_file *file, ff_event_mark *mark, ff_error *error);

/* Writes the footer and puts all on the disk. Finish every file of a run before publishing any. */
ff_status ff_event_file_finish(ff_event_file *file, ff_error *error);
/* Renames a finished file to its own name. */
ff_status ff_event_file_publish(ff_event_file *file, ff_error *error);
/* Removes a temporary file that was not published, unless it was opened with a mark. Takes NULL. */
void ff_event_file_free(ff_event_file *file);

/* Finds out, and changes nothing, whether ff_event_file_open could go on from `mark`. */
ff_status ff_event_file_check(const char *path, const ff_event_mark *mark, ff_error *error);
/* Ends the file at `mark` and publishes it. If that has been done, it writes nothing. */
ff_status ff_event_file_complete(const char *path, ff_event_format format,
                                 const ff_event_mark *mark, ff_error *error);

#endif
