#include "linger.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>
#include <unistd.h>

enum { MOST_AT_ONCE = 32, LONGEST_S = 10, SILENCE_MS = 2000, CHUNK_SIZE = 16384 };

static atomic_int lingering;

static void *read_away(void *socket)
{
    struct pollfd watched = {(int)(intptr_t)socket, POLLIN, 0};
    char chunk[CHUNK_SIZE];
    for (time_t end = time(NULL) + LONGEST_S; time(NULL) < end;)
        if (poll(&watched, 1, SILENCE_MS) <= 0 || read(watched.fd, chunk, sizeof chunk) <= 0)
            break;
    close(watched.fd);
    lingering--;
    return NULL;
}

static bool start_reading(int socket)
{
    pthread_attr_t detached;
    pthread_attr_init(&detached);
    pthread_attr_setdetachstate(&detached, PTHREAD_CREATE_DETACHED);
    void *argument = (void *)(intptr_t)socket; // NOLINT(performance-no-int-to-ptr)
    bool is_started = pthread_create(&(pthread_t){0}, &detached, read_away, argument) == 0;
    pthread_attr_destroy(&detached);
    return is_started;
}

void linger_on(int socket)
{
    bool has_room = ++lingering <= MOST_AT_ONCE;
    int duplicate = has_room ? fcntl(socket, F_DUPFD_CLOEXEC, STDERR_FILENO + 1) : -1;
    if (duplicate >= 0 && start_reading(duplicate))
        return;
    if (duplicate >= 0)
        close(duplicate);
    lingering--;
}
