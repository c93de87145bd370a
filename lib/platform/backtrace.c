#include "platform/backtrace.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <inttypes.h>
#include <link.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <execinfo.h>
#else
#include <unwind.h>
#endif

enum { OWN_FRAMES = 9, ADDRESS_SIZE = 20 };

typedef struct Unwound {
    size_t count;
    void *returns[OWN_FRAMES + CALLS_DEPTH];
} Unwound;

#ifdef __GLIBC__

/* This loads the compiler's unwinder on first use, so that a process need not start with it. */
static void unwind(Unwound *stack)
{
    stack->count = (size_t)backtrace(stack->returns, COUNT_OF(stack->returns));
}

#else

static _Unwind_Reason_Code note_frame(struct _Unwind_Context *frame, void *data)
{
    Unwound *stack = data;
    uintptr_t address = _Unwind_GetIP(frame);
    if (address == 0)
        return _URC_END_OF_STACK;
    stack->returns[stack->count++] = (void *)address; // NOLINT(performance-no-int-to-ptr)
    return stack->count < COUNT_OF(stack->returns) ? _URC_NO_REASON : _URC_END_OF_STACK;
}

static void unwind(Unwound *stack)
{
    stack->count = 0;
    _Unwind_Backtrace(note_frame, stack);
}

#endif

void calls_capture(Calls *calls, const void *innermost)
{
    Unwound stack;
    unwind(&stack);
    size_t first = 0;
    while (first < stack.count && stack.returns[first] != innermost)
        first++;
    *calls = (Calls){1, {innermost}};
    while (calls->count < CALLS_DEPTH && first + calls->count < stack.count) {
        calls->returns[calls->count] = stack.returns[first + calls->count];
        calls->count++;
    }
}

void calls_capture_interrupted(Calls *calls, const ucontext_t *context UNUSED)
{
#if defined(__linux__) && defined(__x86_64__)
    uintptr_t address = (uintptr_t)context->uc_mcontext.gregs[REG_RIP];
#elif defined(__linux__) && defined(__aarch64__)
    uintptr_t address = context->uc_mcontext.pc;
#else
    uintptr_t address = (uintptr_t)__builtin_return_address(0);
#endif
    const char *struck = (const char *)address; // NOLINT(performance-no-int-to-ptr)
    calls_capture(calls, struck);
    calls->returns[0] = struck + 1; /* as if that instruction had been a call */
}

static void set_text(char target[PLACE_TEXT_SIZE], const char *text)
{
    (void)snprintf(target, PLACE_TEXT_SIZE, "%.*s", PLACE_TEXT_SIZE - 1, text);
}

/* If the place's address is in this module, names the module and makes the address an offset. */
static int place_in_module(struct dl_phdr_info *module, size_t size UNUSED, void *data)
{
    CodePlace *place = data;
    uintptr_t offset = place->offset - module->dlpi_addr;
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        if (segment->p_type != PT_LOAD || offset - segment->p_vaddr >= segment->p_memsz)
            continue;
        place->offset = offset;
        bool is_program = (uintptr_t)module->dlpi_phdr == getauxval(AT_PHDR);
        if (!is_program || readlink("/proc/self/exe", place->file, PLACE_TEXT_SIZE - 1) < 0)
            set_text(place->file, module->dlpi_name);
        return true;
    }
    return false;
}

/* The address is of the call, and not of what follows it. */
void calls_locate_roughly(const void *returned_to, CodePlace *place)
{
    const char *call = (const char *)returned_to - 1;
    *place = (CodePlace){.offset = (uintptr_t)call};
    dl_iterate_phdr(place_in_module, place);
    memcpy(place->module, place->file, sizeof place->module);
    Dl_info info;
    if (dladdr(call, &info) && info.dli_sname)
        set_text(place->function, info.dli_sname);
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
        calls_locate_roughly(calls->returns[i], &places[i]);
    for (size_t first = 0, end = 0; first < calls->count; first = end) {
        while (end < calls->count && strcmp(places[end].file, places[first].file) == 0)
            end++;
        if (places[first].file[0])
            locate_exactly(places + first, end - first);
    }
}
