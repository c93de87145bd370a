/* Tcl_Panic: the end of a host that broke the API's rules. No script leads here. */
#include <stdatomic.h>
#include <stdlib.h>

#include <tcl.h>

static Tcl_PanicProc *_Atomic panic_handler;

void Tcl_SetPanicProc(Tcl_PanicProc *panicProc)
{
    panic_handler = panicProc;
}

void Tcl_PanicVA(const char *format, va_list argList)
{
    char message[1024];
    (void)vsnprintf(message, sizeof message, format, argList);
    Tcl_PanicProc *handler = panic_handler;
    if (handler)
        handler("%s", message);
    else
        (void)fprintf(stderr, "%s\n", message);
    abort();
}

void Tcl_Panic(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    Tcl_PanicVA(format, arguments);
}
