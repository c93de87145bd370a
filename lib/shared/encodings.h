/*
 * What the threads of a process share about encodings: those that were loaded or that a host
 * created, the system encoding and the search path. io/encoding/encoding.h has the rest.
 *
 * Any thread may call any of this. A loaded encoding is immutable and permanent, so unless a host
 * creates encodings of its own, finding and using one takes no lock and writes nothing shared.
 */
#ifndef HEDDLE_SHARED_ENCODINGS_H
#define HEDDLE_SHARED_ENCODINGS_H

#include <tcl.h>

#include "base/buffer.h"

/* Which versions of the language find an encoding by its name. */
typedef enum Availability { AVAILABLE_ALWAYS, AVAILABLE_FORMERLY, AVAILABLE_LATELY } Availability;

/* Whether the current one does. */
bool encodings_offer(Availability availability);

/* How every encoding starts. */
struct Tcl_Encoding_ {
    const char *name;
    void (*destroy)(Tcl_Encoding encoding); /* NULL for a permanent one, which is not counted */
    Availability availability;
    size_t holders;
    Tcl_Encoding next;
};

/* The newest that is offered under this name, held; or NULL. Created ones come before loaded ones.
 */
Tcl_Encoding encodings_find(const char *name);

/* Publishes an encoding. If it is not permanent, the caller is its one holder. */
void encodings_add(Tcl_Encoding encoding);

void encodings_release(Tcl_Encoding encoding);

/* Adds the name of each published encoding that is offered, with a NUL after it. */
void encodings_add_names(Buffer *names);

/* The system encoding, held; or NULL if none has been set. */
Tcl_Encoding encodings_system(void);

/* Takes over the caller's hold. */
void encodings_set_system(Tcl_Encoding encoding, bool replaces);

/* The path is the string of a list. Setting it fails only by spoiling the command. */
void encodings_add_path(Buffer *path);
bool encodings_set_path(Text path);

#endif
