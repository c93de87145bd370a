#include "diagnose/profile.h"

#include <stdlib.h>

#include "base/hash.h"
#include "diagnose/flame_graph.h"
#include "diagnose/observer.h"
#include "diagnose/ticker.h"

enum { MOST_BYTES = 64 << 20 };

/* `control` is held to start or stop, and before `lock`, which is held to use the samples. */
static pthread_mutex_t control = PTHREAD_MUTEX_INITIALIZER, lock = PTHREAD_MUTEX_INITIALIZER;

static struct {
    ProfileOwner owner;
    pthread_t sampler;
    atomic_bool is_sampling;
    atomic_bool needs_sampler; /* in the child of a fork, which has none */
    atomic_int flags;
    bool has_samples;
    Tcl_HashTable samples; /* from a folded stack to its ticks; charged to no thread */
    size_t bytes;
} profile;

/* The sampler */

static void *sample(void *data UNUSED)
{
    Ticker ticker = ticker_for(profile.flags & HEDDLE_PROFILE_WALL);
    system_thread_wake_promptly(); /* or it would wait out every short request, and see none */
    while (profile.is_sampling)
        ticker_do_round(&ticker);
    return NULL;
}

static int start_sampler(void)
{
    profile.is_sampling = true;
    int error = system_thread_start_quietly(&profile.sampler, sample, "heddle-profile");
    profile.is_sampling = error == 0;
    return error;
}

/* Samples */

static void add_name(Buffer *line, const char *name)
{
    for (; *name; name++)
        buffer_add_byte(line, (char)(*name == ';'                 ? ':'
                                     : (unsigned char)*name < ' ' ? ' '
                                                                  : *name));
}

static void fold(Buffer *line, size_t depth, const Heddle_StackFrame frames[])
{
    if (depth == 0)
        buffer_add_string(line, "(script)");
    for (size_t i = depth; i-- > 0;) {
        add_name(line, frames[i].name[0] ? frames[i].name : "{}");
        if (profile.flags & HEDDLE_PROFILE_LINES && frames[i].line > 0) {
            buffer_add_string(line, " (");
            add_name(line, frames[i].file ? frames[i].file : "line");
            buffer_format(line, "%c%d)", frames[i].file ? ':' : ' ', frames[i].line);
        }
        if (i > 0)
            buffer_add_byte(line, ';');
    }
}

static void add_sample(size_t depth, const Heddle_StackFrame frames[], uintptr_t ticks)
{
    Buffer line = {0};
    fold(&line, depth, frames);
    const char *key = buffer_text(&line).bytes;
    pthread_mutex_lock(&lock);
    if (profile.has_samples) {
        if (!*key || (profile.bytes > MOST_BYTES && !Tcl_FindHashEntry(&profile.samples, key)))
            key = "(not kept)";
        int is_new;
        Tcl_HashEntry *entry = Tcl_CreateHashEntry(&profile.samples, key, &is_new);
        profile.bytes += is_new ? sizeof *entry + line.length : 0;
        ticks += is_new ? 0 : (uintptr_t)entry->clientData;
        entry->clientData = (ClientData)ticks; // NOLINT(performance-no-int-to-ptr)
    }
    pthread_mutex_unlock(&lock);
    buffer_free(&line);
}

static void resume_in_child(void)
{
    pthread_mutex_lock(&control);
    if (atomic_exchange(&profile.needs_sampler, false)) {
        pthread_mutex_lock(&lock);
        Tcl_DeleteHashTable(&profile.samples);
        Tcl_InitHashTable(&profile.samples, TCL_STRING_KEYS);
        profile.bytes = 0;
        pthread_mutex_unlock(&lock);
        start_sampler();
    }
    pthread_mutex_unlock(&control);
}

void profile_attend(Moment moment, Tcl_Obj *command)
{
    if (profile.needs_sampler)
        resume_in_child();
    ticker_settle_doubt();
    unsigned ticks = atomic_exchange(&thread_state()->ticks, 0);
    if (ticks == 0)
        return;
    Stack *stack = memory_alloc(sizeof *stack);
    stack->strings = (Arena){0};
    stack->depth = 0;
    stack_take(stack, moment, command, profile.flags & HEDDLE_PROFILE_LINES);
    add_sample(stack->depth, stack->frames, ticks);
    stack_clear(stack);
    memory_free(stack);
}

/* Forks */

static void before_fork(void)
{
    pthread_mutex_lock(&control);
    pthread_mutex_lock(&lock);
}

static void after_fork(void)
{
    pthread_mutex_unlock(&lock);
    pthread_mutex_unlock(&control);
}

