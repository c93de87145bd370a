/* The functions of `expr`, which are commands in ::tcl::mathfunc. */
#include "commands/math/mathfunc.h"

#include <math.h>
#include <time.h>

#include "arith/integer.h"
#include "base/keyed_hash.h"
#include "commands/families.h"
#include "interp/journal.h"
#include "interp/namespace.h"
#include "value/bigmath.h"
#include "value/bignum.h"

int mathfunc_check_arity(Tcl_Interp *interp, size_t wanted, size_t objc, Tcl_Obj *const objv[])
{
    if (likely(objc - 1 == wanted))
        return TCL_OK;
    return error_set(interp, "TCL WRONGARGS", "%s arguments for math function \"%s\"",
                     objc - 1 < wanted ? "not enough" : "too many",
                     namespace_split(obj_text(objv[0])).tail.bytes);
}

int mathfunc_return_double(Tcl_Interp *interp, double real)
{
    return isnan(real) ? arith_domain_error(interp) : result_set(interp, number_new_double(real));
}

static int get_doubles(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], size_t wanted,
                       double reals[])
{
    int code = mathfunc_check_arity(interp, wanted, objc, objv);
    for (size_t i = 0; i < wanted && code == TCL_OK; i++)
        code = number_get_double(interp, objv[1 + i], &reals[i]);
    return code;
}

/* Defines NAME_command, whose value is an expression in the doubles x[0] and, perhaps, x[1]. */
#define ON_DOUBLES(name, arity, expression)                                           \
    static int name##_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[]) \
    {                                                                                 \
        double x[2] = {0};                                                            \
        if (get_doubles(interp, objc, objv, (arity), x) != TCL_OK)                    \
            return TCL_ERROR;                                                         \
        return mathfunc_return_double(interp, (expression));                          \
    }

/* A whole double that is on the given side of an integer, or equal to it, and nearest to it. */
static double on_side(Tcl_Obj *obj, double near, Order side)
{
    if (number_type(obj) == &double_type || fabs(near) < 0x1p53)
        return near;
    Tcl_Obj *rounded = number_new_double(near);
    bool is_wrong = arith_order(obj, rounded) == side;
    obj_free(rounded);
    return is_wrong ? nextafter(near, side == ORDER_LESS ? -INFINITY : INFINITY) : near;
}

ON_DOUBLES(acos, 1, acos(x[0]))
ON_DOUBLES(asin, 1, asin(x[0]))
ON_DOUBLES(atan, 1, atan(x[0]))
ON_DOUBLES(atan2, 2, atan2(x[0], x[1]))
ON_DOUBLES(ceil, 1, on_side(objv[1], ceil(x[0]), ORDER_GREATER))
ON_DOUBLES(cos, 1, cos(x[0]))
ON_DOUBLES(cosh, 1, cosh(x[0]))
ON_DOUBLES(double, 1, x[0])
ON_DOUBLES(exp, 1, exp(x[0]))
ON_DOUBLES(floor, 1, on_side(objv[1], floor(x[0]), ORDER_LESS))
ON_DOUBLES(fmod, 2, fmod(x[0], x[1]))
ON_DOUBLES(hypot, 2, hypot(x[0], x[1]))
ON_DOUBLES(log, 1, log(x[0]))
ON_DOUBLES(log10, 1, log10(x[0]))
ON_DOUBLES(pow, 2, pow(x[0], x[1]))
ON_DOUBLES(sin, 1, sin(x[0]))
ON_DOUBLES(sinh, 1, sinh(x[0]))
ON_DOUBLES(tan, 1, tan(x[0]))
ON_DOUBLES(tanh, 1, tanh(x[0]))

/* The only argument, which is a number other than NaN; or NULL with an error. */
static Tcl_Obj *get_number(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (mathfunc_check_arity(interp, 1, objc, objv) != TCL_OK)
        return NULL;
    return number_check(interp, objv[1]) == TCL_OK ? objv[1] : NULL;
}

static bool is_below_zero(const Tcl_Obj *number)
{
    return number_type(number) == &double_type ? number->internalRep.doubleValue < 0
                                               : integer_is_negative(number);
}

