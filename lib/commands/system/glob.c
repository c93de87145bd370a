/* `glob`. Braces are expanded first; each pattern that results is then followed part by part. */
#include "commands/families.h"

#include "base/stack.h"
#include "io/file/path.h"
#include "io/vfs/vfs.h"
#include "value/choice.h"
#include "value/error.h"
#include "value/list.h"

typedef struct Search {
    Tcl_Interp *interp;
    Tcl_Obj *directory, *path, *type_words; /* the options' values, or NULL */
    bool joins, is_quiet, wants_tails;
    Tcl_GlobTypeData types;
    size_t hidden_length; /* what -tails leaves out of each name */
    Tcl_Obj *found;
} Search;

static void add_found(Search *search, Text name)
{
    size_t hidden = size_min(search->hidden_length, name.length);
    Text shown = text_between(name.bytes + hidden, text_end(name));
    list_append(search->found, obj_new_text(shown.length > 0 ? shown : TEXT(".")));
}

/* The length of the separator that starts a text: a slash, escaped or not. */
static size_t separator_size(Text text)
{
    if (text.length > 0 && text.bytes[0] == '/')
        return 1;
    return text.length > 1 && memcmp(text.bytes, "\\/", 2) == 0 ? 2 : 0;
}

static Text after(Text text, size_t count)
{
    return text_between(text.bytes + count, text_end(text));
}

/* Takes what comes before the next separator off `rest`. */
static Text take_part(Text *rest, bool *is_wild)
{
    const char *start = rest->bytes;
    *is_wild = false;
    while (rest->length > 0 && separator_size(*rest) == 0) {
        char c = rest->bytes[0];
        *is_wild |= c == '*' || c == '?' || c == '[';
        *rest = after(*rest, c == '\\' && rest->length > 1 ? 2 : 1);
    }
    return text_between(start, rest->bytes);
}

static void add_unescaped(Buffer *buffer, Text part)
{
    for (size_t i = 0; i < part.length; i++)
        buffer_add_byte(buffer, part.bytes[part.bytes[i] == '\\' && i + 1 < part.length ? ++i : i]);
}

static int follow(Search *search, Text start, Text pattern);

static int follow_matches(Search *search, Text directory, Text part, Text rest)
{
    static const Tcl_GlobTypeData directories = {.type = TCL_GLOB_TYPE_DIR};
    Tcl_Obj *matches = list_new(0, NULL);
    int code = vfs_match(search->interp, directory, part,
                         rest.length > 0 ? &directories : &search->types, matches);
    for (size_t i = 0; code == TCL_OK && i < list_of(matches)->count; i++) {
        Tcl_Obj *match = list_of(matches)->items[i];
        if (rest.length == 0) {
            add_found(search, obj_text(match));
        } else if (directory.length == 0 && path_starts_at_home(obj_text(match))) {
            Tcl_Obj *guarded = obj_format("./%s", obj_string(match));
            search->hidden_length += 2; /* it is no home directory, but Tcl shows it bare */
            code = follow(search, obj_text(guarded), rest);
            search->hidden_length -= 2;
            obj_free(guarded);
        } else {
            code = follow(search, obj_text(match), rest);
        }
    }
    obj_free(matches);
    return code;
}

static int follow(Search *search, Text start, Text pattern)
{
    if (!stack_has_room() || interrupt_is_due())
        return error_shortage(search->interp);
    Buffer path = {0};
    buffer_add(&path, start);
    size_t root = start.length == 0 ? path_root_length(pattern) : 0;
    /* A volume is taken as it is. So is the doubled slash before a host, which may be a pattern. */
    size_t literal =
        root > 1 && pattern.bytes[root - 1] != '/' && pattern.bytes[0] == '/' ? 2 : root;
    if (root > 1) {
        buffer_add(&path, (Text){pattern.bytes, literal});
        pattern = after(pattern, literal);
    }
    Text part = {0};
    bool is_wild = false;
    while (pattern.length > 0 && !is_wild && !interrupt_is_due()) {
        size_t size = separator_size(pattern);
        if (size > 0 && (path.length == 0 || path.bytes[path.length - 1] != '/'))
            buffer_add_byte(&path, '/');
        pattern = after(pattern, size);
        part = take_part(&pattern, &is_wild);
        if (!is_wild && path.length == 0 && part.length > 1 && part.bytes[0] == '\\' &&
            path_starts_at_home(after(part, 1)))
            buffer_add(&path, TEXT("./"));
        if (!is_wild)
            add_unescaped(&path, part);
    }
    Text reached = buffer_text(&path);
    int code = TCL_OK;
    bool fits = false;
    if (is_wild)
        code = follow_matches(search, reached, part, pattern);
    else
        code = vfs_test_types(search->interp, reached.length > 0 ? reached : TEXT("."),
                              &search->types, &fits);
    if (fits)
        add_found(search, reached);
    buffer_free(&path);
    return code;
}

