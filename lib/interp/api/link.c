/* Tcl_LinkVar: a global variable that a trace keeps in step with a C variable of the host. */
#include "interp/api/link.h"

#include <float.h>
#include <math.h>

#include "interp/var.h"
#include "value/bignum.h"
#include "value/error.h"

enum { LINK_TRACE = TCL_GLOBAL_ONLY | TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS };

typedef struct LinkType {
    size_t size;
    int64_t least, most; /* of an integer; one that is as wide as the C type may wrap */
    const char *complaint;
} LinkType;

#define MUST_HAVE(kind) "variable must have " kind " value"
#define ANY_WIDE INT64_MIN, INT64_MAX

static const LinkType link_types[] = {
    [TCL_LINK_INT] = {sizeof(int), -(int64_t)UINT_MAX, UINT_MAX, MUST_HAVE("integer")},
    [TCL_LINK_DOUBLE] = {sizeof(double), 0, 0, MUST_HAVE("real")},
    [TCL_LINK_BOOLEAN] = {sizeof(int), 0, 0, MUST_HAVE("boolean")},
    [TCL_LINK_STRING] = {sizeof(char *), 0, 0, "not enough memory"},
    [TCL_LINK_WIDE_INT] = {sizeof(Tcl_WideInt), ANY_WIDE, MUST_HAVE("integer")},
    [TCL_LINK_CHAR] = {sizeof(char), SCHAR_MIN, SCHAR_MAX, MUST_HAVE("char")},
    [TCL_LINK_UCHAR] = {sizeof(char), 0, UCHAR_MAX, MUST_HAVE("unsigned char")},
    [TCL_LINK_SHORT] = {sizeof(short), SHRT_MIN, SHRT_MAX, MUST_HAVE("short")},
    [TCL_LINK_USHORT] = {sizeof(short), 0, USHRT_MAX, MUST_HAVE("unsigned short")},
    [TCL_LINK_UINT] = {sizeof(int), 0, UINT_MAX, MUST_HAVE("unsigned int")},
    [TCL_LINK_LONG] = {sizeof(long), LONG_MIN, LONG_MAX, MUST_HAVE("long")},
    [TCL_LINK_ULONG] = {sizeof(long), 0, sizeof(long) < sizeof(int64_t) ? UINT_MAX : INT64_MAX,
                        MUST_HAVE("unsigned long")},
    [TCL_LINK_FLOAT] = {sizeof(float), 0, 0, MUST_HAVE("float")},
    [TCL_LINK_WIDE_UINT] = {sizeof(Tcl_WideUInt), ANY_WIDE, MUST_HAVE("unsigned wide int")},
};

/* The bytes of a C variable. */
typedef union Datum {
    int8_t int8;
    int16_t int16;
    int32_t int32;
    int64_t int64;
    float single;
    double real;
    char *string;
} Datum;

typedef struct Link {
    Tcl_Obj *name;
    char *address;
    int type;
    bool is_read_only;
    bool is_updating;
    Datum last; /* while it stays the same, the variable keeps the spelling that a script gave it */
} Link;

static int64_t integer_in(Datum datum, const LinkType *type)
{
    int64_t integer = type->size == sizeof(int8_t)    ? datum.int8
                      : type->size == sizeof(int16_t) ? datum.int16
                      : type->size == sizeof(int32_t) ? datum.int32
                                                      : datum.int64;
    return type->least == 0 && type->size < sizeof integer ? integer & type->most : integer;
}

static Datum datum_of_integer(int64_t integer, size_t size)
{
    if (size == sizeof(int8_t))
        return (Datum){.int8 = (int8_t)integer};
    if (size == sizeof(int16_t))
        return (Datum){.int16 = (int16_t)integer};
    return size == sizeof(int32_t) ? (Datum){.int32 = (int32_t)integer} : (Datum){.int64 = integer};
}