static int abs_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *number = get_number(interp, objc, objv);
    if (!number)
        return TCL_ERROR;
    if (number_type(number) == &double_type && signbit(number->internalRep.doubleValue))
        return result_set(interp, number_new_double(-number->internalRep.doubleValue));
    /* "-0" must lose its sign too. */
    bool has_sign = number_type(number) == &int_type && number->bytes
                        ? strchr(number->bytes, '-') != NULL
                        : is_below_zero(number);
    return result_set_or_fail(interp,
                              has_sign ? arith_unary(interp, OPERATOR_NEGATE, number) : number);
}

static int bool_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool truth;
    if (mathfunc_check_arity(interp, 1, objc, objv) != TCL_OK ||
        number_get_boolean(interp, objv[1], &truth) != TCL_OK)
        return TCL_ERROR;
    return result_set_int(interp, truth);
}

static int entier_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *number = get_number(interp, objc, objv);
    return result_set_or_fail(interp, number ? integer_part(interp, number) : NULL);
}

static int round_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *number = get_number(interp, objc, objv);
    if (number && number_type(number) == &double_type)
        number = integer_from_double(interp, round(number->internalRep.doubleValue));
    return result_set_or_fail(interp, number);
}

/* Tcl 8.6's int() as well, a long having 64 bits. */
static int wide_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *number = get_number(interp, objc, objv),
            *whole = number ? integer_part(interp, number) : NULL;
    if (!whole)
        return TCL_ERROR;
    int64_t low = integer_low_bits(whole);
    obj_discard(whole);
    return result_set_int(interp, low);
}

static Tcl_Obj *whole_root(Tcl_Interp *interp, Tcl_Obj *number)
{
    Tcl_Obj *whole = integer_part(interp, number), *root = NULL;
    mp_int big = {0};
    if (whole && bignum_load(whole, &big) && bigmath_root(&big, &big))
        root = bignum_new(&big);
    mp_clear(&big);
    obj_discard(whole);
    return root;
}

static int isqrt_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *number = get_number(interp, objc, objv);
    if (!number)
        return TCL_ERROR;
    if (is_below_zero(number)) {
        arith_domain_error(interp);
        return error_set(interp, NULL, "square root of negative argument");
    }
    if (number_type(number) == &int_type && number->internalRep.wideValue < INT64_C(1) << 52)
        return result_set_int(interp, (int64_t)sqrt((double)number->internalRep.wideValue));
    return result_set_or_fail(interp, whole_root(interp, number));
}

/* As in Tcl, the root of a negative number is NaN, which is an error only where it is used. */
static int sqrt_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    double real = 0;
    if (get_doubles(interp, objc, objv, 1, &real) != TCL_OK)
        return TCL_ERROR;
    if (real != INFINITY || number_type(objv[1]) == &double_type)
        return result_set(interp, number_new_double(sqrt(real)));
    Tcl_Obj *root = whole_root(interp, objv[1]);
    if (!root)
        return TCL_ERROR;
    real = bignum_to_double(bignum_of(root));
    obj_free(root);
    return result_set(interp, number_new_double(real));
}

/* The first of the arguments that none is beyond. */
static int extreme(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], Order beyond)
{
    if (objc == 1 && interp_follows(interp, RULE_NUMBER_ERRORS))
        return mathfunc_check_arity(interp, 1, objc, objv);
    if (objc == 1)
        return error_set(interp, NULL, "not enough arguments to math function \"%s\"",
                         beyond == ORDER_LESS ? "min" : "max");
    Tcl_Obj *best = objv[1];
    for (size_t i = 1; i < objc && !interrupt_is_due(); i++) {
        double ignored;
        if (number_get_double(interp, objv[i], &ignored) != TCL_OK) {
            if (interp_follows(interp, RULE_NUMBER_ERRORS))
                return number_check(interp, objv[i]);
            Tcl_SetObjErrorCode(interp, obj_new_string("NONE"));
            return TCL_ERROR;
        }
        if (arith_order(objv[i], best) == beyond)
            best = objv[i];
    }
    return result_set(interp, best);
}

static int max_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return extreme(interp, objc, objv, ORDER_GREATER);
}

