#include "interp/import.h"

#include "text/glob.h"
#include "value/dict.h"
#include "value/list.h"
#include "value/view.h"

enum { MANY_EXPORTS = 32 };

/*
 * Many patterns are also kept as a set, and those with wildcards as a list. As patterns are only
 * ever added, and never twice, the set has the first so many of them. Returns whether it has all.
 */
static bool index_exports(Namespace *ns, const List *patterns)
{
    if (patterns->count < MANY_EXPORTS)
        return false;
    if (!ns->export_set) {
        ns->export_set = obj_hold(dict_new());
        ns->export_globs = obj_hold(list_new(0, NULL));
    }
    for (size_t i = dict_of(ns->export_set)->count; i < patterns->count; i++) {
        Tcl_Obj *pattern = patterns->items[i];
        bool is_literal = glob_is_literal(obj_text(pattern));
        if (interrupt_is_due() || (!is_literal && !list_append(ns->export_globs, pattern)) ||
            !dict_put(ns->export_set, pattern, pattern))
            return false;
    }
    return true;
}

static bool has_pattern(Namespace *ns, const List *patterns, Text pattern)
{
    if (index_exports(ns, patterns))
        return dict_find_text(dict_of(ns->export_set), pattern) != NULL;
    for (size_t i = 0; i < patterns->count; i++)
        if (text_equal(obj_text(patterns->items[i]), pattern))
            return true;
    return false;
}

int import_add_export(Namespace *ns, Text pattern)
{
    QualifiedName name = namespace_split(pattern);
    if (name.qualifiers.length)
        return error_set(ns->interp, "TCL EXPORT INVALID",
                         "invalid export pattern \"%s\": pattern can't specify a namespace",
                         pattern.bytes);
    namespace_will_change(ns);
    if (!ns->exports)
        ns->exports = obj_hold(list_new(0, NULL));
    const List *known = list_get(ns->interp, ns->exports);
    bool is_known = known && has_pattern(ns, known, pattern);
    if (!known || interrupt_is_due())
        return error_shortage(ns->interp);
    if (is_known)
        return TCL_OK;
    if (obj_is_shared(ns->exports))
        obj_assign(&ns->exports, obj_copy_representation(ns->exports));
    ns->version++;
    Tcl_Obj *added = obj_try_new_text(pattern);
    return added && list_append(ns->exports, added) ? TCL_OK : error_shortage(ns->interp);
}

void import_clear_exports(Namespace *ns)
{
    namespace_will_change(ns);
    obj_assign(&ns->exports, NULL);
    obj_assign(&ns->export_set, NULL);
    obj_assign(&ns->export_globs, NULL);
    ns->version++;
}

bool import_is_exported(Namespace *ns, Text name)
{
    const List *patterns = ns->exports ? list_get(NULL, ns->exports) : NULL;
    if (patterns && index_exports(ns, patterns)) {
        if (glob_is_literal(name) && dict_find_text(dict_of(ns->export_set), name))
            return true;
        patterns = list_of(ns->export_globs);
    }
    for (size_t i = 0; patterns && i < patterns->count && !interrupt_is_due_after(0); i++)
        if (glob_match(obj_text(patterns->items[i]), name, false))
            return true;
    return false;
}

/* The names of a namespace's matching commands, as a held list: callbacks may change its table. */
static Tcl_Obj *matching_commands(Namespace *ns, Text pattern)
{
    Tcl_Obj *names = obj_hold(list_new(0, NULL));
    if (glob_is_literal(pattern)) {
        list_append(names, obj_new_text(pattern));
        return names;
    }
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, namespace_members(ns, MEMBER_COMMAND), &search) {
        if (interrupt_is_due())
            break;
        if (glob_match(pattern, text_of(hash_key(entry)), false))
            list_append(names, obj_new_string(hash_key(entry)));
    }
    return names;
}

