/*
 * The catalog of everything that is built into a language, by namespace and name. It is filled
 * once, by the first thread that needs it, and from then on only read.
 */
#ifndef HEDDLE_SHARED_CATALOG_H
#define HEDDLE_SHARED_CATALOG_H

#include "base/state.h"

typedef struct Catalog Catalog;

typedef struct CatalogEntry {
    Text home, name; /* these last as long as the process */
    int kind;        /* this and the rest mean what the filler says */
    const void *row;
    const struct CatalogEntry *owner;
} CatalogEntry;

/* Calls `fill` if no thread has yet, and returns when the catalog is complete. */
const Catalog *catalog_open(Language language, void (*fill)(Catalog *catalog, Language language));

/* These are for the filler. An entry is known by its home, name and kind; the first one stays. */
const CatalogEntry *catalog_add(Catalog *catalog, CatalogEntry entry);
Text catalog_join(Catalog *catalog, Text home, Text name);

/* The entries with this name, one after another: start from NULL, and end at NULL. */
const CatalogEntry *catalog_find(const Catalog *catalog, Text name, const CatalogEntry *previous);

/* All entries, in the order of their adding. */
const CatalogEntry *catalog_next(const Catalog *catalog, const CatalogEntry *previous);

#endif
