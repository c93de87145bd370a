/*
 * Big integers as the 8.6 ABI has them: digits of 28 bits, and the part of libtommath's interface
 * that Tcl exports. They are not the system libtommath's, which a host neither includes nor links.
 */
#ifndef TCL_TOMMATH_H
#define TCL_TOMMATH_H

#include "tcl.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The least significant digit is first. Those from `used` to `alloc` are zero. */
struct mp_int {
    int used, alloc, sign;
    unsigned *dp;
};

#define TCL_FUNCTION(slot, type, name, parameters, attributes) \
    extern DLLEXPORT type name parameters attributes;
#include "tclTomMathFunctions.h"
#undef TCL_FUNCTION

#ifdef USE_TCL_STUBS
#include "tclTomMathStubs.h"
/* In the stub library. */
const char *TclTomMathInitializeStubs(Tcl_Interp *interp, const char *version, int epoch,
                                      int revision);
#define Tcl_TomMath_InitStubs(interp, version) TclTomMathInitializeStubs(interp, version, 0, 0)
#else
#define Tcl_TomMath_InitStubs(interp, version) Tcl_PkgRequire(interp, "tcl::tommath", version, 0)
#endif

#ifdef __cplusplus
}
#endif

/* Inside the library, these names are the system libtommath's. */
#ifndef BUILD_heddle

typedef int mp_err, mp_ord, mp_sign, mp_bool;

#define MP_DIGIT_BIT 28
#define MP_MASK ((mp_digit)0xfffffff)
#define MP_DIGIT_MAX MP_MASK
#define DIGIT_BIT MP_DIGIT_BIT

#define MP_OKAY 0
#define MP_ERR (-1)
#define MP_MEM (-2)
#define MP_VAL (-3)
#define MP_BUF (-5)
#define MP_LT (-1)
#define MP_EQ 0
#define MP_GT 1
#define MP_ZPOS 0
#define MP_NEG 1
#define MP_NO 0
#define MP_YES 1

#define mp_iszero(a) ((a)->used == 0)
#define mp_isneg(a) ((a)->sign != MP_ZPOS)
#define mp_isodd(a) (!mp_iszero(a) && ((a)->dp[0] & 1))
#define mp_iseven(a) (!mp_isodd(a))

#define mp_init_i32(a, i) TclBNInitBignumFromWideInt(a, (int)(i))
#define mp_init_u32(a, i) TclBNInitBignumFromWideUInt(a, (unsigned)(i))
#define mp_init_l TclBNInitBignumFromLong
#define mp_init_ll TclBNInitBignumFromWideInt
#define mp_init_i64 TclBNInitBignumFromWideInt
#define mp_init_ul TclBNInitBignumFromWideUInt
#define mp_init_ull TclBNInitBignumFromWideUInt
#define mp_init_u64 TclBNInitBignumFromWideUInt

#define mp_expt_u32 TclBN_mp_expt_d
#define mp_set_u64 TclBN_mp_set_ull
#define mp_tc_div_2d TclBN_mp_signed_rsh
#define mp_ubin_size TclBN_mp_unsigned_bin_size
#define mp_to_binary(a, text, size) mp_to_radix(a, text, size, NULL, 2)
#define mp_to_octal(a, text, size) mp_to_radix(a, text, size, NULL, 8)
#define mp_to_decimal(a, text, size) mp_to_radix(a, text, size, NULL, 10)
#define mp_to_hex(a, text, size) mp_to_radix(a, text, size, NULL, 16)

#define mp_add TclBN_mp_add
#define mp_add_d TclBN_mp_add_d
#define mp_and TclBN_mp_and
#define mp_clamp TclBN_mp_clamp
#define mp_clear TclBN_mp_clear
#define mp_clear_multi TclBN_mp_clear_multi
#define mp_cmp TclBN_mp_cmp
#define mp_cmp_d TclBN_mp_cmp_d
#define mp_cmp_mag TclBN_mp_cmp_mag
#define mp_cnt_lsb TclBN_mp_cnt_lsb
#define mp_copy TclBN_mp_copy
#define mp_count_bits TclBN_mp_count_bits
#define mp_div TclBN_mp_div
#define mp_div_2 TclBN_mp_div_2
#define mp_div_2d TclBN_mp_div_2d
#define mp_div_3 TclBN_mp_div_3
#define mp_div_d TclBN_mp_div_d
#define mp_div_ld TclBN_mp_div_ld
#define mp_exch TclBN_mp_exch
#define mp_expt_d TclBN_mp_expt_d
#define mp_expt_d_ex TclBN_mp_expt_d_ex
#define mp_get_mag_ull TclBN_mp_get_mag_ull
#define mp_grow TclBN_mp_grow
#define mp_init TclBN_mp_init
#define mp_init_copy TclBN_mp_init_copy
#define mp_init_multi TclBN_mp_init_multi
#define mp_init_set TclBN_mp_init_set
#define mp_init_set_int TclBN_mp_init_set_int
#define mp_init_size TclBN_mp_init_size
#define mp_lshd TclBN_mp_lshd
#define mp_mod TclBN_mp_mod
#define mp_mod_2d TclBN_mp_mod_2d
#define mp_mul TclBN_mp_mul
#define mp_mul_2 TclBN_mp_mul_2
#define mp_mul_2d TclBN_mp_mul_2d
#define mp_mul_d TclBN_mp_mul_d
#define mp_neg TclBN_mp_neg
#define mp_or TclBN_mp_or
#define mp_radix_size TclBN_mp_radix_size
#define mp_read_radix TclBN_mp_read_radix
#define mp_rshd TclBN_mp_rshd
#define mp_set TclBN_mp_set
#define mp_set_int TclBN_mp_set_int
#define mp_set_ll TclBN_mp_set_ll
#define mp_set_ull TclBN_mp_set_ull
#define mp_shrink TclBN_mp_shrink
#define mp_signed_rsh TclBN_mp_signed_rsh
#define mp_sqr TclBN_mp_sqr
#define mp_sqrt TclBN_mp_sqrt
#define mp_sub TclBN_mp_sub
#define mp_sub_d TclBN_mp_sub_d
#define mp_tc_and TclBN_mp_tc_and
#define mp_tc_or TclBN_mp_tc_or
#define mp_tc_xor TclBN_mp_tc_xor
#define mp_to_radix TclBN_mp_to_radix
#define mp_to_ubin TclBN_mp_to_ubin
#define mp_to_unsigned_bin TclBN_mp_to_unsigned_bin
#define mp_to_unsigned_bin_n TclBN_mp_to_unsigned_bin_n
#define mp_toradix_n TclBN_mp_toradix_n
#define mp_unsigned_bin_size TclBN_mp_unsigned_bin_size
#define mp_xor TclBN_mp_xor
#define mp_zero TclBN_mp_zero

#endif

#endif
