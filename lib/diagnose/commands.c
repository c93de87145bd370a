#include "diagnose/commands.h"

#include "diagnose/observer.h"
#include "diagnose/profile.h"
#include "interp/result.h"
#include "value/choice.h"
#include "value/error.h"
#include "value/list.h"

/* heddle::profile */

int Heddle_StartProfile(int flags)
{
    errno = profile_start(flags, PROFILE_OF_CALLER);
    return errno ? TCL_ERROR : TCL_OK;
}

Tcl_Obj *Heddle_StopProfile(int flags)
{
    Buffer profile = {0};
    if (profile_stop(PROFILE_OF_CALLER, flags & HEDDLE_PROFILE_SVG, &profile))
        return obj_from_buffer(&profile);
    buffer_free(&profile);
    return NULL;
}

static int start_profile(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const options[] = {"-lines", "-wall", NULL};
    static const int option_flags[] = {HEDDLE_PROFILE_LINES, HEDDLE_PROFILE_WALL};
    int flags = 0;
    for (size_t i = 2; i < objc; i++) {
        int option = choice_find(interp, objv[i], options, "option");
        if (option < 0)
            return TCL_ERROR;
        flags |= option_flags[option];
    }
    int error = profile_start(flags, PROFILE_OF_CALLER);
    if (error == EBUSY)
        return error_set(interp, "HEDDLE PROFILE RUNNING", "a profile is already being taken");
    return error ? error_set(interp, "HEDDLE PROFILE THREAD",
                             "can't start the profiler's thread: %s", strerror(error))
                 : TCL_OK;
}

static int stop_profile(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const options[] = {"-svg", NULL};
    if (objc > 3)
        return builtin_wrong_arguments(interp, 2, objv, "?-svg?");
    if (objc == 3 && choice_find(interp, objv[2], options, "option") < 0)
        return TCL_ERROR;
    Tcl_Obj *profile = Heddle_StopProfile(objc == 3 ? HEDDLE_PROFILE_SVG : 0);
    if (profile)
        return result_set(interp, profile);
    if (interrupt_spoiled())
        return error_shortage(interp);
    return error_set(interp, "HEDDLE PROFILE NONE", "%s",
                     profile_is_of_process() ? "the profile of the process stops only at its exit"
                                             : "no profile has been started");
}

static int profile_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const actions[] = {"start", "stop", NULL};
    int action = choice_find(interp, objv[1], actions, "subcommand");
    if (action < 0)
        return TCL_ERROR;
    return (action == 0 ? start_profile : stop_profile)(interp, objc, objv);
}

/* heddle::stacks */

static void add_pair(Tcl_Obj *pairs, const char *key, Tcl_Obj *value)
{
    list_append(pairs, obj_new_string(key));
    list_append(pairs, value);
}

static Tcl_Obj *describe_frame(const Heddle_StackFrame *frame)
{
    Tcl_Obj *description = list_new(0, NULL);
    add_pair(description, "name", obj_new_string(frame->name));
    add_pair(description, "file", obj_new_string(frame->file ? frame->file : ""));
    add_pair(description, "line", number_new_int(frame->line));
    return description;
}

static void add_stack(void *list, const Heddle_Stack *stack)
{
    Tcl_Obj *description = list_new(0, NULL), *frames = list_new(0, NULL);
    for (size_t i = 0; i < stack->depth; i++)
        list_append(frames, describe_frame(&stack->frames[i]));
    add_pair(description, "id", number_new_int(stack->id));
    add_pair(description, "thread", obj_format("tid%p", (void *)stack->thread));
    add_pair(description, "name", obj_new_string(stack->name));
    add_pair(description, "milliseconds", number_new_int(stack->milliseconds));
    add_pair(description, "stack", frames);
    list_append(list, description);
}

static int stacks_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    Tcl_Obj *stacks = list_new(0, NULL);
    if (Heddle_VisitStacks(NULL, add_stack, stacks) != TCL_OK)
        interrupt_spoil(SHORTAGE_MEMORY);
    return result_set(interp, stacks);
}

const Builtin diagnose_commands[] = {
    UNSAFE_BUILTIN("profile", profile_command, 1, MANY, TEXTS, "subcommand ?option ...?"),
    UNSAFE_BUILTIN("stacks", stacks_command, 0, 0, PURE, NULL),
    {0},
};
