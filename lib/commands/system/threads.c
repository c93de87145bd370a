/* `heddle::threads`. */
#include <heddle.h>

#include "commands/families.h"
#include "value/list.h"

static void add_thread(void *list, const Heddle_ThreadInfo *info)
{
    Tcl_Obj *fields[] = {
        obj_new_string("id"),         number_new_int(info->id),
        obj_new_string("thread"),     obj_format("tid%p", (void *)info->thread),
        obj_new_string("name"),       obj_new_string(info->name),
        obj_new_string("interps"),    number_new_int((int64_t)info->interps),
        obj_new_string("memory"),     number_new_int((int64_t)info->memory),
        obj_new_string("violations"), number_new_int((int64_t)info->violations),
    };
    Tcl_Obj *description = list_new(0, NULL);
    list_splice(description, 0, 0, COUNT_OF(fields), fields);
    if (info->isMovable) {
        list_append(description, obj_new_string("inside"));
        list_append(description, number_new_int(info->inside));
    }
    list_append(list, description);
}

static int cmd_threads(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    Tcl_Obj *threads = list_new(0, NULL);
    if (Heddle_VisitThreads(add_thread, threads) != TCL_OK)
        interrupt_spoil(SHORTAGE_MEMORY);
    return result_set(interp, threads);
}

const Builtin threads_commands[] = {
    UNSAFE_BUILTIN("threads", cmd_threads, 0, 0, PURE, NULL),
    {0},
};
