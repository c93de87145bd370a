/* The shortcuts that link a local to another variable. Linking again does no harm, so one that has
 * several to make may still give up. */
#include "vm/shortcuts.h"

#define MISS ((Cell){0})

static Cell link_local(Cell *local, Var *var)
{
    var_watch(var);
    shortcut_link(local, var);
    return SHORTCUT_DONE;
}

static bool remember_variable(Vm vm, CallSite *site, Namespace *ns, Tcl_Obj *word)
{
    QualifiedName name = namespace_split(obj_text(word));
    Var *var = var_in_namespace(
        name.qualifiers.length ? namespace_walk(ns, name.qualifiers, false) : ns, name.tail, true);
    if (!var)
        return false;
    var->flags |= VAR_CACHED;
    site->stamp = vm.interp->variable_stamp;
    site->scope = ns->stamp;
    site->var = var;
    return true;
}

ALWAYS_INLINE Cell link_to_namespace(Vm vm, const Instruction *pc, Namespace *ns, uint32_t flags)
{
    CallSite *site = &vm.act->unit->sites[pc->x];
    Cell *local = operand_register(vm, pc->b);
    bool is_known = site->stamp == vm.interp->variable_stamp && site->scope == ns->stamp;
    if (local->tag != CELL_EMPTY ||
        !(is_known || remember_variable(vm, site, ns, operand_cell(vm, pc->c)->obj)) ||
        site->var->cell.tag == CELL_LINK)
        return MISS;
    site->var->flags |= flags;
    return link_local(local, site->var);
}

Cell shortcut_global(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    return link_to_namespace(vm_for(interp, act), pc, interp->global, 0);
}

Cell shortcut_variable(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    return link_to_namespace(vm_for(interp, act), pc, act->frame.ns, VAR_DECLARED);
}

/* The pairs of names are the site's last words, and site `b` has a local for each. */
typedef struct Pairs {
    const Operand *names, *locals;
    size_t count;
} Pairs;

ALWAYS_INLINE Pairs pairs_of(const Unit *unit, const Instruction *pc)
{
    const CallSite *site = &unit->sites[pc->x], *locals = &unit->sites[pc->b];
    return (Pairs){site->words + site->count - 2 * (size_t)locals->count, locals->words,
                   locals->count};
}

ALWAYS_INLINE Cell linked(Vm vm, const Instruction *pc)
{
    const CallSite *site = &vm.act->unit->sites[pc->x];
    for (size_t i = 1; i + 1 < site->count; i++)
        operand_spend(vm, site->words[i]);
    return SHORTCUT_DONE;
}

/* In the command's own frame, whose locals may be among the names. */
ALWAYS_INLINE Frame *frame_of_level(Vm vm, const CallSite *site)
{
    if (site->count % 2 != 0)
        return vm.act->frame.caller;
    const Cell *level = operand_peek(vm, site->words[1]);
    if (level && level->tag == CELL_INT && level->integer >= 0)
        return frame_at_level(vm.interp, vm.act->frame.level - level->integer);
    bool is_level = false;
    Frame *frame =
        level && level->tag == CELL_OBJ ? frame_named(vm.interp, level->obj, &is_level) : NULL;
    return is_level ? frame : NULL;
}

Cell shortcut_upvar(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Frame *frame = frame_of_level(vm, &act->unit->sites[pc->x]);
    Pairs pairs = pairs_of(act->unit, pc);
    for (size_t i = 0; i < pairs.count; i++) {
        Tcl_Obj *other = operand_peek_obj(vm, pairs.names[2 * i]);
        Cell *local = operand_register(vm, pairs.locals[i]);
        if (!frame || !other || local->tag != CELL_EMPTY)
            return MISS;
        interp->frame = frame;
        Var *var = var_for_link(interp, other);
        interp->frame = &act->frame;
        if (!var || local->tag != CELL_EMPTY) /* it may have named itself */
            return MISS;
        link_local(local, var);
    }
    return linked(vm, pc);
}

Cell shortcut_namespace_upvar(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Tcl_Obj *name = operand_peek_obj(vm, act->unit->sites[pc->x].words[2]);
    Namespace *ns = name ? namespace_find_live(interp, name) : NULL;
    Pairs pairs = pairs_of(act->unit, pc);
    for (size_t i = 0; i < pairs.count; i++) {
        Cell *local = operand_register(vm, pairs.locals[i]);
        Var *var = ns && local->tag == CELL_EMPTY
                       ? var_in_namespace_by_obj(ns, operand_cell(vm, pairs.names[2 * i])->obj)
                       : NULL;
        if (!var || var->cell.tag == CELL_LINK)
            return MISS;
        link_local(local, var);
    }
    return linked(vm, pc);
}