static int min_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return extreme(interp, objc, objv, ORDER_LESS);
}

/* Park and Miller's "minimal standard" generator, whose sequences scripts rely on. */
enum { RANDOM_MODULUS = INT32_MAX, RANDOM_MULTIPLIER = 16807, RANDOM_SEED_MASK = 123459876 };

typedef struct Generator {
    InterpPart part;
    uint64_t state;    /* between 0 and the modulus, once it is seeded */
    uint64_t saved_in; /* the era of a journal that has the state before a script chose one */
} Generator;

static void close_generator(Tcl_Interp *interp UNUSED, InterpPart *part UNUSED)
{
}

static Generator *generator_of(Tcl_Interp *interp)
{
    return INTERP_PART(interp, INTERP_PART_MATH, Generator, close_generator);
}

static void seed(Generator *generator, uint64_t bits)
{
    generator->state = bits & RANDOM_MODULUS;
    if (generator->state % RANDOM_MODULUS == 0)
        generator->state ^= RANDOM_SEED_MASK;
}

static int draw(Tcl_Interp *interp, Generator *generator)
{
    generator->state = generator->state * RANDOM_MULTIPLIER % RANDOM_MODULUS;
    return result_set(interp, number_new_double((double)generator->state * (1.0 / RANDOM_MODULUS)));
}

static int rand_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (mathfunc_check_arity(interp, 0, objc, objv) != TCL_OK)
        return TCL_ERROR;
    Generator *generator = generator_of(interp);
    if (generator->state == 0) {
        struct timespec now;
        clock_gettime(CLOCK_REALTIME, &now);
        uint64_t moment[] = {(uint64_t)now.tv_sec, (uint64_t)now.tv_nsec,
                             thread_state()->registry_id, registry_stamp()};
        seed(generator, keyed_hash((Text){(const char *)moment, sizeof moment}));
    }
    return draw(interp, generator);
}

typedef struct SavedSeed {
    Change change;
    uint64_t state;
} SavedSeed;

static void restore_seed(Journal *journal, Change *change)
{
    generator_of(journal->interp)->state = ((SavedSeed *)change)->state;
}

/* A rollback lets the sequence run on, lest it repeat; but not one that was chosen meanwhile. */
static void save_seed(Journal *journal, Generator *generator)
{
    static const ChangeKind kind = {.undo = restore_seed};
    if (!journal || generator->saved_in == journal->era)
        return;
    JOURNAL_ADD(journal, SavedSeed, &kind)->state = generator->state;
    generator->saved_in = journal->era;
}

static int srand_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (mathfunc_check_arity(interp, 1, objc, objv) != TCL_OK ||
        number_check_integer(interp, objv[1]) != TCL_OK)
        return TCL_ERROR;
    save_seed(interp->journal, generator_of(interp));
    seed(generator_of(interp), (uint64_t)integer_low_bits(objv[1]));
    return draw(interp, generator_of(interp));
}

/* Each checks its own arity. */
#define FUNCTION(name) BUILTIN(#name, name##_command, 0, MANY, PURE, NULL)

/* clang-format off */
const Builtin mathfunc_commands[] = {
    FUNCTION(abs), FUNCTION(acos), FUNCTION(asin), FUNCTION(atan), FUNCTION(atan2),
    BUILTIN("bool", bool_command, 0, MANY, PURE, NULL),
    FUNCTION(ceil), FUNCTION(cos), FUNCTION(cosh), FUNCTION(double), FUNCTION(entier),
    FUNCTION(exp), FUNCTION(floor), FUNCTION(fmod), FUNCTION(hypot),
    BUILTIN("int", wide_command, 0, MANY, PURE, NULL),
    FUNCTION(isqrt), FUNCTION(log), FUNCTION(log10), FUNCTION(max), FUNCTION(min), FUNCTION(pow),
    FUNCTION(rand), FUNCTION(round), FUNCTION(sin), FUNCTION(sinh), FUNCTION(sqrt),
    BUILTIN("srand", srand_command, 0, MANY, "d", NULL),
    FUNCTION(tan), FUNCTION(tanh), FUNCTION(wide),
    {0},
};
/* clang-format on */
