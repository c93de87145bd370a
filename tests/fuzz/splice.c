/*
 * Changing bytes at random seldom leaves a script that runs. So half of the time, the targets that
 * take scripts get a whole word or command from another input instead.
 */
#include "fuzz.h"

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
    size_t size = (size_t)text.length <= room ? (size_t)text.length : 0;
    memcpy(out, text.string, size);
    Tcl_DStringFree(&text);
    return size;
}

/* With this defined, libFuzzer chooses evenly between it and the function above. */
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed)
{
    (void)seed;
    return LLVMFuzzerMutate(bytes, size, room);
}
