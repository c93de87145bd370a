#include "io/driver/spawn.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <unistd.h>

#include "base/memory.h"
#include "io/file/environment.h"
#include "io/file/executable.h"
#include "thread/process.h"

/* A NULL environment is the process's. */
static int spawn(pid_t *pid, const char *program, char *arguments[], char *const environment[],
                 const int streams[STREAM_COUNT])
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t all, none;
    sigfillset(&all);
    sigemptyset(&none);
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setsigmask(&attributes, &none);
    int error =
        posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
    for (int stream = 0; stream < STREAM_COUNT && !error; stream++)
        if (streams[stream] >= 0)
            error = posix_spawn_file_actions_adddup2(&actions, streams[stream], stream);

    process_lock_environment(false);
    if (!environment)
        environment = environ;
    if (!error)
        error = posix_spawnp(pid, program, &actions, &attributes, arguments, environment);
    if (error == ENOEXEC) {
        arguments -= SHELL_WORDS;
        memcpy(arguments, (char *[]){"sh", "-c", "exec \"$0\" \"$@\""},
               SHELL_WORDS * sizeof(char *));
        error = posix_spawn(pid, "/bin/sh", &actions, &attributes, arguments, environment);
    }
    process_unlock_environment();
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error;
}

/* Each string of the text, which ends in a NUL, and then NULL. NULL if the command is spoiled. */
static char **index_strings(Text all)
{
    size_t count = 0;
    for (const char *at = all.bytes; at < text_end(all); at += strlen(at) + 1)
        count++;
    char **strings = interrupt_spoiled() ? NULL : memory_try_alloc_array(count + 1, sizeof(char *));
    if (!strings)
        return NULL;
    count = 0;
    for (const char *at = all.bytes; at < text_end(all); at += strlen(at) + 1)
        strings[count++] = (char *)at;
    strings[count] = NULL;
    return strings;
}

/* The C library would look along the process's own PATH. */
static int spawn_privately(pid_t *pid, char *arguments[], char *const environment[],
                           const int streams[STREAM_COUNT])
{
    if (strchr(arguments[0], '/'))
        return spawn(pid, arguments[0], arguments, environment, streams);
    const char *folders = "/bin:/usr/bin";
    for (char *const *entry = environment; *entry; entry++)
        if (strncmp(*entry, "PATH=", strlen("PATH=")) == 0)
            folders = *entry + strlen("PATH=");
    Buffer path = {0};
    int error = executable_find(&path, arguments[0], folders)
                    ? spawn(pid, buffer_text(&path).bytes, arguments, environment, streams)
                    : ENOENT;
    buffer_free(&path);
    return error;
}

int spawn_program(const Tcl_Interp *interp, pid_t *pid, char *arguments[],
                  const int streams[STREAM_COUNT])
{
    if (!environment_is_private(interp))
        return spawn(pid, arguments[0], arguments, NULL, streams);
    Buffer entries = {0};
    environment_list(interp, &entries);
    char **environment = index_strings(buffer_text(&entries));
    int error = environment ? spawn_privately(pid, arguments, environment, streams) : ENOMEM;
    memory_free((void *)environment);
    buffer_free(&entries);
    return error;
}
