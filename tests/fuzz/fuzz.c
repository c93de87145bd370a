/* Running one input through a target. */
#include "fuzz.h"

enum { TIME_LIMIT_US = 100000, MEMORY_LIMIT = 2 << 20, INTERP_LIMIT = 4, WORD_LIMIT = 32 };

static struct {
    Tcl_Interp *interps[INTERP_LIMIT];
    int interp_count;
    Tcl_Obj *values;
    bool is_cut_short;
} run;

static Heddle_Blueprint *blueprints[2]; /* of Tcl 8 and Tcl 9 */

/* What is left once the caches are gone has leaked. */
static void finalize(void)
{
    for (int i = 0; i < 2; i++)
        if (blueprints[i])
            Heddle_ReleaseBlueprint(blueprints[i]);
    Tcl_Finalize();
}

/* Making each one safe would take longer than most inputs do. */
static Tcl_Interp *safe_interp(int major)
{
    Heddle_Blueprint **blueprint = &blueprints[major - 8];
    if (!blueprints[0] && !blueprints[1])
        atexit(finalize);
    if (!*blueprint) {
        Tcl_Interp *model = Tcl_CreateInterp();
        Heddle_SetLanguage(model, major);
        Tcl_MakeSafe(model);
        *blueprint = Heddle_NewBlueprint(model);
        Tcl_DeleteInterp(model);
    }
    return *blueprint ? Heddle_CreateInterpFrom(*blueprint) : NULL;
}

Tcl_Interp *another_interp(void)
{
    return another_interp_of(8);
}

Tcl_Interp *another_interp_of(int major)
{
    Tcl_Interp *interp = safe_interp(major);
    if (run.interp_count == INTERP_LIMIT || !Tcl_IsSafe(interp))
        property_failed(__FILE__, __LINE__, "there is a safe interpreter");
    Tcl_Time deadline;
    Tcl_GetTime(&deadline);
    deadline.usec += TIME_LIMIT_US;
    deadline.sec += deadline.usec / 1000000;
    deadline.usec %= 1000000;
    Tcl_LimitSetTime(interp, &deadline);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_TIME);
    Heddle_SetMemoryLimit(interp, MEMORY_LIMIT);
    return run.interps[run.interp_count++] = interp;
}

bool is_cut_short(void)
{
    Tcl_Time now, deadline;
    Tcl_GetTime(&now);
    Tcl_LimitGetTime(run.interps[0], &deadline);
    run.is_cut_short |=
        now.sec != deadline.sec ? now.sec > deadline.sec : now.usec >= deadline.usec;
    for (int i = 0; i < run.interp_count; i++)
        run.is_cut_short |= Tcl_LimitExceeded(run.interps[i]);
    return run.is_cut_short;
}

void property_failed(const char *file, int line, const char *property)
{
    fprintf(stderr, "%s:%d: this does not hold: %s\n", file, line, property);
    abort();
}

void require_same(const char *file, int line, const char *property, Tcl_Obj *a, Tcl_Obj *b)
{
    if (a == b || is_cut_short())
        return;
    const char *first = a ? Tcl_GetString(a) : "(an error)";
    const char *second = b ? Tcl_GetString(b) : "(an error)";
    if (a && b && a->length == b->length && memcmp(first, second, a->length) == 0)
        return;
    fprintf(stderr, "one:   %.500s\nother: %.500s\n", first, second);
    property_failed(file, line, property);
}

Tcl_Obj *held(Tcl_Obj *value)
{
    if (value)
        Tcl_ListObjAppendElement(NULL, run.values, value);
    return value;
}

Tcl_Obj *word(const char *string)
{
    return held(Tcl_NewStringObj(string, -1));
}

Tcl_Obj *number(Tcl_WideInt value)
{
    return held(Tcl_NewWideIntObj(value));
}

Tcl_Obj *plain_copy(Tcl_Obj *value)
{
    if (!value)
        return NULL;
    const char *bytes = Tcl_GetString(value);
    return held(Tcl_NewStringObj(bytes, value->length));
}

Tcl_Obj *outcome(Tcl_Interp *interp, int code)
{
    if (code == TCL_OK)
        return held(Tcl_GetObjResult(interp));
    const char *message = Tcl_GetStringResult(interp);
    run.is_cut_short |= strstr(message, "memory") || strstr(message, "too many nested") ||
                        strstr(message, "max size") || strstr(message, "limit exceeded");
    return NULL;
}

Tcl_Obj *call(Tcl_Interp *interp, const char *prefix, int count, Tcl_Obj *const arguments[])
{
    Tcl_Obj *words[WORD_LIMIT], **first;
    int total;
    Tcl_ListObjGetElements(NULL, word(prefix), &total, &first);
    memcpy(words, first, total * sizeof *words);
    for (int i = 0; i < count; i++) {
        if (!arguments[i])
            return NULL;
        words[total++] = arguments[i];
    }
    return outcome(interp, Tcl_EvalObjv(interp, total, words, 0));
}

bool is_clean_text(const Input *input)
{
    static const uint32_t least[] = {1, 0x80, 0x800, 0x10000};
    const uint8_t *at = (const uint8_t *)input->bytes, *end = at + input->size;
    while (at < end) {
        uint32_t code = *at++;
        int more = (code >= 0xc0) + (code >= 0xe0) + (code >= 0xf0);
        if (code >= 0xf8 || (code & 0xc0) == 0x80 || more > end - at)
            return false;
        code &= more ? 0x3f >> more : 0x7f;
        for (int i = 0; i < more; i++) {
            if ((*at & 0xc0) != 0x80)
                return false;
            code = code << 6 | (*at++ & 0x3f);
        }
        if (code < least[more] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
            return false;
    }
    return true;
}

bool input_mentions(const Input *input, const char *string)
{
    return memmem(input->bytes, input->size, string, strlen(string)) != NULL;
}

void require_sound_tokens(const Tcl_Parse *parse, const char *start, const char *end)
{
    for (int i = 0; i < parse->numTokens; i++) {
        const Tcl_Token *token = &parse->tokenPtr[i], *last = token + token->numComponents;
        REQUIRE(token->size >= 0 && token->start >= start && token->start + token->size <= end);
        REQUIRE(token->numComponents >= 0 && i + token->numComponents < parse->numTokens);
        REQUIRE(last->start >= token->start &&
                last->start + last->size <= token->start + token->size);
    }
}

static void split_fields(Input *input)
{
    const char *at = input->bytes, *end = at + input->size;
    for (int i = 0; i < FIELD_LIMIT; i++) {
        const char *tab = at && i + 1 < FIELD_LIMIT ? memchr(at, '\t', end - at) : NULL;
        input->fields[i] = at ? held(Tcl_NewStringObj(at, (tab ? tab : end) - at)) : word("");
        input->count += at != NULL;
        at = tab ? tab + 1 : NULL;
    }
}

void target_run(TargetProc *target, const void *bytes, size_t size)
{
    Tcl_IncrRefCount(run.values = Tcl_NewListObj(0, NULL));
    Input input = {bytes, (int)size, .whole = held(Tcl_NewStringObj(bytes, (int)size))};
    split_fields(&input);
    target(another_interp(), &input);
    while (run.interp_count > 0)
        Tcl_DeleteInterp(run.interps[--run.interp_count]);
    Tcl_DecrRefCount(run.values);
    memset(&run, 0, sizeof run);
}
