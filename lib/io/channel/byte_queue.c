#include "io/channel/byte_queue.h"

#include "base/memory.h"

void queue_clear(ByteQueue *queue)
{
    memory_free(queue->block);
    *queue = (ByteQueue){0};
}

char *queue_grow(ByteQueue *queue, size_t extra)
{
    size_t length = queue_length(queue);
    /* Moving no more than has been taken keeps the work linear. */
    if (queue->start >= length && queue->start > 0) {
        memcpy(queue->block, queue->block + queue->start, length);
        queue->start = 0;
        queue->end = length;
    }
    size_t size = size_max(queue->end + extra + 1, MEMORY_SMALL / 2);
    char *block = memory_try_grow(queue->block, size);
    if (!block)
        return NULL;
    queue->block = block;
    queue->capacity = memory_capacity(block);
    return block + queue->end;
}

bool queue_append(ByteQueue *queue, ByteQueue *other)
{
    if (queue_length(other) > 0 && queue_length(queue) == 0) {
        ByteQueue empty = *queue;
        *queue = *other;
        *other = empty;
    } else if (queue_length(other) > 0 && !queue_add(queue, queue_text(other))) {
        return false;
    }
    queue_clear(other);
    return true;
}

bool queue_prepend(ByteQueue *queue, ByteQueue *other)
{
    return queue_append(other, queue) && queue_append(queue, other);
}

size_t queue_take(ByteQueue *queue, char *bytes, size_t room)
{
    size_t count = size_min(room, queue_length(queue));
    memcpy(bytes, queue_text(queue).bytes, count);
    queue_drop(queue, count);
    return count;
}
