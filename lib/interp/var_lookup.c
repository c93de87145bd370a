/* From a variable's name to its place, and linking one name to another's. */
#include "interp/var.h"

#include "interp/manifest.h"
#include "syntax/script.h"
#include "text/element.h"
#include "text/spelling.h"
#include "value/dict.h"
#include "value/error.h"

static Var *add_var(Tcl_HashTable *table, Text name, uint32_t flags)
{
    bool is_element = flags & VAR_ELEMENT;
    if (unlikely(name.length > (is_element ? KEY_LIMIT : NAME_LIMIT))) {
        interrupt_spoil(is_element ? SHORTAGE_KEY : SHORTAGE_NAME);
        return NULL;
    }
    Var *var = memory_try_alloc(offsetof(Var, entry) + hash_entry_size(name));
    if (!var)
        return NULL;
    if (unlikely(name.length > WORK_BETWEEN_LOOKS)) {
        if (!text_try_copy((char *)hash_key(&var->entry), name)) {
            memory_free(var);
            return NULL;
        }
        name.bytes = hash_key(&var->entry);
    }
    memset(var, 0, offsetof(Var, entry));
    var->flags = flags | VAR_IN_TABLE;
    var->entry.clientData = NULL;
    hash_link(table, &var->entry, name);
    return var;
}

/* For a table that is older than the checkpoint. */
static Var *enter_in_journal(Journal *journal, Var *var)
{
    if (!var)
        return NULL;
    Made *made = journal_add_made(journal, MEMBER_VARIABLE);
    var->entry.clientData = made;
    var->flags |= VAR_MADE;
    return made->var = var;
}

Array *var_make_array(Var *var)
{
    var_will_change(var);
    Array *array = memory_alloc(sizeof *array);
    hash_init(&array->elements);
    array->searches = NULL;
    array->stamp = 0;
    array->newest = NULL;
    array->is_watched = array->has_gaps = false;
    array->journal = NULL;
    array->owner = var;
    array->default_value = NULL;
    array->element_flags = VAR_ELEMENT | (var->flags & VAR_OF_FRAME);
    var->cell = (Cell){.array = array, .tag = CELL_ARRAY};
    return array;
}

/* Indices are data, so two that differ after a zero byte must not be one element. */
COLD static Var *element_with_zero_byte(Array *array, Text index, bool creates)
{
    Buffer proper = {0};
    spelling_add_proper(&proper, index);
    Var *element = proper.failed ? NULL : var_element(array, buffer_text(&proper), creates);
    buffer_free(&proper);
    return element;
}

Var *var_element(Array *array, Text index, bool creates)
{
    const Tcl_HashEntry *entry = hash_find(&array->elements, index);
    if (entry && likely(hash_key_length(entry) == index.length))
        return var_of_entry(entry);
    if (unlikely(memchr(index.bytes, 0, index.length)))
        return element_with_zero_byte(array, index, creates);
    if (!creates)
        return NULL;
    var_end_searches(array);
    if (unlikely(array->journal)) {
        array->journal->recorder->array_adding(array->journal, array, index);
        return enter_in_journal(array->journal,
                                add_var(&array->elements, index, array->element_flags));
    }
    array->has_gaps |= array->newest && array->newest->cell.tag == CELL_EMPTY;
    return array->newest = add_var(&array->elements, index, array->element_flags);
}

/* An element is without a value only until its first, or because it is watched or in a journal. */
int64_t var_count_elements(const Array *array)
{
    if (array->is_watched || array->has_gaps)
        return -1;
    return array->elements.numEntries - (array->newest && array->newest->cell.tag == CELL_EMPTY);
}

const Tcl_ObjType var_key_type = {"arrayKey", NULL, NULL, NULL, NULL};

/* Whether it is the thread's copy of a constant (value/view.h), whose type says nothing to anyone.
 */
static bool is_constant(const Tcl_Obj *name)
{
    uint32_t tags = BLOCK_LASTING | BLOCK_CACHED;
    return name->bytes && (memory_header(name->bytes)->tag & tags) == tags;
}

