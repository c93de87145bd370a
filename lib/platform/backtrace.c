#include "platform/backtrace.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <fcntl.h>
#include <inttypes.h>
#include <link.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { OWN_FRAMES = 8, ADDRESS_SIZE = 20 };

void calls_capture(Calls *calls, const void *innermost)
{
    void *returns[OWN_FRAMES + CALLS_DEPTH];
    size_t count = (size_t)backtrace(returns, COUNT_OF(returns)), first = 0;
    while (first < count && returns[first] != innermost)
        first++;
    *calls = (Calls){1, {innermost}};
    while (calls->count < CALLS_DEPTH && first + calls->count < count) {
        calls->returns[calls->count] = returns[first + calls->count];
        calls->count++;
    }
}

static void set_text(char target[PLACE_TEXT_SIZE], const char *text)
{
    (void)snprintf(target, PLACE_TEXT_SIZE, "%.*s", PLACE_TEXT_SIZE - 1, text);
}

/* What the dynamic linker knows. The address is of the call, and not of what follows it. */
static void locate_roughly(const void *returned_to, CodePlace *place)
{
    *place = (CodePlace){.offset = (uintptr_t)returned_to - 1};
    Dl_info info;
    struct link_map *module;
    if (!dladdr1((const char *)returned_to - 1, &info, (void **)&module, RTLD_DL_LINKMAP))
        return;
    place->offset -= module->l_addr;
    set_text(place->function, info.dli_sname ? info.dli_sname : "");
    if (module->l_name[0] || readlink("/proc/self/exe", place->file, PLACE_TEXT_SIZE - 1) < 0)
        set_text(place->file, module->l_name);
}

static bool read_line(FILE *answers, char line[PATH_MAX])
{
    if (!fgets(line, PATH_MAX, answers))
        return false;
    line[strcspn(line, "\n")] = '\0';
    return true;
}

/* An answer is "function" and "file:line"; without a line, its function may be only a neighbour. */
static void read_answer(FILE *answers, CodePlace *place)
{
    char line[PATH_MAX], function[PLACE_TEXT_SIZE];
    if (!read_line(answers, line))
        return;
    set_text(function, line);
    char *colon = read_line(answers, line) ? strrchr(line, ':') : NULL;
    place->line = colon ? strtoul(colon + 1, NULL, 10) : 0;
    if (!place->line)
        return;
    *colon = '\0';
    set_text(place->function, function);
    set_text(place->file, line + (strlen(line) - size_min(strlen(line), PLACE_TEXT_SIZE - 1)));
}

/* For places that are all in one program or library. */
static void locate_exactly(CodePlace places[], size_t count)
{
    char addresses[CALLS_DEPTH][ADDRESS_SIZE];
    char *words[3 + CALLS_DEPTH + 1] = {(char *)"addr2line", (char *)"-Cfe", places[0].file};
    for (size_t i = 0; i < count; i++) {
        (void)snprintf(addresses[i], ADDRESS_SIZE, "%" PRIxPTR, places[i].offset);
        words[3 + i] = addresses[i];
    }
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t child;
    bool has_started = posix_spawnp(&child, words[0], &actions, NULL, words, (char *[]){NULL}) == 0;
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);

    FILE *answers = fdopen(ends[0], "r");
    for (size_t i = 0; answers && i < count; i++)
        read_answer(answers, &places[i]);
    (void)(answers ? fclose(answers) : close(ends[0]));
    if (has_started)
        waitpid(child, NULL, 0);
}

void calls_locate(const Calls *calls, CodePlace places[])
{
    for (size_t i = 0; i < calls->count; i++)
        locate_roughly(calls->returns[i], &places[i]);
    for (size_t first = 0, end = 0; first < calls->count; first = end) {
        while (end < calls->count && strcmp(places[end].file, places[first].file) == 0)
            end++;
        if (places[first].file[0])
            locate_exactly(places + first, end - first);
    }
}
