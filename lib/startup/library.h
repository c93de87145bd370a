/*
 * The script library, which library.awk compiles in from the folder beside it. The procedures of
 * startup.tcl wake one by one from the seed. Any other file is evaluated whole, by auto_load, when
 * one of the commands that it defines is missed. A file tcl9_NAME.tcl is only for Tcl 9, which
 * evaluates it after NAME.tcl if there is one.
 */
#ifndef HEDDLE_STARTUP_LIBRARY_H
#define HEDDLE_STARTUP_LIBRARY_H

#include "interp/command.h"

typedef struct LibraryProc {
    const char *name; /* as auto_qualify gives it */
    const char *script;
} LibraryProc;

/* Ends with {0}. Each script is one `proc` command. */
extern const LibraryProc library_startup[];

void library_define(Namespace *global, const LibraryProc *row);

/* The commands in ::tcl that the library's scripts rest on. */
extern const Builtin library_commands[];

#endif