Var *var_element_and_remember(Array *array, Tcl_Obj *index, bool creates)
{
    Var *var = var_element(array, obj_text(index), creates);
    if (var && (index->typePtr == &var_key_type || (!index->typePtr && is_constant(index)))) {
        if (!array->stamp)
            array->stamp = registry_stamp();
        index->typePtr = &var_key_type;
        index->internalRep.ptrAndLongRep.ptr = var;
        index->internalRep.ptrAndLongRep.value = array->stamp;
    }
    return var;
}

Var *var_in_namespace(Namespace *ns, Text name, bool creates)
{
    const Tcl_HashEntry *entry = ns ? namespace_member(ns, MEMBER_VARIABLE, name) : NULL;
    if (entry || !creates || !ns)
        return entry ? var_of_entry(entry) : NULL;
    if (ns->interp->has_fallback_cache && !namespace_is_global(ns)) {
        ns->interp->has_fallback_cache = false;
        ns->interp->variable_stamp = registry_stamp();
    }
    if (manifest_open(ns->interp))
        manifest_note_name(ns->interp->manifest, NAME_VARIABLE, ns, name, true);
    Var *var = add_var(&ns->members[MEMBER_VARIABLE], name, VAR_IN_NAMESPACE);
    return likely(ns->standing == STANDING_NEW) ? var : enter_in_journal(ns->interp->journal, var);
}

static Namespace *home_of(const Tcl_Interp *interp, QualifiedName name, int flags)
{
    Namespace *start = flags & TCL_GLOBAL_ONLY ? interp->global : interp->frame->ns;
    return name.qualifiers.length ? namespace_walk(start, name.qualifiers, false) : start;
}

static Var *find_qualified(Tcl_Interp *interp, QualifiedName name, int flags)
{
    Var *var = var_in_namespace(home_of(interp, name, flags), name.tail, false);
    bool falls_back = !name.is_absolute && !(flags & VAR_SCOPE_FLAGS) &&
                      interp->frame->ns != interp->global &&
                      !interp_follows(interp, RULE_NO_GLOBAL_FALLBACK);
    return var || !falls_back
               ? var
               : var_in_namespace(home_of(interp, name, TCL_GLOBAL_ONLY), name.tail, false);
}

Var *var_find_in_namespaces(Tcl_Interp *interp, Text name, int flags)
{
    return find_qualified(interp, namespace_split(name), flags);
}

/*
 * The representation of a value that has named a namespace's variable, by its simple name or by an
 * absolute one: the Var, which is in its table for as long as the stamp is current.
 */
static const Tcl_ObjType member_type = {"nsVarName", NULL, NULL, NULL, NULL};

const Tcl_ObjType var_local_type = {"localVarName", NULL, NULL, NULL, NULL};

/* Stamps only go up, so this changes with either. */
static uint64_t member_stamp(const Tcl_Interp *interp)
{
    return interp->named_stamp > interp->variable_stamp ? interp->named_stamp
                                                        : interp->variable_stamp;
}

static Var *remembered_member(const Tcl_Interp *interp, const Tcl_Obj *name)
{
    return name->typePtr == &member_type &&
                   name->internalRep.ptrAndLongRep.value == member_stamp(interp)
               ? name->internalRep.ptrAndLongRep.ptr
               : NULL;
}

static bool may_remember(const Tcl_Obj *name)
{
    return name->bytes &&
           (!name->typePtr || name->typePtr == &var_local_type || name->typePtr == &member_type);
}

static void remember_member(const Tcl_Interp *interp, Tcl_Obj *name, Var *var)
{
    if (!may_remember(name))
        return;
    var->flags |= VAR_NAMED;
    name->typePtr = &member_type;
    name->internalRep.ptrAndLongRep.ptr = var;
    name->internalRep.ptrAndLongRep.value = member_stamp(interp);
}

Var *var_in_namespace_by_obj(Namespace *ns, Tcl_Obj *name)
{
    Var *var = remembered_member(ns->interp, name);
    if (var && var_namespace(var) == ns)
        return var;
    var = var_in_namespace(ns, obj_text(name), true);
    if (var)
        remember_member(ns->interp, name, var);
    return var;
}