/* The child starts a profile of its own when it next runs a script. */
static void after_fork_in_child(void)
{
    ThreadState *state = thread_state_if_any();
    profile.needs_sampler = profile.owner != PROFILE_NONE;
    profile.is_sampling = false;
    if (state && profile.needs_sampler) {
        state->ticks = 0;
        atomic_fetch_or(&state->interrupts.word, INTERRUPT_OBSERVED);
    }
    after_fork();
}

/* After the registries' own hooks, so that their lock is taken last. */
static void watch_forks(void)
{
    registry_prepare_process();
    pthread_atfork(before_fork, after_fork, after_fork_in_child);
}

/* Starting and stopping */

static void forget_ticks(Registry *registry, void *data UNUSED)
{
    registry->state->ticks = 0;
    registry->state->doubt = 0;
}

static void set_has_samples(bool has_samples)
{
    pthread_mutex_lock(&lock);
    profile.has_samples = has_samples;
    pthread_mutex_unlock(&lock);
}

static int start(int flags, ProfileOwner owner)
{
    if (profile.owner != PROFILE_NONE)
        return EBUSY;
    registry_visit_all(forget_ticks, NULL);
    Tcl_InitHashTable(&profile.samples, TCL_STRING_KEYS);
    profile.bytes = 0;
    profile.flags = flags;
    set_has_samples(true);
    int error = start_sampler();
    if (error)
        set_has_samples(false);
    else
        profile.owner = owner;
    return error;
}

int profile_start(int flags, ProfileOwner owner)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (flags & ~(HEDDLE_PROFILE_WALL | HEDDLE_PROFILE_LINES))
        return EINVAL;
    pthread_once(&once, watch_forks);
    pthread_mutex_lock(&control);
    int error = start(flags, owner);
    pthread_mutex_unlock(&control);
    return error;
}

static void settle_ticks(void *data UNUSED, const Heddle_Stack *stack)
{
    Registry *registry = registry_visit((uint64_t)stack->id);
    unsigned ticks = registry ? atomic_exchange(&registry->state->ticks, 0) : 0;
    registry_end_visit();
    if (ticks > 0)
        add_sample(stack->depth, stack->frames, ticks);
}

static int compare_stacks(const void *first, const void *second)
{
    return strcmp(hash_key(*(Tcl_HashEntry *const *)first),
                  hash_key(*(Tcl_HashEntry *const *)second));
}

static void write_samples(Buffer *folded)
{
    size_t count = 0;
    Tcl_HashEntry **entries =
        memory_try_alloc_array((size_t)profile.samples.numEntries + 1, sizeof(Tcl_HashEntry *));
    if (!entries) {
        buffer_fail(folded);
        return;
    }
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &profile.samples, &search)
        entries[count++] = entry;
    qsort((void *)entries, count, sizeof(Tcl_HashEntry *), compare_stacks);
    for (size_t i = 0; i < count; i++)
        buffer_format(folded, "%s %zu\n", hash_key(entries[i]), (size_t)entries[i]->clientData);
    memory_free((void *)entries);
}

static void write_profile(bool as_graph, Buffer *result)
{
    Buffer folded = {0};
    write_samples(as_graph ? &folded : result);
    if (as_graph)
        flame_graph_draw(result, buffer_text(&folded));
    buffer_free(&folded);
}

static bool stop(ProfileOwner owner, bool as_graph, Buffer *result)
{
    if (profile.owner != owner)
        return false;
    if (atomic_exchange(&profile.is_sampling, false))
        pthread_join(profile.sampler, NULL);
    bool is_parents = atomic_exchange(&profile.needs_sampler, false);
    Aside aside = observer_step_aside();
    Heddle_VisitStacks(NULL, settle_ticks, NULL);
    set_has_samples(false);
    observer_step_back(aside);
    if (!is_parents)
        write_profile(as_graph, result);
    if (interrupt_spoiled() && !is_parents && owner == PROFILE_OF_CALLER) {
        set_has_samples(true);
        start_sampler(); /* without which the samples so far can still be had */
        return false;
    }
    aside = observer_step_aside();
    Tcl_DeleteHashTable(&profile.samples);
    observer_step_back(aside);
    profile.owner = PROFILE_NONE;
    return !is_parents || owner != PROFILE_OF_PROCESS;
}

bool profile_stop(ProfileOwner owner, bool as_graph, Buffer *result)
{
    pthread_mutex_lock(&control);
    bool has_stopped = stop(owner, as_graph, result);
    pthread_mutex_unlock(&control);
    return has_stopped;
}

bool profile_is_of_process(void)
{
    pthread_mutex_lock(&control);
    bool is_so = profile.owner == PROFILE_OF_PROCESS;
    pthread_mutex_unlock(&control);
    return is_so;
}
