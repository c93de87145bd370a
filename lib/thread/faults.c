#include "thread/faults.h"

const FaultText fault_texts[FAULT_COUNT] = {
    [FAULT_FOREIGN_INTERP] = {"interp-wrong-thread", "interpreter",
                              "give each thread its own interpreter, or send the work to the owner "
                              "with Tcl_ThreadQueueEvent"},
    [FAULT_FOREIGN_DELETION] =
        {"interp-deleted-by-wrong-thread", "interpreter",
         "have the owner call Tcl_DeleteInterp; ask it to with Tcl_ThreadQueueEvent"},
    [FAULT_FOREIGN_TRANSFER] =
        {"result-transferred-across-threads", "interpreter",
         "call Heddle_PackResult on the source's thread and Heddle_UnpackResult on the target's"},
    [FAULT_FOREIGN_CHANNEL] =
        {"channel-wrong-thread", "channel",
         "move a channel with Tcl_CutChannel on its owner and Tcl_SpliceChannel on the new thread"},
    [FAULT_FOREIGN_ASYNC] = {"async-wrong-thread", "async handler",
                             "other threads may only call Tcl_AsyncMark; the creator calls "
                             "Tcl_AsyncDelete before it ends"},
    [FAULT_FOREIGN_PATTERN] =
        {"pattern-wrong-thread", "compiled pattern",
         "a search writes to the compiled pattern: compile it on each thread, which caches it"},
    [FAULT_FOREIGN_TIMER] =
        {"timer-wrong-thread", "timer",
         "ask the thread that made the timer to delete it, with Tcl_ThreadQueueEvent"},
    [FAULT_FOREIGN_COMMAND] =
        {"command-wrong-thread", "command",
         "a token belongs to one interpreter: keep one for each, or look the command up by name"},
    [FAULT_FOREIGN_NAMESPACE] =
        {"namespace-wrong-thread", "namespace",
         "a namespace belongs to one interpreter: keep one for each, or look it up by name"},
    [FAULT_FOREIGN_OBJECT] =
        {"object-wrong-thread", "TclOO handle",
         "objects, classes and methods belong to one interpreter: look them up in each"},
    [FAULT_FOREIGN_STATE] = {"saved-state-wrong-thread", "saved state",
                             "restore or discard it on the thread that saved it; Heddle_PackResult "
                             "makes one that can travel"},
    [FAULT_FOREIGN_SEARCH] =
        {"dict-search-wrong-thread", "dictionary search",
         "finish a search on the thread that began it, and then hand the dictionary over"},
    [FAULT_FOREIGN_TRACE] =
        {"trace-wrong-thread", "trace",
         "a trace belongs to one interpreter: keep a token for each, and delete it on its thread"},
    [FAULT_FOREIGN_STREAM] = {"zlib-stream-wrong-thread", "zlib stream",
                              "use a stream only on the thread that made it"},
    [FAULT_SHARED_VALUE] = {"value-shared-between-threads", "value",
                            "even reading changes a Tcl_Obj: keep one for each thread, or use "
                            "Heddle_StaticString and Heddle_SharedObj"},
    [FAULT_DELETED_INTERP] = {"interp-used-after-deletion", "interpreter",
                              "keep it with Tcl_Preserve and ask Tcl_InterpDeleted, or forget it "
                              "in a Tcl_CallWhenDeleted callback"},
    [FAULT_ORPHANED_INTERP] =
        {"interp-used-after-thread-ended", "interpreter",
         "an interpreter ends with its thread: create it on the thread that is going to use it"},
    [FAULT_CLOSED_CHANNEL] = {"channel-used-after-close", "channel",
                              "keep it open with Tcl_RegisterChannel, or forget it in its driver's "
                              "close procedure or a close handler"},
    [FAULT_FOREIGN_BLOCK] = {"dynamic-block-not-from-tcl", "block",
                             "allocate it with Tcl_Alloc and give it up once; or pass the function "
                             "that frees it in place of TCL_DYNAMIC"},
    [FAULT_TAKEN_REGISTRY] = {"registry-already-entered", "registry",
                              "entering never waits: hand a registry to one thread at a time, as "
                              "EPOLLONESHOT or a queue does"},
    [FAULT_MISUSED_REGISTRY] =
        {"registry-not-left", "registry",
         "leave the registry that was entered last, once the calls made in it have returned"},
    [FAULT_LEFT_ALIVE] = {"interp-left-at-thread-exit", "interpreter",
                          "call Tcl_DeleteInterp before the thread ends; stock Tcl would leak it"},
    [FAULT_CRASH] = {"crash", "process",
                     "a crash with no violation may still come from a misuse that cannot be seen"},
};