static Tcl_Obj *read_host(Link *link)
{
    memcpy(&link->last, link->address, link_types[link->type].size);
    switch (link->type) {
    case TCL_LINK_DOUBLE:
        return number_new_double(link->last.real);
    case TCL_LINK_FLOAT:
        return number_new_double(link->last.single);
    case TCL_LINK_BOOLEAN:
        return number_new_int(link->last.int32 != 0);
    case TCL_LINK_STRING:
        return obj_new_string(link->last.string ? link->last.string : "NULL");
    default:
        return number_new_int(integer_in(link->last, &link_types[link->type]));
    }
}

/* Traces on the write may remove the link, so it is not used afterwards. */
static bool copy_to_script(Tcl_Interp *interp, Link *link, int flags)
{
    Tcl_Obj *name = obj_hold(link->name);
    bool is_set = Tcl_ObjSetVar2(interp, name, NULL, read_host(link), TCL_GLOBAL_ONLY | flags);
    obj_release(name);
    return is_set;
}

/* A number that someone is still typing into an entry field is accepted too. */
static bool get_integer(Tcl_Obj *value, int64_t *integer)
{
    if (number_get_bits(NULL, value, integer) == TCL_OK)
        return true;
    Text text = obj_text(value);
    *integer = text_is(text, "+");
    return text.length == 0 || (text.length == 1 && strchr("+-", text.bytes[0])) ||
           (text.length == 2 && text.bytes[0] == '0' && strchr("xXoObB", text.bytes[1]));
}

static bool get_real(Tcl_Obj *value, double *real)
{
    int64_t integer = 0;
    if (number_get_double(NULL, value, real) == TCL_OK)
        return true;
    if (obj_is(value, ".") || get_integer(value, &integer)) {
        *real = (double)integer;
        return true;
    }
    Text text = obj_text(value);
    size_t length = numeral_scan_double(text, real);
    const char *rest = text.bytes + length;
    return length > 0 && (*rest == 'e' || *rest == 'E') &&
           rest[1 + (rest[1] == '+' || rest[1] == '-')] == '\0';
}

static bool convert_string(const Link *link, Tcl_Obj *value, Datum *datum)
{
    Text text = obj_text(value);
    memcpy(datum, link->address, link_types[TCL_LINK_STRING].size);
    char *string =
        interrupt_spoiled() ? NULL : Tcl_AttemptRealloc(datum->string, (unsigned)text.length + 1);
    if (string)
        datum->string = memcpy(string, text.bytes, text.length + 1);
    return string != NULL;
}

static bool convert(const Link *link, Tcl_Obj *value, Datum *datum)
{
    const LinkType *type = &link_types[link->type];
    int64_t integer = 0;
    double real = 0;
    bool truth = false, is_valid;
    switch (link->type) {
    case TCL_LINK_STRING:
        return convert_string(link, value, datum);
    case TCL_LINK_DOUBLE:
        return get_real(value, &datum->real);
    case TCL_LINK_FLOAT:
        is_valid = get_real(value, &real) && fabs(real) <= FLT_MAX;
        datum->single = is_valid ? (float)real : 0;
        return is_valid;
    case TCL_LINK_BOOLEAN:
        is_valid = number_get_boolean(NULL, value, &truth) == TCL_OK;
        datum->int32 = truth;
        return is_valid;
    default:
        is_valid = get_integer(value, &integer) && integer >= type->least && integer <= type->most;
        is_valid &= type->size == sizeof integer || number_type(value) != &bignum_type;
        *datum = datum_of_integer(integer, type->size);
        return is_valid;
    }
}