static bool leads_to(const Command *command, const Command *target)
{
    while (command != target && command->kind == COMMAND_IMPORT)
        command = command->obj_data;
    return command == target;
}

static int import_one(Namespace *ns, Command *source, Text name, Text pattern, bool overwrites)
{
    const Command *old = command_in(ns, name);
    if (old && !overwrites) {
        if (old->kind == COMMAND_IMPORT && old->obj_data == source)
            return TCL_OK;
        return error_set(ns->interp, "TCL IMPORT OVERWRITE",
                         "can't import command \"%s\": already exists", name.bytes);
    }
    if (old && leads_to(source, old)) {
        Tcl_Obj *full_name = command_full_name(old);
        error_set(ns->interp, "TCL IMPORT LOOP",
                  "import pattern \"%s\" would create a loop containing command \"%s\"",
                  pattern.bytes, obj_string(full_name));
        obj_discard(full_name);
        return TCL_ERROR;
    }
    command_new_import(ns, name, source);
    return TCL_OK;
}

int import_commands(Namespace *ns, Text pattern, bool overwrites)
{
    Tcl_Interp *interp = ns->interp;
    QualifiedName name = namespace_split(pattern);
    Namespace *from = namespace_walk(ns, name.qualifiers, false);
    if (pattern.length == 0)
        return error_set(interp, "TCL IMPORT EMPTY", "empty import pattern");
    if (!from)
        return error_about(interp, "TCL LOOKUP NAMESPACE", pattern,
                           "unknown namespace in import pattern \"%s\"", pattern.bytes);
    if (name.qualifiers.length == 0)
        return error_set(interp, "TCL IMPORT ORIGIN",
                         "no namespace specified in import pattern \"%s\"", pattern.bytes);
    if (from == ns)
        return error_set(interp, "TCL IMPORT SELF",
                         "import pattern \"%s\" tries to import from namespace \"%s\" into itself",
                         pattern.bytes, ns->public.name);

    int code = TCL_OK;
    Tcl_Obj *names = matching_commands(namespace_hold(from), name.tail);
    for (size_t i = 0; i < list_of(names)->count && code == TCL_OK && ns->state != NAMESPACE_DEAD;
         i++) {
        Text simple = obj_text(list_of(names)->items[i]);
        Command *source = import_is_exported(from, simple) ? command_in(from, simple) : NULL;
        if (interrupt_is_due() || !memory_has_room_for_name(simple.length))
            code = error_shortage(interp);
        else if (source)
            code = import_one(ns, source, simple, pattern, overwrites);
    }
    obj_release(names);
    namespace_release(from);
    return code;
}

/* A qualified pattern may name an import's origin, or the command that it was made from. */
static bool was_imported_by(Command *import, const Namespace *from, Text pattern)
{
    const Command *source = command_origin(import);
    if (source->ns != from)
        source = import->obj_data;
    return source->ns == from && glob_match(pattern, text_of(command_name(source)), false);
}

int import_forget(Namespace *ns, Text pattern)
{
    QualifiedName name = namespace_split(pattern);
    Namespace *from = namespace_walk(ns, name.qualifiers, false);
    if (!from)
        return error_about(ns->interp, "TCL LOOKUP NAMESPACE", pattern,
                           "unknown namespace in namespace forget pattern \"%s\"", pattern.bytes);
    bool is_simple = name.qualifiers.length == 0;
    Tcl_Obj *names = matching_commands(namespace_hold(ns), is_simple ? pattern : TEXT("*"));
    namespace_hold(from);
    for (size_t i = 0; i < list_of(names)->count && !interrupt_is_due(); i++) {
        Command *command = command_in(ns, obj_text(list_of(names)->items[i]));
        if (command && command->kind == COMMAND_IMPORT &&
            (is_simple || was_imported_by(command, from, name.tail)))
            command_delete(command);
    }
    obj_release(names);
    namespace_release(from);
    namespace_release(ns);
    return TCL_OK;
}
