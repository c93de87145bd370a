/*
 * Reads requests, one to a line, and answers each with a trace and then a line that says "end":
 *
 *     SEED SUSPENDED-RULE FILE STEP...
 *
 * A dash stands for no rule. If FILE has steps, the sequence draws on those in place of any others.
 * Each sequence runs in a new process, so that it depends on nothing else and may crash.
 */
#include "player.h"

#include <sys/wait.h>
#include <unistd.h>

enum { MOST_STEPS = 256, SECONDS_ALLOWED = 60 };

typedef struct Step {
    const char *file, *name;
    void (*play)(void);
} Step;

static Step steps[MOST_STEPS];
static int step_count;

static uint64_t random_state;
static const char *suspended_rule, *chosen_file;
static Tcl_Obj *slots[SLOTS];

Tcl_Interp *interp;

void add_step(const char *file, const char *name, void (*play)(void))
{
    if (step_count == MOST_STEPS)
        abort();
    steps[step_count++] = (Step){strrchr(file, '/') ? strrchr(file, '/') + 1 : file, name, play};
}

static int compare_steps(const void *a, const void *b)
{
    return strcmp(((const Step *)a)->name, ((const Step *)b)->name);
}

bool allows(const char *rule)
{
    return strcmp(rule, suspended_rule) != 0;
}

static uint64_t scramble(uint64_t bits)
{
    for (int round = 0; round < 3; round++)
        bits = (bits ^ bits >> 31) * 0x9e3779b97f4a7c15 + 1;
    return bits >> 16;
}

int below(int limit)
{
    return (int)(scramble(random_state++) % (uint64_t)limit);
}

bool one_in(int chances)
{
    return below(chances) == 0;
}

static void store(int slot, Tcl_Obj *obj)
{
    Tcl_Obj *old = slots[slot];
    Tcl_IncrRefCount(obj);
    slots[slot] = obj;
    if (old)
        Tcl_DecrRefCount(old);
}

Tcl_Obj *value_other_than(const Tcl_Obj *container)
{
    int slot = below(SLOTS);
    if (slots[slot] == container)
        slot = (slot + 1) % SLOTS; /* a container is unshared, so it is in one slot only */
    note(" v%d", slot);
    return slots[slot];
}

Tcl_Obj *any_value(void)
{
    return value_other_than(NULL);
}

Tcl_Obj *duplicate(Tcl_Obj *obj)
{
    Tcl_Obj *copy = Tcl_DuplicateObj(obj);
    const Tcl_ObjType *string_type = Tcl_GetObjType("string");
    if (obj->typePtr == string_type && allows("text-is-untyped"))
        Tcl_ConvertToType(NULL, copy, string_type);
    return copy;
}

Tcl_Obj *unshared_value(void)
{
    int slot = below(SLOTS);
    note(" v%d", slot);
    if (Tcl_IsShared(slots[slot])) {
        note("(duplicated)");
        store(slot, duplicate(slots[slot]));
    }
    return slots[slot];
}

int some_values(Tcl_Obj *values[], int most, const Tcl_Obj *container)
{
    int count = below(most + 1);
    note(" [");
    for (int i = 0; i < count; i++)
        values[i] = value_other_than(container);
    note(" ]");
    return count;
}

void keep(Tcl_Obj *obj)
{
    int slot = below(SLOTS);
    note(obj ? " => v%d" : " => NULL", slot);
    if (obj)
        store(slot, obj);
}

static void describe_changes(void)
{
    static char *known[SLOTS];
    for (int slot = 0; slot < SLOTS; slot++) {
        size_t mark = trace_mark();
        note_value(slots[slot]);
        char *description = trace_take_from(mark);
        if (!known[slot] || strcmp(description, known[slot]) != 0)
            note("    v%d is%s\n", slot, description);
        free(known[slot]);
        known[slot] = description;
    }
}

/* Stock Tcl treats an empty string by where its NUL lies, which depends on how it came about. */
static void settle_empty_strings(void)
{
    for (int slot = 0; slot < SLOTS; slot++) {
        Tcl_Obj *obj = slots[slot];
        const char *type = obj->typePtr ? obj->typePtr->name : "";
        bool has_characters = strcmp(type, "string") == 0 || strcmp(type, "bytearray") == 0;
        if (obj->bytes ? obj->typePtr && obj->length == 0
                       : has_characters && Tcl_GetCharLength(obj) == 0)
            store(slot, Tcl_NewObj());
    }
    size_t start = trace_mark();
    note_events();
    describe_changes();
    free(trace_take_from(start));
}

static bool draws_on(uint64_t seed, const char *file)
{
    if (strcmp(file, "values.c") == 0)
        return true;
    for (int i = 0; i < step_count; i++)
        if (strcmp(steps[i].file, chosen_file) == 0)
            return strcmp(file, chosen_file) == 0;
    while (*file)
        seed = scramble(seed) + (unsigned char)*file++;
    return scramble(seed) % 3 == 0;
}

/* The first steps fill the slots. */
static void play_step(uint64_t seed, uint64_t number)
{
    random_state = scramble(scramble(seed) + number);
    const Step *step;
    do
        step = &steps[below(step_count)];
    while (number < SLOTS ? strcmp(step->name, "Tcl_NewStringObj") != 0
                          : !draws_on(seed, step->file));
    note("%s", step->name);
    step->play();
    note_events();
    note("\n");
    describe_changes();
    if (allows("one-empty-string"))
        settle_empty_strings();
}

static void play(char *request)
{
    alarm(SECONDS_ALLOWED);
    uint64_t seed = strtoull(strtok(request, " \n"), NULL, 10);
    suspended_rule = strtok(NULL, " \n");
    chosen_file = strtok(NULL, " \n");
    Tcl_FindExecutable(NULL);
    interp = Tcl_CreateInterp();
    for (int slot = 0; slot < SLOTS; slot++)
        store(slot, Tcl_NewObj());
    size_t start = trace_mark();
    describe_changes();
    free(trace_take_from(start));
    for (const char *word; (word = strtok(NULL, " \n"));)
        play_step(seed, strtoull(word, NULL, 10));
    note("Tcl_DeleteInterp");
    Tcl_DeleteInterp(interp);
    note_events();
    note("\n");
    describe_changes();
}

int main(void)
{
    qsort(steps, (size_t)step_count, sizeof *steps, compare_steps);
    trace_open();
    for (char request[4096]; fgets(request, sizeof request, stdin);) {
        int status;
        pid_t child = fork();
        if (child == 0) {
            play(request);
            _exit(0);
        }
        if (child < 0 || waitpid(child, &status, 0) < 0) {
            perror("player");
            return 1;
        }
        trace_print();
        if (status != 0)
            printf("\ncrashed with status %d\n", status);
        printf("end\n");
        fflush(stdout);
    }
    return 0;
}
