#include "value/error.h"

#include "base/hooks.h"
#include "text/element.h"
#include "thread/ownership.h"

PRINTF_LIKE(4, 0)
static void raise_error(Tcl_Interp *interp, const char *code, const Text *subject,
                        const char *format, va_list arguments)
{
    Buffer message = {0}, words = {0};
    Language language = interp_language(interp);
    buffer_format_list(&message, language_reword(language, format), arguments);
    if (code) {
        buffer_add_string(&words, language_reword(language, code));
        if (subject)
            element_add(&words, *subject);
        hooks.set_error_code(interp, obj_from_buffer(&words));
    }
    hooks.set_result(interp, obj_from_buffer(&message));
}

int error_set(Tcl_Interp *interp, const char *code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (interp)
        raise_error(interp, code, NULL, format, arguments);
    va_end(arguments);
    return TCL_ERROR;
}

int error_about(Tcl_Interp *interp, const char *code, Text subject, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (interp)
        raise_error(interp, code, &subject, format, arguments);
    va_end(arguments);
    return TCL_ERROR;
}

void error_set_code(Tcl_Interp *interp, ...)
{
    Buffer code = {0};
    va_list words;
    va_start(words, interp);
    for (const char *word; (word = va_arg(words, const char *));)
        element_add(&code, text_of(word));
    va_end(words);
    if (interp)
        hooks.set_error_code(interp, obj_from_buffer(&code));
    buffer_free(&code);
}

int error_violation(Tcl_Interp *interp)
{
    return error_set(interp, NULL, "%s", thread_state()->registry->violation);
}

/* Unlike obj_new_string, this works on a heap that is over its ceiling. */
static Tcl_Obj *fixed_string(const char *string)
{
    Tcl_Obj *obj = obj_new_typed(NULL);
    obj->bytes = memory_copy_text(text_of(string));
    obj->length = (int)strlen(string);
    return obj;
}

int error_shortage(Tcl_Interp *interp)
{
    static const struct {
        const char *code, *message;
    } errors[] = {
        [SHORTAGE_MEMORY] = {"TCL MEMORY", "not enough memory"},
        [SHORTAGE_LENGTH] = {"TCL MEMORY", "max size for a Tcl value (2147483647 bytes) exceeded"},
        [SHORTAGE_NAME] = {"TCL LIMIT SIZE", "max size for a name (4194304 bytes) exceeded"},
        [SHORTAGE_KEY] = {"TCL LIMIT SIZE", "max size for an array key (33554432 bytes) exceeded"},
        [SHORTAGE_STACK] = {"TCL LIMIT STACK", "out of stack space (nested too deeply?)"},
        [SHORTAGE_TIME] = {"TCL LIMIT TIME", "time limit exceeded"},
    };
    if (interp) {
        hooks.set_error_code(interp,
                             fixed_string(errors[thread_state()->interrupts.shortage].code));
        hooks.set_result(interp, fixed_string(errors[thread_state()->interrupts.shortage].message));
    }
    return TCL_ERROR;
}