NOINLINE static Cell *compiled_local(const Frame *frame, Text name)
{
    if (unlikely(frame->layout->positions)) {
        Tcl_Obj *position = dict_find_text(dict_of(frame->layout->positions), name);
        return position ? &frame->locals[position->internalRep.wideValue] : NULL;
    }
    const Layout *layout = frame->layout;
    if (layout->count == 0)
        return NULL;
    const uint8_t *at = layout->marks, *end = at + layout->count;
    for (uint8_t mark = layout_mark(name); (at = memchr(at, mark, (size_t)(end - at))); at++)
        if (text_equal(obj_text(layout->names[at - layout->marks]), name))
            return &frame->locals[at - layout->marks];
    return NULL;
}

bool var_has_slot(const Frame *frame, Text name)
{
    return compiled_local(frame, name) != NULL;
}

static void remember_local(const Frame *frame, Tcl_Obj *name, const Cell *local)
{
    if (!may_remember(name))
        return;
    name->typePtr = &var_local_type;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the representation has only one integer */
    name->internalRep.ptrAndLongRep.ptr = (void *)(uintptr_t)(local - frame->locals);
    name->internalRep.ptrAndLongRep.value = frame->layout->stamp;
}

NOINLINE static Var *extra_local(Frame *frame, Text name, bool creates)
{
    const Tcl_HashEntry *entry =
        frame->extra_locals ? hash_find(&frame->extra_locals->table, name) : NULL;
    if (entry)
        return var_of_entry(entry);
    Var *meant = frame->context && frame->context->resolve
                     ? frame->context->resolve(frame->context, name)
                     : NULL;
    if (meant || !creates)
        return meant;
    if (!frame->extra_locals) {
        frame->extra_locals = memory_alloc(sizeof *frame->extra_locals);
        hash_init(&frame->extra_locals->table);
        frame->extra_locals->stamp = registry_stamp();
    }
    return add_var(&frame->extra_locals->table, name, VAR_OF_FRAME);
}

static bool is_local(const Tcl_Interp *interp, QualifiedName name, int flags)
{
    return interp->frame->layout && name.qualifiers.length == 0 && !(flags & VAR_SCOPE_FLAGS);
}

/* Sets the place's cell, and its var unless it is a frame's own slot. Follows no link. */
static bool find_base(Tcl_Interp *interp, Place *place)
{
    QualifiedName name = namespace_split(place->name);
    bool creates = place->flags & LOCATE_CREATE;
    if (is_local(interp, name, place->flags)) {
        place->cell = compiled_local(interp->frame, name.tail);
        if (place->cell)
            return true;
        place->var = extra_local(interp->frame, name.tail, creates);
    } else {
        place->var = find_qualified(interp, name, place->flags);
        if (!place->var && creates)
            place->var = var_in_namespace(home_of(interp, name, place->flags), name.tail, true);
    }
    place->cell = place->var ? &place->var->cell : NULL;
    return place->var != NULL;
}

bool var_is_link(Tcl_Interp *interp, Text name)
{
    Place place = {.name = name};
    if (!find_base(interp, &place))
        return false;
    const Cell *cell = place.cell->tag == CELL_BOXED ? &place.cell->var->cell : place.cell;
    return cell->tag == CELL_LINK;
}

static void follow_links(Place *place)
{
    while (place->cell->tag == CELL_LINK || place->cell->tag == CELL_BOXED) {
        place->var = place->cell->var;
        place->cell = &place->var->cell;
    }
}

static void box(Place *place)
{
    if (place->var)
        return;
    Var *var = memory_alloc(offsetof(Var, entry));
    memset(var, 0, offsetof(Var, entry));
    var->cell = *place->cell;
    var->flags = VAR_OF_FRAME;
    var->holders = 1;
    *place->cell = (Cell){.var = var, .tag = CELL_BOXED};
    follow_links(place);
}

COLD static bool fail(Tcl_Interp *interp, const Place *place, const char *action,
                      const char *reason, bool blames_element)
{
    place_error(interp, place, action, reason, NULL);
    if (place->flags & TCL_LEAVE_ERR_MSG) {
        Buffer code = {0};
        buffer_add_string(&code, blames_element ? "TCL LOOKUP ELEMENT" : "TCL LOOKUP VARNAME");
        element_add(&code, blames_element ? place->index : place->name);
        Tcl_SetObjErrorCode(interp, obj_from_buffer(&code));
    }
    return false;
}

