#include "vm/literals.h"

#include "value/cached.h"
#include "value/view.h"

typedef struct Claims {
    InterpPart part;
    Claimant *claimant;
} Claims;

void literals_release(Claimant *claimant)
{
    if (claimant && --claimant->holders == 0)
        memory_free(claimant);
}

static void close_claims(Tcl_Interp *interp UNUSED, InterpPart *part)
{
    Claimant *claimant = ((Claims *)part)->claimant;
    claimant->interp = NULL;
    literals_release(claimant);
}

static Claimant *hold_claimant(Tcl_Interp *interp)
{
    Claims *claims = INTERP_PART(interp, INTERP_PART_CLAIMS, Claims, close_claims);
    if (!claims->claimant) {
        claims->claimant = NEW(Claimant);
        *claims->claimant = (Claimant){interp, 1};
    }
    claims->claimant->holders++;
    return claims->claimant;
}

Tcl_Obj *literals_new_word(const Constant *constant)
{
    return constant->storage == TEXT_IN_TABLE ? view_new_text(shared_of_bytes(constant->bytes))
                                              : obj_new_text(code_constant_text(constant));
}

/* Only a text in the table is sure to be shorter than its script, whose view it must not hold. */
Tcl_Obj *literals_new(const Constant *constant)
{
    Tcl_Obj *literal = constant->storage == TEXT_IN_TABLE
                           ? view_new_lasting(shared_of_bytes(constant->bytes))
                           : obj_new_text(code_constant_text(constant));
    cached_tag(literal, BLOCK_OLD);
    return obj_hold(literal);
}

/* One that somebody else still holds is left to them. */
static bool renew(Cell *cell, const Constant *constant)
{
    Tcl_Obj *old = cell->obj;
    if (!obj_is_shared(old) && old->bytes &&
        text_equal(obj_text(old), code_constant_text(constant))) {
        obj_set_type(old, NULL);
        return true;
    }
    Tcl_Obj *fresh = literals_new(constant);
    bool is_whole = (uint32_t)fresh->length == constant->length;
    cell->obj = is_whole ? fresh : old;
    view_let_go(is_whole ? old : fresh);
    return is_whole;
}

bool literals_claim_slowly(Tcl_Interp *interp, Unit *unit)
{
    Claimant *former = unit->claimant;
    if (former && former->interp)
        former->interp->inline_stamp = registry_stamp(); /* so that it claims the Unit again */
    const Code *code = unit->code;
    const Constant *first = code->constants, *end = former ? first + code->constant_count : first;
    for (const Constant *constant = first; constant != end; constant++)
        if (constant->kind == CONSTANT_LITERAL &&
            !renew(unit_constant(unit, (size_t)(constant - first)), constant))
            return false;
    literals_release(unit->claimant);
    unit->claimant = hold_claimant(interp);
    return true;
}
