/* Bytes that are added at one end and taken from the other. An empty queue holds no memory. */
#ifndef HEDDLE_IO_CHANNEL_BYTE_QUEUE_H
#define HEDDLE_IO_CHANNEL_BYTE_QUEUE_H

#include "platform/common.h"

/* Start from {0}. */
typedef struct ByteQueue {
    char *block;
    size_t start, end, capacity;
} ByteQueue;

static inline size_t queue_length(const ByteQueue *queue)
{
    return queue->end - queue->start;
}

static inline Text queue_text(const ByteQueue *queue)
{
    return queue->block ? (Text){queue->block + queue->start, queue_length(queue)} : TEXT("");
}

void queue_clear(ByteQueue *queue);

static inline void queue_drop(ByteQueue *queue, size_t count)
{
    queue->start += count;
    if (queue->start == queue->end)
        queue_clear(queue);
}

/* The rest fail only for want of memory, which spoils the command and changes nothing. */

char *queue_grow(ByteQueue *queue, size_t extra);

/* Room for `extra` bytes, which the caller fills in and then counts in `end`; or NULL. */
static inline char *queue_reserve(ByteQueue *queue, size_t extra)
{
    return likely(extra < queue->capacity - queue->end) ? queue->block + queue->end
                                                        : queue_grow(queue, extra);
}

static inline bool queue_add(ByteQueue *queue, Text text)
{
    char *room = queue_reserve(queue, text.length);
    if (!room)
        return false;
    memcpy(room, text.bytes, text.length);
    queue->end += text.length;
    return true;
}

/* Moves all of `other` to the end, or to the front, of the queue. */
bool queue_append(ByteQueue *queue, ByteQueue *other);
bool queue_prepend(ByteQueue *queue, ByteQueue *other);

/* Takes up to `room` bytes, and returns how many. */
size_t queue_take(ByteQueue *queue, char *bytes, size_t room);

#endif
