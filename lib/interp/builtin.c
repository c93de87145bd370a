#include "interp/builtin.h"

#include "value/choice.h"
#include "value/list.h"

static bool has_made(const Tcl_Interp *interp, const Rewrite *rewrite, Tcl_Obj *const objv[])
{
    if (rewrite->objv)
        return rewrite->objv == objv;
    return interp->frame == rewrite->frame && interp->command_count <= rewrite->last_command;
}

static void undo_rewrites(const Tcl_Interp *interp, Tcl_Obj *const objv[], Tcl_Obj *words)
{
    size_t undone = 0; /* words at the front that an inner rewrite has put back */
    for (const Rewrite *rewrite = interp->machine.rewrite;
         rewrite && has_made(interp, rewrite, objv) && rewrite->inserted <= list_of(words)->count;
         rewrite = rewrite->outer) {
        /* Parameters among those stay, since it may have spelled one out. */
        size_t kept = undone >= rewrite->inserted ? rewrite->parameters : 0,
               front = kept ? 1 : rewrite->removed;
        if (!list_splice(words, 0, rewrite->inserted - kept, front, rewrite->original) ||
            (kept && !list_splice(words, 1 + kept, 0, 1, rewrite->original + 1 + kept)))
            return;
        if (rewrite->spelling)
            list_splice(words, rewrite->removed - 1, 1, 1,
                        (Tcl_Obj *[]){obj_new_string(rewrite->spelling)});
        objv = rewrite->original;
        undone = rewrite->removed;
    }
}

static void add_quoted(Buffer *message, Text word)
{
    Buffer quoted = {0};
    element_add(&quoted, word);
    buffer_add(message, buffer_text(&quoted));
    buffer_free(&quoted);
}

int builtin_wrong_usage(Tcl_Interp *interp, Tcl_Obj *const objv[], Tcl_Obj *words,
                        const char *usage, bool quotes_name)
{
    undo_rewrites(interp, objv, words);
    Buffer shown = {0};
    for (size_t i = 0; i < list_of(words)->count; i++) {
        Tcl_Obj *word = list_of(words)->items[i];
        const char *full_name = i > 0 ? choice_full_name(word) : NULL;
        if (i > 0)
            buffer_add_byte(&shown, ' ');
        if (full_name)
            buffer_add_string(&shown, full_name);
        else if (i > 0 || quotes_name)
            add_quoted(&shown, obj_text(word));
        else
            buffer_add(&shown, obj_text(word));
    }
    if (usage)
        buffer_format(&shown, "%s%s", list_of(words)->count ? " " : "", usage);
    error_set(interp, "TCL WRONGARGS", "wrong # args: should be \"%s\"", buffer_text(&shown).bytes);
    buffer_free(&shown);
    obj_discard(words);
    return TCL_ERROR;
}

static int show_usage(Tcl_Interp *interp, size_t count, Tcl_Obj *const objv[], const char *usage)
{
    Tcl_Obj *words = list_new(0, NULL);
    /* Copies, since a host's words may have a count of zero. */
    for (size_t i = 0; i < count; i++)
        list_append(words, objv[i]->refCount > 0 ? objv[i] : obj_copy(objv[i]));
    return builtin_wrong_usage(interp, objv, words, usage, false);
}

int builtin_wrong_arguments(Tcl_Interp *interp, size_t count, Tcl_Obj *const objv[],
                            const char *usage)
{
    return show_usage(interp, count, objv, language_reword(interp->head.language, usage));
}

void Tcl_WrongNumArgs(Tcl_Interp *interp, int objc, Tcl_Obj *const objv[], const char *message)
{
    if (!REFUSED(interp))
        show_usage(interp, objc > 0 ? (size_t)objc : 0, objv, message);
}

int builtin_call_subcommand(const Builtin *row, Tcl_Interp *interp, size_t objc,
                            Tcl_Obj *const objv[])
{
    Rewrite rewrite = {
        .original = objv, .removed = 2, .objv = objv + 1, .inserted = 1, .spelling = row->name};
    rewrite_begin(interp, &rewrite);
    int code = builtin_call(row, interp, objc - 1, objv + 1);
    rewrite_end(interp, &rewrite);
    return code;
}

int builtin_dispatch(const Builtin *rows, const char *what, Tcl_Interp *interp, size_t objc,
                     Tcl_Obj *const objv[])
{
    int found = choice_find_row(interp, objv[1], &rows->name, sizeof *rows, what, 0);
    return found < 0 ? TCL_ERROR : builtin_call_subcommand(&rows[found], interp, objc, objv);
}

COLD static int unknown_subcommand(Tcl_Interp *interp, const Builtin *ensemble, Tcl_Obj *word)
{
    const Builtin *rows = ensemble->subcommands;
    Buffer names = {0};
    for (const Builtin *row = rows; row->name; row++)
        buffer_format(&names, "%s%s", row == rows ? "" : row[1].name ? ", " : ", or ", row->name);
    error_about(
        interp, "TCL LOOKUP SUBCOMMAND", obj_text(word), "unknown%s subcommand \"%s\": must be %s",
        ensemble->is_exact ? "" : " or ambiguous", obj_string(word), buffer_text(&names).bytes);
    buffer_free(&names);
    return TCL_ERROR;
}

int builtin_call_slowly(const Builtin *row, Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (row->proc)
        return builtin_wrong_arguments(interp, 1, objv, row->usage);
    if (objc < 2)
        return builtin_wrong_arguments(interp, 1, objv, "subcommand ?arg ...?");
    int found = choice_find_row(NULL, objv[1], &row->subcommands->name, sizeof *row, "",
                                row->is_exact ? TCL_EXACT : 0);
    if (found < 0)
        return unknown_subcommand(interp, row, objv[1]);
    return builtin_call_subcommand(&row->subcommands[found], interp, objc, objv);
}
