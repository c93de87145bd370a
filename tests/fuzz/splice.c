/*
 * Changing bytes at random seldom leaves a script that runs. So half of the time, the targets that
 * take scripts get a whole word or command from another input instead. And no coverage leads the
 * way to a callback that undoes its own cause, so `eval` also gets text from a grammar of those.
 */
#include "fuzz.h"
#include "grammar.h"

size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed);
size_t LLVMFuzzerCustomCrossOver(const char *host, size_t host_size, const char *donor,
                                 size_t donor_size, char *out, size_t room, unsigned seed);

typedef struct Span {
    size_t start, end;
} Span;

static bool is_in(const char *set, char c)
{
    return c && strchr(set, c);
}

/* A word or a command, at any depth: it ends at one of `separators`, or at what closes it. */
static Span pick(const char *script, size_t size, const char *separators, unsigned *seed)
{
    size_t start = rand_r(seed) % (size + 1);
    while (start > 0 && !is_in(separators, script[start - 1]) && !is_in("[{", script[start - 1]))
        start--;
    size_t end = start;
    for (int depth = 0; end < size; end++) {
        depth += is_in("[{", script[end]) - is_in("]}", script[end]);
        if (depth < 0 || (depth == 0 && is_in(separators, script[end])))
            break;
    }
    return (Span){start, end};
}

/* Frees the text. Returns its size, or zero if it does not fit. */
static size_t deliver(Tcl_DString *text, void *out, size_t room)
{
    size_t size = (size_t)text->length <= room ? (size_t)text->length : 0;
    memcpy(out, text->string, size);
    Tcl_DStringFree(text);
    return size;
}

size_t LLVMFuzzerCustomCrossOver(const char *host, size_t host_size, const char *donor,
                                 size_t donor_size, char *out, size_t room, unsigned seed)
{
    static const char word[] = " \n;", command[] = "\n;";
    static const struct {
        const char *place, *gift, *before, *after;
        bool replaces;
    } ways[] = {
        {word, word, "", "", true},
        {word, word, "", " ", false},
        {word, command, "[", "]", true},
        {word, command, "{", "}", true},
        {command, command, "", "", true},
        {command, command, "", ";", false},
        {command, command, "catch {", "};", false},
    };
    if (!chosen_target->takes_scripts)
        return 0;
    size_t way = rand_r(&seed) % (sizeof ways / sizeof *ways);
    /* A script's own words are the likeliest to name its variables and commands. */
    if (rand_r(&seed) % 2) {
        donor = host;
        donor_size = host_size;
    }
    Span place = pick(host, host_size, ways[way].place, &seed);
    Span gift = pick(donor, donor_size, ways[way].gift, &seed);
    size_t rest = ways[way].replaces ? place.end : place.start;
    Tcl_DString text;
    Tcl_DStringInit(&text);
    Tcl_DStringAppend(&text, host, (int)place.start);
    Tcl_DStringAppend(&text, ways[way].before, -1);
    Tcl_DStringAppend(&text, donor + gift.start, (int)(gift.end - gift.start));
    Tcl_DStringAppend(&text, ways[way].after, -1);
    Tcl_DStringAppend(&text, host + rest, (int)(host_size - rest));
    return deliver(&text, out, room);
}

/* A whole new program, or one more step somewhere in this one. */
static size_t grow(char *script, size_t size, size_t room, unsigned seed)
{
    Tcl_DString text;
    Tcl_DStringInit(&text);
    if (rand_r(&seed) % 2) {
        grammar_expand(&text, "program", seed);
    } else {
        size_t place = pick(script, size, "\n;", &seed).start;
        Tcl_DStringAppend(&text, script, (int)place);
        grammar_expand(&text, "step", seed);
        Tcl_DStringAppend(&text, script + place, (int)(size - place));
    }
    return deliver(&text, script, room);
}

/* With this defined, libFuzzer chooses evenly between it and the cross-over. */
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed)
{
    bool uses_grammar = (chosen_target->proc == fuzz_eval && rand_r(&seed) % 2) ||
                        (chosen_target->proc == fuzz_eval9 && rand_r(&seed) % 8 == 0);
    size_t grown = uses_grammar ? grow((char *)bytes, size, room, seed) : 0;
    return grown ? grown : LLVMFuzzerMutate(bytes, size, room);
}
