/* `tcl::prefix`: abbreviations, for commands that scripts define. */
#include "commands/families.h"

#include "interp/outcome.h"
#include "value/chars.h"
#include "value/choice.h"
#include "value/list.h"

static bool starts_with(Text text, Text prefix)
{
    return spelling_skip_prefix(text, prefix) != NULL;
}

static int all_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const List *table = list_get(interp, objv[1]);
    if (!table)
        return TCL_ERROR;
    Tcl_Obj *matches = list_new(0, NULL);
    for (size_t i = 0; i < table->count && !interrupt_is_due(); i++)
        if (starts_with(obj_text(table->items[i]), obj_text(objv[2])))
            list_append(matches, table->items[i]);
    return result_set(interp, matches);
}

static Text common_prefix(Text a, Text b)
{
    const char *left = a.bytes, *right = b.bytes;
    for (size_t step = 0; left < text_end(a) && right < text_end(b); step++) {
        uint32_t x, y;
        size_t size = utf8_decode(left, text_end(a), &x);
        right += utf8_decode(right, text_end(b), &y);
        if (x != y || interrupt_is_due_at(step))
            break;
        left += size;
    }
    return text_between(a.bytes, left);
}

static int longest_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const List *table = list_get(interp, objv[1]);
    if (!table)
        return TCL_ERROR;
    Text longest = {0};
    for (size_t i = 0; i < table->count && !interrupt_is_due(); i++) {
        Text entry = obj_text(table->items[i]);
        if (starts_with(entry, obj_text(objv[2])))
            longest = longest.bytes ? common_prefix(longest, entry) : entry;
    }
    return longest.bytes ? result_set_text(interp, longest) : TCL_OK;
}

/* The entry that the word stands for; or NULL with an error. */
static Tcl_Obj *find_entry(Tcl_Interp *interp, const List *table, Tcl_Obj *word, const char *what,
                           int flags)
{
    Tcl_Obj *entries = list_try_new_sized(table->count);
    const char **names = entries ? memory_try_alloc_array(table->count + 1, sizeof *names) : NULL;
    if (!names) {
        obj_discard(entries);
        return NULL;
    }
    size_t count = 0;
    for (; count < table->count && !interrupt_is_due(); count++) {
        Tcl_Obj *entry = chars_spell_properly(table->items[count]);
        list_push(entries, entry);
        names[count] = obj_string(entry);
    }
    names[count] = NULL;
    /* Always a copy, lest the word remember a table that is about to go. */
    Buffer proper = {0};
    spelling_add_proper(&proper, obj_text(word));
    Tcl_Obj *copy = obj_from_buffer(&proper);
    int found = choice_find_row(interp, copy, names, sizeof *names, what, flags);
    obj_free(copy);
    memory_free(names);
    obj_free(entries);
    return found < 0 ? NULL : table->items[found];
}

static int check_error_options(Tcl_Interp *interp, Tcl_Obj *options)
{
    const List *list = list_get(interp, options);
    if (list && list->count % 2)
        return error_set(interp, "TCL VALUE DICTIONARY",
                         "error options must have an even number of elements");
    return list ? TCL_OK : TCL_ERROR;
}

static int fail_with_options(Tcl_Interp *interp, Tcl_Obj *options)
{
    Tcl_Obj *words = obj_hold(obj_copy(options));
    int code = TCL_ERROR;
    if (list_get(interp, words) && list_append(words, obj_new_string("-code")) &&
        list_append(words, obj_new_string("error")))
        code = outcome_apply(interp, list_of(words)->count, list_of(words)->items);
    obj_release(words);
    return code;
}

static int match_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const options[] = {"-error", "-exact", "-message", NULL};
    enum { ERROR, EXACT, MESSAGE };

    Tcl_Obj *on_error = NULL;
    const char *what = "option";
    int flags = 0;
    for (size_t i = 1; i < objc - 2; i++) {
        int option = choice_find(interp, objv[i], options, "option");
        if (option < 0)
            return TCL_ERROR;
        if (option == EXACT)
            flags = TCL_EXACT;
        else if (++i == objc - 2)
            return error_set(interp, "TCL OPERATION NOARG", "missing value for %s",
                             options[option]);
        else if (option == MESSAGE)
            what = obj_string(objv[i]);
        else if (check_error_options(interp, on_error = objv[i]) != TCL_OK)
            return TCL_ERROR;
    }
    bool is_quiet = on_error && list_of(on_error)->count == 0;
    const List *table = list_get(interp, objv[objc - 2]);
    if (!table)
        return TCL_ERROR;
    Tcl_Obj *entry = find_entry(is_quiet ? NULL : interp, table, objv[objc - 1], what, flags);
    if (entry || is_quiet)
        return result_set(interp, entry);
    return on_error ? fail_with_options(interp, on_error) : TCL_ERROR;
}

static const Builtin subcommands[] = {
    BUILTIN("all", all_command, 2, 2, PURE, "table string"),
    BUILTIN("longest", longest_command, 2, 2, PURE, "table string"),
    BUILTIN("match", match_command, 2, MANY, PURE, "?options? table string"),
    {0},
};

const Builtin prefix_commands[] = {ENSEMBLE("prefix", subcommands), {0}};
