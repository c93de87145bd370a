/* Big integers as hosts see them. The right answers come from `expr`. */
#include "support.h"

#include <tclTomMath.h>

#define OK(call) assert_int_equal(call, MP_OKAY)

/* Reads the digits, as a host may. */
static void set_variable(Tcl_Interp *interp, const char *name, const mp_int *big)
{
    Tcl_Obj *text = Tcl_ObjPrintf("%s0x0", mp_isneg(big) ? "-" : "");
    for (int i = big->used; i-- > 0;)
        Tcl_AppendPrintfToObj(text, "%07x", big->dp[i]);
    assert_true(big->used ? big->dp[big->used - 1] != 0 : !mp_isneg(big));
    Tcl_SetVar2Ex(interp, name, NULL, text, 0);
}

static void assert_equals(Tcl_Interp *interp, const mp_int *big, const char *expression)
{
    set_variable(interp, "actual", big);
    assert_int_equal(Tcl_VarEval(interp, "expr {$actual == (", expression, ")}", NULL), TCL_OK);
    if (strcmp(Tcl_GetStringResult(interp), "1") != 0)
        fail_msg("%s, with a=%s b=%s", expression, Tcl_GetVar(interp, "a", 0),
                 Tcl_GetVar(interp, "b", 0));
}

static long evaluate(Tcl_Interp *interp, const char *expression)
{
    long value;
    assert_int_equal(Tcl_ExprLong(interp, expression, &value), TCL_OK);
    return value;
}

/* Writes the digits, as a host may. */
static void make_up(Tcl_Interp *interp, const char *name, mp_int *big, unsigned *seed)
{
    int digits = rand_r(seed) % 18;
    OK(mp_init_size(big, digits));
    for (big->used = 0; big->used < digits; big->used++)
        big->dp[big->used] = rand_r(seed) % 4 ? rand_r(seed) & MP_MASK : rand_r(seed) % 2 * MP_MASK;
    big->sign = rand_r(seed) % 2;
    mp_clamp(big);
    set_variable(interp, name, big);
}

#define CHECK(call, expression)                \
    do {                                       \
        OK(call);                              \
        assert_equals(interp, &c, expression); \
    } while (0)

static void check_pair(Tcl_Interp *interp, const mp_int *a, const mp_int *b)
{
    mp_int c, rest;
    OK(mp_init_multi(&c, &rest, NULL));
    CHECK(mp_add(a, b, &c), "$a + $b");
    CHECK(mp_sub(&c, a, &c), "$b");
    CHECK(mp_mul(a, b, &c), "$a * $b");
    CHECK(mp_and(a, b, &c), "$a & $b");
    CHECK(mp_or(a, b, &c), "$a | $b");
    CHECK(mp_xor(a, b, &c), "$a ^ $b");
    if (mp_iszero(b)) {
        assert_int_equal(mp_div(a, b, &c, NULL), MP_VAL);
    } else {
        CHECK(mp_mod(a, b, &c), "$a % $b");
        CHECK(mp_div(a, b, &c, &rest), "abs($a) / abs($b) * (($a < 0) == ($b < 0) ? 1 : -1)");
        assert_equals(interp, &rest, "abs($a) % abs($b) * ($a < 0 ? -1 : 1)");
    }
    assert_int_equal(mp_cmp(a, b), evaluate(interp, "($a > $b) - ($a < $b)"));
    assert_int_equal(mp_cmp_mag(a, b),
                     evaluate(interp, "(abs($a) > abs($b)) - (abs($a) < abs($b))"));
    mp_zero(&c);
    CHECK(TclBN_s_mp_add(a, b, &c), "abs($a) + abs($b)");
    CHECK(TclBN_s_mp_sub(&c, b, &c), "abs($a)");
    CHECK(TclBN_s_mp_mul_digs(a, b, &c, 3), "abs($a * $b) % 2**84");
    mp_clear_multi(&c, &rest, NULL);
}

