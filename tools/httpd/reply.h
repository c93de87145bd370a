/* The dictionary that `handle` returns, as a response. */
#ifndef HTTPD_REPLY_H
#define HTTPD_REPLY_H

#include <tcl.h>

#include "exchange.h"

typedef struct Reply {
    Response response;
    Tcl_Obj *stream; /* the script that gives the body piece by piece, held; or NULL */
    bool is_binary;  /* the headers say that the body is not text */
} Reply;

/* From the interpreter's result. If that is no proper response, the error says why. */
int reply_read(Tcl_Interp *interp, Exchange *exchange, Reply *reply);

/* A stream's piece, from the interpreter's result. The caller frees the bytes after TCL_OK. */
int reply_read_piece(Tcl_Interp *interp, const Reply *reply, Tcl_DString *bytes);

#endif
