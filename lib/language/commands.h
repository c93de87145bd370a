/* How the commands of Tcl 9 differ from those of Tcl 8.6. embed/amendments.c applies this. */
#ifndef HEDDLE_LANGUAGE_COMMANDS_H
#define HEDDLE_LANGUAGE_COMMANDS_H

#include "language/area_channels.h"
#include "language/area_control.h"
#include "language/area_data.h"
#include "language/area_files.h"
#include "language/area_oo.h"
#include "language/area_text.h"
#include "language/area_zipfs.h"

/* clang-format off */

/*
 * The tables NAME_commands, and their namespaces. A row takes the place of one with the same name.
 * In an ensemble's namespace, such as ::tcl::dict, it is a subcommand too.
 */
#define NEW_FAMILIES(X) \
    NEW_FAMILIES_FILES(X) NEW_FAMILIES_DATA(X) NEW_FAMILIES_TEXT(X) NEW_FAMILIES_OO(X) NEW_FAMILIES_ZIPFS(X) NEW_FAMILIES_CHANNELS(X) NEW_FAMILIES_CONTROL(X)

/* The commands and variables that it lacks: a namespace and a name. */
#define LACKING(X) \
    X("::", "tcl_precision") \
    LACKING_FILES(X) LACKING_DATA(X) LACKING_TEXT(X) LACKING_OO(X) LACKING_ZIPFS(X) LACKING_CHANNELS(X) LACKING_CONTROL(X)

/* clang-format on */

#endif