static void check_one(Tcl_Interp *interp, const mp_int *a)
{
    mp_int c;
    mp_digit rest;
    CHECK(mp_init_copy(&c, a), "$a");
    CHECK(mp_lshd(&c, 3), "$a << 84");
    CHECK(mp_shrink(&c), "$a << 84");
    mp_rshd(&c, 2);
    CHECK(mp_grow(&c, 100), "$a << 28");
    CHECK(mp_neg(a, &c), "-$a");
    CHECK(mp_sqr(a, &c), "$a**2");
    CHECK(mp_sqrt(&c, &c), "abs($a)");
    CHECK(mp_div_d(&c, 1000, NULL, &rest), "abs($a)");
    assert_int_equal(rest, evaluate(interp, "abs($a) % 1000"));
    CHECK(mp_div_3(&c, &c, &rest), "abs($a) / 3");
    CHECK(mp_div_2(&c, &c), "abs($a) / 6");
    CHECK(mp_div_2d(&c, 33, &c, NULL), "abs($a) / 6 >> 33");
    CHECK(mp_mod_2d(&c, 61, &c), "(abs($a) / 6 >> 33) % 2**61");
    CHECK(mp_add_d(a, 7, &c), "$a + 7");
    CHECK(mp_sub_d(a, 7, &c), "$a - 7");
    CHECK(mp_mul_d(a, 7, &c), "$a * 7");
    CHECK(mp_mul_2(a, &c), "$a * 2");
    CHECK(mp_mul_2d(a, 61, &c), "$a << 61");
    CHECK(mp_signed_rsh(a, 61, &c), "$a >> 61");
    CHECK(mp_expt_u32(a, 0, &c), "$a**0");
    CHECK(mp_expt_u32(a, 3, &c), "$a**3");
    CHECK(mp_expt_u32(a, 10, &c), "$a**10");
    assert_int_equal(mp_cmp_d(a, 9), evaluate(interp, "($a > 9) - ($a < 9)"));
    assert_int_equal(mp_count_bits(a),
                     evaluate(interp, "$a ? [string length [format %llb [expr {abs($a)}]]] : 0"));
    assert_int_equal(mp_get_mag_ull(a), evaluate(interp, "wide(abs($a))"));
    mp_set(&c, 1);
    CHECK(mp_mul_2d(&c, mp_cnt_lsb(a), &c), "$a ? $a & -$a : 1");

    char text[200];
    OK(mp_to_radix(a, text, sizeof text, NULL, 10));
    CHECK(mp_read_radix(&c, text, 10), "$a");
    Tcl_Obj *obj = Tcl_NewBignumObj(&c);
    assert_null(c.dp);
    assert_string_equal(Tcl_GetString(obj), text);
    CHECK(Tcl_GetBignumFromObj(interp, obj, &c), "$a");
    mp_clear(&c);
    Tcl_DecrRefCount(obj);
}

static void arithmetic_agrees_with_expr(void **state)
{
    unsigned seed = 1;
    for (int i = 0; i < 200; i++) {
        mp_int a, b;
        make_up(*state, "a", &a, &seed);
        make_up(*state, "b", &b, &seed);
        check_pair(*state, &a, &b);
        check_one(*state, &a);
        mp_clear_multi(&a, &b, NULL);
    }
}

static void values_take_and_give_them(void **state)
{
    mp_int big, other;
    assert_int_equal(Tcl_InitBignumFromDouble(*state, -1e20, &big), TCL_OK);
    Tcl_Obj *obj = Tcl_NewBignumObj(&big);
    assert_string_equal(Tcl_GetString(obj), "-100000000000000000000");
    OK(mp_init_i64(&big, INT64_MIN));
    OK(mp_init_u64(&other, UINT64_MAX));
    mp_exch(&big, &other);
    Tcl_SetBignumObj(obj, &big);
    assert_string_equal(Tcl_GetString(obj), "18446744073709551615");
    Tcl_SetBignumObj(obj, &other);
    assert_int_equal(Tcl_TakeBignumFromObj(*state, obj, &big), TCL_OK);
    assert_equals(*state, &big, "-(2**63)");
    mp_clear(&big);
    Tcl_SetStringObj(obj, "1.5", -1);
    assert_int_equal(Tcl_GetBignumFromObj(*state, obj, &big), TCL_ERROR);
    assert_result(*state, "expected integer but got \"1.5\"");
    Tcl_DecrRefCount(obj);
}

static void they_become_bytes(void **state UNUSED)
{
    mp_int big;
    unsigned char bytes[9];
    unsigned long count = sizeof bytes - 1;
    OK(mp_init(&big));
    assert_int_equal(mp_read_radix(&big, "12z", 10), MP_VAL);
    OK(mp_read_radix(&big, "-010203040506070809", 16));
    assert_int_equal(mp_ubin_size(&big), sizeof bytes);
    assert_int_equal(mp_to_unsigned_bin_n(&big, bytes, &count), MP_VAL);
    count++;
    OK(mp_to_unsigned_bin_n(&big, bytes, &count));
    assert_memory_equal(bytes, "\1\2\3\4\5\6\7\10\11", count);
    int size;
    OK(mp_radix_size(&big, 16, &size));
    assert_int_equal(size, sizeof "-10203040506070809");
    mp_clear(&big);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(arithmetic_agrees_with_expr),
        INTERP_TEST(values_take_and_give_them),
        INTERP_TEST(they_become_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