/* The first of the characters that is neither escaped nor within further braces; or the end. */
static const char *find_outside_braces(const char *at, const char *end, const char *wanted)
{
    for (size_t depth = 0; at < end; at++) {
        if (depth == 0 && *at && strchr(wanted, *at))
            return at;
        if (*at == '\\' && at + 1 < end)
            at++;
        else if (*at == '{')
            depth++;
        else if (*at == '}')
            depth--;
    }
    return end;
}

static int expand(Search *search, Text start, Text pattern)
{
    if (!stack_has_room() || interrupt_is_due())
        return error_shortage(search->interp);
    const char *end = text_end(pattern), *open = find_outside_braces(pattern.bytes, end, "{}");
    if (open == end)
        return follow(search, start, pattern);
    const char *close = *open == '{' ? find_outside_braces(open + 1, end, "}") : end;
    if (close == end)
        return error_set(search->interp, "TCL OPERATION GLOB BALANCE",
                         "unmatched %s-brace in file name", *open == '{' ? "open" : "close");
    int code = TCL_OK;
    Buffer chosen = {0};
    for (const char *at = open, *next; code == TCL_OK && at < close; at = next) {
        next = find_outside_braces(at + 1, close, ",");
        chosen.length = 0;
        buffer_add(&chosen, text_between(pattern.bytes, open));
        buffer_add(&chosen, text_between(at + 1, next));
        buffer_add(&chosen, text_between(close + 1, end));
        code = expand(search, start, buffer_text(&chosen));
    }
    buffer_free(&chosen);
    return code;
}

static int start_at_home(Tcl_Interp *interp, Text *pattern, Buffer *start)
{
    bool is_wild;
    Buffer user = {0}, home = {0};
    add_unescaped(&user, after(take_part(pattern, &is_wild), 1));
    bool is_known = path_add_home(interp, buffer_text(&user), &home);
    path_join(start, buffer_text(&home));
    if (!is_known && user.length > 0)
        error_set_code(interp, "TCL", "LOOKUP", "USER", buffer_text(&user).bytes, NULL);
    else if (!is_known)
        error_set_code(interp, "TCL", "FILENAME", "NO_HOME", NULL);
    buffer_free(&user);
    buffer_free(&home);
    return is_known ? TCL_OK : TCL_ERROR;
}

/* -path is a directory, and a literal start for the pattern. */
static void start_at_path(Text path, Buffer *start, Buffer *pattern)
{
    const char *slash = memrchr(path.bytes, '/', path.length), *at = slash ? slash + 1 : path.bytes;
    buffer_add(start, text_between(path.bytes, at));
    for (; at < text_end(path); at++) {
        if (strchr("\\[]*?{}", *at))
            buffer_add_byte(pattern, '\\');
        buffer_add_byte(pattern, *at);
    }
}

static int search_for(Search *search, Text given)
{
    if (!memory_has_room_for_name(given.length))
        return error_shortage(search->interp);
    Buffer start = {0}, whole = {0};
    if (search->path)
        start_at_path(obj_text(search->path), &start, &whole);
    if (search->directory)
        buffer_add(&start, obj_text(search->directory));
    if (search->directory && given.length > 0)
        path_add_part(&start, TEXT(""));
    buffer_add(&whole, given);
    search->hidden_length = search->wants_tails ? start.length : 0;
    Text pattern = buffer_text(&whole);
    int code = start.length == 0 && path_starts_at_home(pattern) && !search->directory
                   ? start_at_home(search->interp, &pattern, &start)
                   : TCL_OK;
    if (code == TCL_OK)
        code = expand(search, buffer_text(&start), pattern);
    buffer_free(&start);
    buffer_free(&whole);
    return code;
}

static bool add_type(Tcl_GlobTypeData *types, Text word)
{
    static const struct {
        const char *name;
        int type, permission;
    } known[] = {
        {"b", TCL_GLOB_TYPE_BLOCK, 0},
        {"c", TCL_GLOB_TYPE_CHAR, 0},
        {"d", TCL_GLOB_TYPE_DIR, 0},
        {"f", TCL_GLOB_TYPE_FILE, 0},
        {"l", TCL_GLOB_TYPE_LINK, 0},
        {"p", TCL_GLOB_TYPE_PIPE, 0},
        {"s", TCL_GLOB_TYPE_SOCK, 0},
        {"r", 0, TCL_GLOB_PERM_R},
        {"w", 0, TCL_GLOB_PERM_W},
        {"x", 0, TCL_GLOB_PERM_X},
        {"readonly", 0, TCL_GLOB_PERM_RONLY},
        {"hidden", 0, TCL_GLOB_PERM_HIDDEN},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (!text_is(word, known[i].name))
            continue;
        types->type |= known[i].type;
        types->perm |= known[i].permission;
        return true;
    }
    return false;
}

