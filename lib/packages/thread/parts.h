/* The commands of ::thread that have files of their own. */
#ifndef HEDDLE_PACKAGES_THREAD_PARTS_H
#define HEDDLE_PACKAGES_THREAD_PARTS_H

#include "interp/builtin.h"

/* locks.c */
BuiltinProc thread_cond_command, thread_eval_command, thread_mutex_command, thread_rwmutex_command;

#define THREAD_EVAL_USAGE "?-lock <mutexHandle>? arg ?arg...?"

/* transfer.c */
BuiltinProc thread_attach_command, thread_detach_command, thread_transfer_command;

#endif
