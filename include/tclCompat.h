/* Part of tcl.h: compiler attributes, and spellings that older extensions still use. */
#ifndef TCL_COMPAT_H
#define TCL_COMPAT_H

#ifdef __GNUC__
#define DLLEXPORT __attribute__((visibility("default")))
#define TCL_NORETURN __attribute__((noreturn))
#define TCL_FORMAT_PRINTF(text, first) __attribute__((__format__(__printf__, text, first)))
#else
#define DLLEXPORT
#define TCL_NORETURN
#define TCL_FORMAT_PRINTF(text, first)
#endif
#define TCL_NORETURN1 TCL_NORETURN
#define TCL_DEPRECATED_API(message)
#define TCLAPI extern
#define CRTIMPORT
#define DLLIMPORT
#define TCL_STORAGE_CLASS DLLIMPORT

#ifndef EXTERN
#ifdef __cplusplus
#define EXTERN extern "C" TCL_STORAGE_CLASS
#else
#define EXTERN extern TCL_STORAGE_CLASS
#endif
#endif

#ifndef CONST
#define CONST const
#endif
#define CONST84 const
#define CONST84_RETURN const
#define CONST86 const
#ifndef VOID
#define VOID void
#endif
#ifndef INLINE
#define INLINE
#endif
#define _ANSI_ARGS_(parameters) parameters

#define Tcl_Ckalloc Tcl_Alloc
#define Tcl_Ckfree Tcl_Free
#define Tcl_Ckrealloc Tcl_Realloc
#define Tcl_Return Tcl_SetResult
#define Tcl_TildeSubst Tcl_TranslateFileName
#ifndef TCL_NO_DEPRECATED
#define panic Tcl_Panic
#define panicVA Tcl_PanicVA
#endif

#define TCL_VARARGS(type, name) (type name, ...)
#define TCL_VARARGS_DEF(type, name) (type name, ...)
#define TCL_VARARGS_START(type, name, list) (va_start(list, name), name)

#ifndef STRINGIFY
#define STRINGIFY(x) STRINGIFY1(x)
#define STRINGIFY1(x) #x
#endif
#ifndef JOIN
#define JOIN(a, b) JOIN1(a, b)
#define JOIN1(a, b) a##b
#endif

#endif
