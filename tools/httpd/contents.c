#include "contents.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Contents *held;

static Contents *find(const unsigned char *bytes, size_t length)
{
    for (Contents *contents = held; contents; contents = contents->next)
        if (contents->length == length && memcmp(contents->bytes, bytes, length) == 0)
            return contents;
    return NULL;
}

static Contents *add(const unsigned char *bytes, size_t length)
{
    Contents *contents = malloc(sizeof *contents + length);
    if (!contents)
        return NULL;
    *contents = (Contents){.next = held, .length = length};
    memcpy(contents->bytes, bytes, length);
    held = contents;
    return contents;
}

Contents *contents_hold(const unsigned char *bytes, size_t length)
{
    pthread_mutex_lock(&lock);
    Contents *contents = find(bytes, length);
    if (!contents)
        contents = add(bytes, length);
    if (contents)
        contents->holders++;
    pthread_mutex_unlock(&lock);
    return contents;
}

void contents_release(Contents *contents)
{
    pthread_mutex_lock(&lock);
    if (--contents->holders == 0) {
        Contents **link = &held;
        while (*link != contents)
            link = &(*link)->next;
        *link = contents->next;
        free(contents);
    }
    pthread_mutex_unlock(&lock);
}
