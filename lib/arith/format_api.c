/* The public forms of `format`: with values, and with C arguments. Their fields are Tcl 8.6's. */
#include "arith/format.h"
#include "base/door.h"
#include "thread/strict.h"
#include "value/chars.h"
#include "value/list.h"
#include "value/number.h"
#include "value/use.h"

Tcl_Obj *Tcl_Format(Tcl_Interp *interp, const char *format, int objc, Tcl_Obj *const objv[])
{
    if (REFUSED(interp))
        return NULL;
    LANGUAGE_SCOPE(interp_language(interp));
    Buffer out = {0};
    if (format_values(interp, LANGUAGE_8, &out, text_of(format), objc < 0 ? 0 : (size_t)objc,
                      objv) != TCL_OK) {
        buffer_free(&out);
        return NULL;
    }
    Tcl_Obj *formatted = obj_from_buffer(&out);
    if (formatted->length > 0)
        chars_convert(formatted);
    return formatted;
}

int Tcl_AppendFormatToObj(Tcl_Interp *interp, Tcl_Obj *objPtr, const char *format, int objc,
                          Tcl_Obj *const objv[])
{
    if (REFUSED(interp))
        return TCL_ERROR;
    obj_text(objPtr);
    Tcl_Obj *addition = Tcl_Format(interp, format, objc, objv);
    if (!addition)
        return TCL_ERROR;
    Tcl_AppendObjToObj(objPtr, addition);
    obj_free(addition);
    return TCL_OK;
}

/* As in C, a precision bounds the bytes read. A character that it would cut is left out. */
static Tcl_Obj *string_argument(const char *string, int64_t precision)
{
    if (!string || precision < 0)
        return obj_new_string(string ? string : "(null)");
    size_t length = strnlen(string, (size_t)precision);
    const char *last = Tcl_UtfPrev(string + length, string);
    bool is_cut =
        length == (size_t)precision && !Tcl_UtfCharComplete(last, (int)(string + length - last));
    return obj_new_text(text_between(string, is_cut ? last : string + length));
}

/* Adds the values of the field at `at`, just after the percent sign. Returns the field's end. */
static const char *collect_field(const char *at, va_list *arguments, Tcl_Obj *values)
{
    bool is_long = false, is_precision = false;
    int64_t precision = -1;
    for (; *at && strchr("-+ #.*hl0123456789", *at); at++) {
        if (*at == '*') {
            int amount = va_arg(*arguments, int);
            list_append(values, number_new_int(amount));
            precision = is_precision ? amount : -1;
        } else if (*at == '.') {
            is_precision = true;
            precision = 0;
        } else if (is_precision && ascii_is_digit(*at) && precision < INT_MAX) {
            precision = precision * 10 + (*at - '0');
        }
        is_long |= *at == 'l';
    }
    if (*at == '\0')
        return at;
    if (*at == 's')
        list_append(values, string_argument(va_arg(*arguments, const char *), precision));
    else if (strchr("cdiuoxXb", *at))
        list_append(values,
                    number_new_int(is_long ? va_arg(*arguments, long) : va_arg(*arguments, int)));
    else if (strchr("eEfgG", *at))
        list_append(values, number_new_double(va_arg(*arguments, double)));
    return at + 1;
}

static Tcl_Obj *format_arguments(const char *format, va_list *arguments)
{
    Tcl_Obj *values = list_new(0, NULL);
    for (const char *at = format; (at = strchr(at, '%'));)
        at = collect_field(at + 1, arguments, values);
    Tcl_Obj *formatted =
        Tcl_Format(NULL, format, (int)list_of(values)->count, list_of(values)->items);
    if (!formatted) {
        formatted = obj_format("Unable to format \"%s\" with supplied arguments: %s", format,
                               obj_string(values));
        chars_convert(formatted);
    }
    obj_free(values);
    return formatted;
}

Tcl_Obj *Tcl_ObjPrintf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    Door door = door_enter(DOOR_WHOLE);
    Tcl_Obj *formatted = format_arguments(format, &arguments);
    door_leave_whole(door, __func__);
    va_end(arguments);
    return strict_may_be_on ? use_receive(USE_HERE, formatted) : formatted;
}

void Tcl_AppendPrintfToObj(Tcl_Obj *objPtr, const char *format, ...)
{
    if (strict_may_be_on)
        use_check(USE_HERE, objPtr, USE_CHANGE, false);
    va_list arguments;
    va_start(arguments, format);
    Door door = door_enter(DOOR_WHOLE);
    Tcl_Obj *addition = format_arguments(format, &arguments);
    obj_text(objPtr);
    Tcl_AppendObjToObj(objPtr, addition);
    obj_free(addition);
    door_leave_whole(door, __func__);
    va_end(arguments);
}
