/*
 * An interpreter's database of packages. Any script may forget a package, so a Package is looked
 * up again by name after each.
 */
#ifndef HEDDLE_INTERP_PACKAGE_PACKAGE_H
#define HEDDLE_INTERP_PACKAGE_PACKAGE_H

#include "base/hash.h"
#include "interp/interp.h"

/* The version of the package Thread whose commands are built in. */
#define PACKAGE_THREAD_VERSION "2.8.8"

/* What `package ifneeded` said. */
typedef struct Offer {
    struct Offer *next;
    Tcl_Obj *version, *script;
    bool is_built_in; /* no index that the system has for stock Tcl replaces or outbids it */
} Offer;

typedef struct Package {
    Tcl_Obj *provided; /* the version, or NULL */
    Tcl_Obj *loading;  /* the version whose script is running, or NULL */
    const void *data;
    Offer *offers;     /* oldest first */
    uint64_t saved_in; /* the era of a journal that knows what was there before */
} Package;

typedef struct Packages {
    InterpPart part;
    Tcl_Obj *unknown_handler;    /* or NULL */
    struct Requiring *requiring; /* the innermost first (interp/package/files.h) */
    bool prefers_latest;
    bool has_table;
    Tcl_HashTable table;
    /* If not NULL, adds a package that is there in principle; all of them, if given no name. */
    void (*wake)(Tcl_Interp *interp, const Text *name);
} Packages;

/* Some version of a package, which satisfies one of the requirements if there are any. */
typedef struct Request {
    Text name; /* ends in a NUL */
    size_t count;
    Tcl_Obj *const *requirements;
    int (*evaluate)(Tcl_Interp *interp, Tcl_Obj *script); /* in the global frame */
} Request;

__attribute__((returns_nonnull)) Packages *packages_of(Tcl_Interp *interp);

/* Of Package, by name. It starts with those that are built in. */
Tcl_HashTable *package_table(Tcl_Interp *interp);

/* These find what there is, or NULL. Versions have been checked. */
Package *package_find(Tcl_Interp *interp, Text name);
Offer *package_find_offer(Tcl_Interp *interp, Text name, Text version);

void package_offer(Tcl_Interp *interp, Text name, Tcl_Obj *version, Tcl_Obj *script);
void package_forget(Tcl_Interp *interp, Text name);
int package_provide(Tcl_Interp *interp, Text name, Text version, const void *data);

int package_check_request(Tcl_Interp *interp, const Request *request);
bool package_satisfies(Text version, const Request *request);

/* The requirement for one version and no other, as a new value. */
Tcl_Obj *package_exactly(Text version);

/* For a checked request: the package, whose version is also the result; or NULL with an error. */
Package *package_require(Tcl_Interp *interp, const Request *request);
Package *package_present(Tcl_Interp *interp, const Request *request);

#endif
