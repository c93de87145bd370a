/*
 * Talking to Redis, through hiredis, which is loaded when a thread first needs it. Each thread has
 * a connection for each URL that it uses, and makes it again when it finds it broken.
 *
 * A request is sent at most once. A wait ends at the URL's time-out, or when the running
 * interpreter must stop, and runs no script. No message has the password.
 */
#ifndef HEDDLE_PACKAGES_THREAD_REDIS_REDIS_H
#define HEDDLE_PACKAGES_THREAD_REDIS_REDIS_H

#include "packages/thread/redis/url.h"

typedef enum RedisRequest {
    REDIS_READS,
    REDIS_READS_FIELDS, /* an inner array has a hash's fields (text.h) */
    REDIS_READS_PAIRS,  /* the same, each with its value */
    REDIS_WRITES, /* if its answer is lost, the error says that it may have been carried out */
    REDIS_POSTED, /* sent only if that takes no waiting, and gives NULL without an error */
} RedisRequest;

/* A script starts its error with this if it fails after it has changed something. */
#define REDIS_PARTWAY "PARTWAY "

/* Whether this build has hiredis. */
extern const bool redis_is_supported;

/*
 * Sends the items of a list, which this discards, as a command. Returns the answer as a new value,
 * with lists for arrays; or NULL with an error. `interp` may be NULL.
 */
Tcl_Obj *redis_call(Tcl_Interp *interp, const char *url, RedisRequest request, Tcl_Obj *words);

#endif