void var_make_local_array(Cell *local)
{
    Place place = {.cell = local};
    box(&place);
    var_make_array(place.var);
}

static bool find_element(Tcl_Interp *interp, Place *place, const char *action)
{
    if (place->cell->tag == CELL_EMPTY && !(place->var && place->var->flags & VAR_ELEMENT)) {
        if (!(place->flags & LOCATE_CREATE))
            return fail(interp, place, action, "no such variable", false);
        box(place);
        if (place->var->flags & VAR_DEAD)
            return fail(interp, place, action, "upvar refers to variable in deleted namespace",
                        false);
        var_make_array(place->var);
    }
    if (place->cell->tag != CELL_ARRAY)
        return fail(interp, place, action, "variable isn't array", false);
    place->array = place->var;
    place->var = var_element(place->cell->array, place->index,
                             place->flags & (LOCATE_CREATE | LOCATE_CREATE_ELEMENT));
    if (!place->var)
        return fail(interp, place, action, "no such element in array", true);
    place->cell = &place->var->cell;
    return true;
}

/* For a name that may be a link to an element. */
COLD static void find_array_for_traces(const Tcl_Interp *interp, Place *place)
{
    const Array *array = var_array_of(place->var);
    if (!array || !interp_follows(interp, RULE_LINKED_ELEMENT_TRACES))
        return;
    place->array = array->owner;
    place->index = text_of(hash_key(&place->var->entry));
}

bool var_locate(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags, const char *action,
                Place *place)
{
    *place = (Place){.name = obj_text(name), .has_index = index != NULL, .flags = flags};
    if (index)
        place->index = obj_text(index);
    if (interrupt_is_due_after(place->name.length + place->index.length))
        return fail(interp, place, action, "not enough memory", false);
    if (!(flags & VAR_SCOPE_FLAGS))
        place->cell = var_known_local(interp->frame, name);
    if (!place->cell && namespace_is_absolute(place->name) &&
        (place->var = remembered_member(interp, name)))
        place->cell = &place->var->cell;
    if (!place->cell) {
        Text base, inner;
        bool is_element = parse_element_name(place->name, &base, &inner);
        if (is_element && index) {
            place_error(interp, place, action, "variable isn't array", "TCL VALUE VARNAME");
            return false;
        }
        if (is_element)
            *place = (Place){.name = base, .index = inner, .has_index = true, .flags = flags};
        if (!find_base(interp, place))
            return fail(interp, place, action,
                        flags & LOCATE_CREATE ? "parent namespace doesn't exist"
                                              : "no such variable",
                        false);
        if (!place->var && !is_element)
            remember_local(interp->frame, name, place->cell);
        else if (!is_element && namespace_is_absolute(place->name))
            remember_member(interp, name, place->var);
    }
    follow_links(place);
    if (place->has_index)
        return find_element(interp, place, action);
    if (unlikely(place->var && !var_is_plain(place->var, FOR_READING)))
        find_array_for_traces(interp, place);
    if (flags & LOCATE_BOX)
        box(place);
    return true;
}

Var *var_for_link(Tcl_Interp *interp, Tcl_Obj *name)
{
    Place place;
    place.var = NULL;
    place.cell = var_known_local(interp->frame, name);
    if (!place.cell)
        return var_locate(interp, name, NULL, LOCATE_CREATE | LOCATE_BOX, "access", &place)
                   ? place.var
                   : NULL;
    follow_links(&place);
    box(&place);
    return place.var;
}

