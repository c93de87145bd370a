/* Text on the wire is UTF-8, whatever the locale. */
#ifndef HTTPD_TEXT_H
#define HTTPD_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <tcl.h>

Tcl_Obj *text_decode(const char *bytes, size_t length);

/* Initialises `bytes`, which the caller frees. */
void text_encode(Tcl_Obj *value, Tcl_DString *bytes);

/* A body is text if its Content-Type says so, and its Content-Encoding has not made bytes of it. */
bool text_is_type(const char *content_type);
bool text_is_coded(const char *content_encoding);

/* A dictionary's value for a key, or NULL. */
Tcl_Obj *text_lookup(Tcl_Obj *dict, const char *key);

#endif
