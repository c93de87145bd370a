#include "interp/journal.h"

#include "interp/poll.h"
#include "value/error.h"
#include "value/list.h"

Change *journal_add(Journal *journal, const ChangeKind *kind, size_t size)
{
    Change *change = memory_alloc_zeroed(size);
    *change = (Change){journal->newest, kind};
    return journal->newest = change;
}

Made *journal_add_made(Journal *journal, MemberKind kind)
{
    Made *made = memory_alloc(sizeof *made);
    *made = (Made){.next = &journal->made, .previous = journal->made.previous, .kind = kind};
    made->previous->next = made;
    return journal->made.previous = made;
}

void journal_remove_made(Made *made)
{
    made->previous->next = made->next;
    made->next->previous = made->previous;
    memory_free(made);
}

void journal_fail(Journal *journal, const char *what, Tcl_Obj *name, const char *happening)
{
    if (journal->failure) {
        obj_discard(name);
        return;
    }
    Respite respite = poll_begin_respite();
    Tcl_Obj *kind = obj_new_string(what);
    Tcl_UtfToUpper(kind->bytes);
    Tcl_Obj *words[] = {obj_new_string("HEDDLE"), obj_new_string("ROLLBACK"), kind, name};
    journal->failure_code = obj_hold(list_new(COUNT_OF(words) - !name, words));
    journal->failure = obj_hold(
        name ? obj_format("can't roll back: %s \"%s\" %s", what, obj_string(name), happening)
             : obj_format("can't roll back: the %s %s", what, happening));
    poll_end_respite(respite);
}

int journal_refuse(Tcl_Interp *interp, const char *action)
{
    if (!journal_over(interp))
        return TCL_OK;
    return error_set(interp, "HEDDLE CHECKPOINT SHARED",
                     "can't %s under a checkpoint: other interpreters would see it", action);
}