Cell *var_refill_cache(Tcl_Interp *interp, VarCache *cache, VarUse use)
{
    Frame *frame = interp->frame;
    Place place = {.name = obj_text(cache->name)};
    if (!find_base(interp, &place))
        return NULL;
    if (!place.var) {
        *cache = (VarCache){.name = cache->name,
                            .scope = frame->layout->stamp,
                            .local = (uint32_t)(place.cell - frame->locals)};
        return place.cell;
    }
    QualifiedName name = namespace_split(place.name);
    if (!is_local(interp, name, 0)) {
        interp->has_fallback_cache |=
            !name.is_absolute && var_namespace(place.var) != home_of(interp, name, 0);
        place.var->flags |= VAR_CACHED;
        *cache =
            (VarCache){cache->name, frame->ns->stamp,          interp->variable_stamp, place.var,
                       0,           name.qualifiers.length > 0};
    } else if (frame->extra_locals && place.var->entry.tablePtr == &frame->extra_locals->table) {
        place.var->flags |= VAR_CACHED;
        *cache =
            (VarCache){.name = cache->name, .scope = frame->extra_locals->stamp, .var = place.var};
    }
    return var_is_plain(place.var, use) ? place.cell : NULL;
}

static int check_link(Tcl_Interp *interp, const Var *target, Place *place)
{
    const char *name = place->name.bytes;
    Text base, index;
    if (target->flags & VAR_OF_FRAME &&
        !is_local(interp, namespace_split(place->name), place->flags))
        return error_set(interp, "TCL UPVAR INVERTED",
                         "bad variable name \"%s\": can't create namespace variable that refers to "
                         "procedure variable",
                         name);
    if (parse_element_name(place->name, &base, &index))
        return error_set(interp, "TCL UPVAR LOCAL_ELEMENT",
                         "bad variable name \"%s\": can't create a scalar variable that looks like "
                         "an array element",
                         name);

    FrameContext *context = interp->frame->context;
    interp->frame->context = NULL; /* the local itself is wanted, not what it would stand for */
    bool is_found = find_base(interp, place);
    interp->frame->context = context;
    if (!is_found) {
        fail(interp, place, "create", "parent namespace doesn't exist", false);
        return TCL_ERROR;
    }

    if (place->cell->tag == CELL_BOXED) {
        place->var = place->cell->var;
        place->cell = &place->var->cell;
    }
    if (place->var == target)
        return error_set(interp, "TCL UPVAR SELF", "can't upvar from variable to itself");
    if (place->var && place->var->traces)
        return error_set(interp, "TCL UPVAR TRACED",
                         "variable \"%s\" has traces: can't use for upvar", name);
    if (place->cell->tag != CELL_EMPTY && place->cell->tag != CELL_LINK)
        return error_set(interp, "TCL UPVAR EXISTS", "variable \"%s\" already exists", name);
    return TCL_OK;
}

bool var_try_link(Tcl_Interp *interp, Var *target, Text name)
{
    Cell *local = interp->frame->layout ? compiled_local(interp->frame, name) : NULL;
    if (!local || local->tag != CELL_EMPTY)
        return false;
    var_watch(target);
    target->holders++;
    *local = (Cell){.var = target, .tag = CELL_LINK};
    return true;
}

int var_link(Tcl_Interp *interp, Var *target, Tcl_Obj *name, int flags)
{
    if (!(flags & VAR_SCOPE_FLAGS) && var_try_link(interp, target, obj_text(name)))
        return TCL_OK;
    Place place = {.name = obj_text(name), .flags = flags | LOCATE_CREATE | TCL_LEAVE_ERR_MSG};
    if (!interp->frame->layout || namespace_split(place.name).qualifiers.length)
        place.flags |= TCL_NAMESPACE_ONLY;
    if (check_link(interp, target, &place) != TCL_OK) {
        var_tidy(interp, target);
        return TCL_ERROR;
    }
    var_will_change(place.var);
    Cell old = *place.cell;
    var_watch(target);
    target->holders++;
    *place.cell = (Cell){.var = target, .tag = CELL_LINK};
    if (old.tag == CELL_LINK)
        var_release(interp, old.var);
    return TCL_OK;
}

int var_upvar(Tcl_Interp *interp, Frame *frame, Tcl_Obj *other, Tcl_Obj *index, Tcl_Obj *name,
              int flags)
{
    Frame *current = interp->frame;
    Place place;
    interp->frame = frame;
    bool is_found = var_locate(interp, other, index, LOCATE_CREATE | LOCATE_BOX | TCL_LEAVE_ERR_MSG,
                               "access", &place);
    interp->frame = current;
    return is_found ? var_link(interp, place.var, name, flags) : TCL_ERROR;
}
