/* The encodings that Tcl has names for, and where the data for each comes from. */
#ifndef HEDDLE_IO_ENCODING_CATALOG_H
#define HEDDLE_IO_ENCODING_CATALOG_H

#include "io/encoding/table.h"

/* Consecutive codes and their characters, where U+FFFD stands for none. A NULL ends an array. */
typedef struct Amendment {
    uint16_t first;
    const char *chars;
} Amendment;

typedef struct Charset {
    const char *name;
    const char *source;          /* iconv's name for it, or for the nearest that iconv has */
    const Amendment *amendments; /* where Tcl's table is not iconv's */
    Availability availability;
    TableWidth width;
    uint16_t fallback; /* zero for a question mark */
    /* A table of double width is one part of an EUC source: the codes after these bytes, if any,
     * less their high bits. */
    const char *prefix;
    bool is_symbol_font;
    bool has_twins;      /* it takes both JIS's and Microsoft's reading of six Japanese signs */
    const char *escapes; /* in place of all that: as for escape_publish */
} Charset;

/* Ends with a NULL name. */
extern const Charset encoding_catalog[];

/* Where GB 12345, which iconv lacks, is not GB 2312. */
extern const Amendment encoding_gb12345[];

/* Publishes a table. NULL if this system's iconv lacks it, or the command is spoiled. */
Tcl_Encoding encoding_from_iconv(const Charset *charset);

#endif
