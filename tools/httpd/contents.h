/*
 * The bytes of files that cannot be read as the client takes them. Responses that send equal
 * bytes hold one copy, so slow clients cost no more memory than the files themselves.
 * Any thread may call these.
 */
#ifndef HTTPD_CONTENTS_H
#define HTTPD_CONTENTS_H

#include <stddef.h>

typedef struct Contents {
    struct Contents *next; /* this and the count are under the module's lock */
    size_t holders;
    size_t length;
    unsigned char bytes[];
} Contents;

/* NULL if there is no memory. */
Contents *contents_hold(const unsigned char *bytes, size_t length);

void contents_release(Contents *contents);

#endif