/* A Macintosh type or creator is checked, and then has no bearing. */
static int read_types(Tcl_Interp *interp, Tcl_Obj *words, Tcl_GlobTypeData *types)
{
    const List *list = list_get(interp, words);
    if (!list)
        return TCL_ERROR;
    unsigned type_count = 0, creator_count = 0;
    for (size_t i = list->count; i-- > 0;) {
        Tcl_Obj *word = list->items[i];
        if (add_type(types, obj_text(word)))
            continue;
        const List *long_form = list_get(NULL, word);
        bool is_long =
            long_form && long_form->count == 3 && obj_is(long_form->items[0], "macintosh");
        if (obj_text(word).length == 4 || (is_long && obj_is(long_form->items[1], "type")))
            type_count++;
        else if (is_long && obj_is(long_form->items[1], "creator"))
            creator_count++;
        else
            return error_set(interp, "TCL ARGUMENT BAD", "bad argument to \"-types\": %s",
                             obj_string(word));
        if (type_count > 1 || creator_count > 1)
            return error_set(interp, "TCL ARGUMENT BAD",
                             "only one MacOS type or creator argument to \"-types\" allowed");
    }
    return TCL_OK;
}

#define BAD_COMBINATION "TCL OPERATION GLOB BADOPTIONCOMBINATION"

enum {
    OPTION_DIRECTORY,
    OPTION_JOIN,
    OPTION_NOCOMPLAIN,
    OPTION_PATH,
    OPTION_TAILS,
    OPTION_TYPES,
    OPTION_END
};

static const char *const options[] = {"-directory", "-join",  "-nocomplain", "-path",
                                      "-tails",     "-types", "--",          NULL};

static int take_value(Search *search, int option, Tcl_Obj *value)
{
    Tcl_Interp *interp = search->interp;
    if (!value)
        return error_set(interp, "TCL ARGUMENT MISSING", "missing argument to \"%s\"",
                         options[option]);
    if (option == OPTION_TYPES) {
        search->type_words = value;
        return TCL_OK;
    }
    bool is_path = option == OPTION_PATH;
    if (is_path ? search->path : search->directory)
        return error_set(interp, BAD_COMBINATION, "\"%s\" may only be used once", options[option]);
    if (search->path || search->directory)
        return error_set(interp, BAD_COMBINATION, "\"%s\" cannot be used with \"%s\"",
                         options[option], is_path ? "-dictionary" : "-path");
    *(is_path ? &search->path : &search->directory) = value;
    return TCL_OK;
}

/* Returns the index of the first pattern, or 0 after an error. */
static size_t read_options(Search *search, size_t objc, Tcl_Obj *const objv[])
{
    size_t at = 1;
    while (at < objc && obj_string(objv[at])[0] == '-') {
        int option = choice_find(search->interp, objv[at++], options, "option");
        if (option == OPTION_END)
            break;
        if (option == OPTION_JOIN)
            search->joins = true;
        else if (option == OPTION_NOCOMPLAIN)
            search->is_quiet = true;
        else if (option == OPTION_TAILS)
            search->wants_tails = true;
        else if (option < 0 || take_value(search, option, at < objc ? objv[at++] : NULL) != TCL_OK)
            return 0;
    }
    if (search->wants_tails && !search->directory && !search->path) {
        error_set(search->interp, BAD_COMBINATION,
                  "\"-tails\" must be used with either \"-directory\" or \"-path\"");
        return 0;
    }
    return !search->type_words ||
                   read_types(search->interp, search->type_words, &search->types) == TCL_OK
               ? at
               : 0;
}

static int glob_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Search search = {.interp = interp, .is_quiet = interp_follows(interp, RULE_QUIET_GLOB)};
    size_t first = read_options(&search, objc, objv);
    if (first == 0)
        return TCL_ERROR;
    search.found = obj_hold(list_new(0, NULL));
    Buffer all = {0};
    int code = TCL_OK;
    for (size_t i = first; i < objc && code == TCL_OK; i++) {
        if (i > first)
            buffer_add_byte(&all, search.joins ? '/' : ' ');
        buffer_add(&all, obj_text(objv[i]));
        if (!search.joins)
            code = search_for(&search, obj_text(objv[i]));
    }
    if (search.joins)
        code = search_for(&search, buffer_text(&all));
    if (code == TCL_OK && list_of(search.found)->count == 0 && !search.is_quiet)
        code = error_set(interp, "TCL OPERATION GLOB NOMATCH",
                         "no files matched glob pattern%s \"%s\"",
                         search.joins || first + 1 == objc ? "" : "s", buffer_text(&all).bytes);
    if (code == TCL_OK)
        result_set(interp, search.found);
    obj_release(search.found);
    buffer_free(&all);
    return code;
}

const Builtin glob_commands[] = {
    UNSAFE_BUILTIN("glob", glob_command, 0, MANY, PURE, NULL),
    {0},
};