/* Returns NULL; or a complaint, having put the old value back. */
static const char *copy_to_host(Tcl_Interp *interp, Link *link)
{
    Tcl_Obj *value = var_get(interp, link->name, NULL, TCL_GLOBAL_ONLY);
    Datum datum = {0};
    LANGUAGE_SCOPE(interp->head.language);
    if (!link->is_read_only && value && convert(link, value, &datum)) {
        link->last = datum;
        memcpy(link->address, &datum, link_types[link->type].size);
        return NULL;
    }
    const char *complaint =
        link->is_read_only ? "linked variable is read-only" : link_types[link->type].complaint;
    copy_to_script(interp, link, 0);
    return complaint;
}

static void free_link(Link *link)
{
    obj_release(link->name);
    memory_free(link);
}

static Tcl_VarTraceProc link_traced;

static int attach(Tcl_Interp *interp, Link *link, int flags)
{
    interp_hold(interp);
    int code = copy_to_script(interp, link, flags)
                   ? Tcl_TraceVar(interp, obj_string(link->name), LINK_TRACE, link_traced, link)
                   : TCL_ERROR;
    if (code != TCL_OK)
        free_link(link);
    interp_release(interp);
    return code;
}

static bool has_live_home(Tcl_Interp *interp, const Link *link)
{
    const Namespace *ns =
        namespace_walk(interp->global, namespace_split(obj_text(link->name)).qualifiers, false);
    return !interp->is_deleted && ns && ns->state == NAMESPACE_LIVE;
}

static char *link_traced(ClientData data, Tcl_Interp *interp, const char *name UNUSED,
                         const char *index UNUSED, int flags)
{
    Link *link = data;
    if (flags & TCL_TRACE_UNSETS) {
        if (has_live_home(interp, link))
            attach(interp, link, 0);
        else
            free_link(link);
    } else if (link->is_updating) {
        return NULL;
    } else if (flags & TCL_TRACE_WRITES) {
        return (char *)copy_to_host(interp, link);
    } else if (link->type == TCL_LINK_STRING ||
               memcmp(link->address, (char *)&link->last, link_types[link->type].size) != 0) {
        copy_to_script(interp, link, 0);
    }
    return NULL;
}

bool link_is_trace(Tcl_VarTraceProc *proc)
{
    return proc == link_traced;
}

void link_end(Var *var, VarTrace *trace)
{
    Link *link = trace->data;
    var_trace_remove(var, trace);
    free_link(link);
}

static Link *find_link(Tcl_Interp *interp, const char *name)
{
    return Tcl_VarTraceInfo(interp, name, TCL_GLOBAL_ONLY, link_traced, NULL);
}

int Tcl_LinkVar(Tcl_Interp *interp, const char *varName, char *addr, int type)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    int plain_type = type & ~TCL_LINK_READ_ONLY;
    if (plain_type < TCL_LINK_INT || plain_type >= (int)COUNT_OF(link_types))
        return error_set(interp, "TCL VALUE LINK", "bad linked variable type %d", plain_type);
    if (find_link(interp, varName))
        return error_set(interp, NULL, "variable '%s' is already linked", varName);
    Link *link = NEW(Link);
    link->name = obj_hold(obj_new_string(varName));
    link->address = addr;
    link->type = plain_type;
    link->is_read_only = type & TCL_LINK_READ_ONLY;
    return attach(interp, link, TCL_LEAVE_ERR_MSG);
}

void Tcl_UnlinkVar(Tcl_Interp *interp, const char *varName)
{
    Link *link = REFUSED(interp) ? NULL : find_link(interp, varName);
    if (!link)
        return;
    Tcl_UntraceVar(interp, varName, LINK_TRACE, link_traced, link);
    free_link(link);
}

void Tcl_UpdateLinkedVar(Tcl_Interp *interp, const char *varName)
{
    Link *link = REFUSED(interp) ? NULL : find_link(interp, varName);
    if (!link)
        return;
    bool was_updating = link->is_updating;
    link->is_updating = true;
    interp_hold(interp);
    copy_to_script(interp, link, 0);
    link = find_link(interp, varName);
    if (link)
        link->is_updating = was_updating;
    interp_release(interp);
}
