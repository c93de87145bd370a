#include "vm/unit.h"

#include "base/utf8.h"
#include "compile/sightings.h"
#include "interp/backtrace.h"
#include "value/copying.h"
#include "value/dict.h"
#include "value/view.h"
#include "vm/literals.h"

_Static_assert(sizeof(Cell) == OPERAND_STEP, "an operand is the offset of a cell");

static Tcl_Obj *constant_text(const Constant *constant)
{
    return obj_hold(constant->storage == TEXT_IN_TABLE
                        ? view_copy_of_shared(shared_of_bytes(constant->bytes))
                        : obj_new_text(code_constant_text(constant)));
}

static void fill_constants(Unit *unit, VarCache *caches)
{
    unit->constants[NOWHERE / OPERAND_STEP] = (Cell){.tag = CELL_NOWHERE};
    for (size_t i = 0; i < unit->code->constant_count; i++) {
        const Constant *constant = &unit->code->constants[i];
        Cell *cell = unit_constant(unit, i);
        switch (constant->kind) {
        case CONSTANT_INT:
            *cell = (Cell){.integer = constant->integer, .tag = CELL_INT};
            break;
        case CONSTANT_DOUBLE:
            *cell = (Cell){.real = constant->real, .tag = CELL_DOUBLE};
            break;
        case CONSTANT_STRING:
            *cell = (Cell){.obj = constant_text(constant), .tag = CELL_OBJ};
            break;
        case CONSTANT_LITERAL:
            *cell = (Cell){.obj = literals_new(constant), .tag = CELL_OBJ};
            break;
        case CONSTANT_PREAMBLE:
        case CONSTANT_WORD:
            *cell = (Cell){.word = constant, .tag = CELL_WORD};
            break;
        case CONSTANT_VARIABLE:
            *caches = (VarCache){.name = constant_text(constant)};
            *cell = (Cell){.name = caches++, .tag = CELL_NAME};
            break;
        }
    }
}

enum { MANY_LOCALS = 128 };

/* Backwards, for of two parameters with one name it is the first that counts. */
static void index_locals(Layout *layout)
{
    layout->positions = obj_hold(dict_new_sized(layout->count));
    for (size_t i = layout->count; i-- > 0 && !interrupt_is_due();)
        dict_put(layout->positions, layout->names[i], number_new_int((int64_t)i));
}

/* One block: the Unit, its constants, sites and names, and the caches of variables. */
static Unit *unit_new(const Code *code, Shared *source, Tcl_Obj *script)
{
    if (!code)
        return NULL;
    size_t cache_count = 0, cell_count = code->constant_count + 1;
    for (size_t i = 0; i < code->constant_count; i++)
        cache_count += code->constants[i].kind == CONSTANT_VARIABLE;
    Unit *unit = memory_try_alloc(
        sizeof *unit + cell_count * sizeof(Cell) + code->site_count * sizeof(CallSite) +
        code->local_count * (sizeof(Tcl_Obj *) + 1) + cache_count * sizeof(VarCache));
    if (!unit) {
        code_release(code);
        return NULL;
    }
    Cell *constants = (Cell *)(unit + 1) + cell_count;
    CallSite *sites = (CallSite *)constants;
    Tcl_Obj **names = (Tcl_Obj **)(sites + code->site_count);
    VarCache *caches = (VarCache *)(names + code->local_count);
    uint8_t *marks = (uint8_t *)(caches + cache_count);
    *unit = (Unit){
        .holders = 1,
        .register_count =
            (uint32_t)(code->register_count + REGISTER_GROUP - 1) / REGISTER_GROUP * REGISTER_GROUP,
        .first_temporary = (Operand)code->local_count * OPERAND_STEP,
        .instructions = code->instructions,
        .constants = constants,
        .sites = sites,
        .layout = {registry_stamp(), code->local_count, names, marks, NULL},
        .code = code,
        .text = source ? shared_text(source) : obj_text(script),
        .source = source,
    };
    if (source)
        shared_pin(source);
    obj_assign(&unit->script, script);
    fill_constants(unit, caches);
    for (size_t i = 0; i < code->site_count; i++) {
        const Site *site = &code->sites[i];
        sites[i] = (CallSite){.words = site->count ? &code->words[site->first] : NULL,
                              .count = site->count,
                              .expands = site->expands};
    }
    for (size_t i = 0; i < code->local_count; i++) {
        names[i] = unit_constant(unit, constant_of_operand(code->local_names[i]))->obj;
        marks[i] = layout_mark(obj_text(names[i]));
    }
    if (unlikely(code->local_count > MANY_LOCALS))
        index_locals(&unit->layout);
    if (!interrupt_spoiled())
        return unit;
    unit_free(unit);
    return NULL;
}

void unit_free(Unit *unit)
{
    for (size_t i = 0; i < unit->code->constant_count; i++) {
        Cell *cell = unit_constant(unit, i);
        if (cell->tag == CELL_NAME)
            obj_release(cell->name->name);
        else if (unit->code->constants[i].kind == CONSTANT_LITERAL)
            view_let_go(cell->obj);
        else
            cell_clear(cell);
    }
    literals_release(unit->claimant);
    for (size_t i = 0; unit->excerpts && i < unit->code->span_count; i++)
        obj_assign(&unit->excerpts[i].text, NULL);
    memory_free(unit->excerpts);
    obj_assign(&unit->layout.positions, NULL);
    code_release(unit->code);
    if (unit->source)
        shared_unpin(unit->source);
    obj_assign(&unit->script, NULL);
    obj_assign(&unit->location, NULL);
    memory_free(unit);
}

/* Only views have this type. They never leave their thread, as an unshared value may. */
static Unit *unit_of(const Tcl_Obj *view)
{
    return view->internalRep.twoPtrValue.ptr1;
}

static void forget_unit(Tcl_Obj *view)
{
    unit_release(unit_of(view));
}

static const Tcl_ObjType unit_type = {"bytecode", forget_unit, copying_keep_text, NULL, NULL};

static Unit *remembered(const Tcl_Obj *view, const CodeKey *key, InlineSet shadows)
{
    if (view->typePtr != &unit_type)
        return NULL;
    Unit *unit = unit_of(view);
    if (!code_has_key(unit->code, key) || !code_suits(unit->code, shadows))
        return NULL;
    unit->holders++;
    return unit;
}

static Unit *make_and_remember(Tcl_Obj *view, const CodeKey *key, InlineSet shadows)
{
    Shared *source = shared_intern(obj_text(view), obj_hash(view));
    if (!source)
        return NULL;
    Unit *unit = unit_new(code_acquire(source, key, shadows), source, NULL);
    shared_unpin(source);
    if (unit) {
        obj_set_type(view, &unit_type);
        view->internalRep.twoPtrValue.ptr1 = unit;
        unit->holders++;
    }
    return unit;
}

static bool is_reading_index(const Tcl_Interp *interp)
{
    const Tcl_Obj *file = interp->script_file;
    const char *slash = file && file->bytes ? strrchr(file->bytes, '/') : NULL;
    return slash && strcmp(slash, "/pkgIndex.tcl") == 0;
}

NOINLINE static Unit *find_or_make(Tcl_Obj *source, const CodeKey *key, Namespace *ns)
{
    if (!obj_keep_text(source))
        return NULL;
    InlineSet shadows = namespace_shadows(ns);
    bool is_index = key->kind == CODE_DIRECT && is_reading_index(ns->interp);
    if (!(is_index ? sightings_favour_sharing_index(source) : sightings_favour_sharing(source)))
        return unit_new(code_compile_privately(obj_text(source), key, shadows), NULL, source);
    Tcl_Obj *view = view_of(source);
    if (!view)
        return NULL;
    obj_hold(view);
    Unit *unit = remembered(view, key, shadows);
    if (!unit)
        unit = make_and_remember(view, key, shadows);
    obj_release(view);
    return unit;
}

Unit *unit_acquire(Tcl_Obj *source, const CodeKey *key, Namespace *ns)
{
    Unit *unit = remembered(view_if_known(source), key, namespace_shadows(ns));
    if (unlikely(!unit))
        unit = find_or_make(source, key, ns);
    if (!unit || likely(literals_claim(ns->interp, unit)))
        return unit;
    unit_release(unit);
    return NULL;
}

int unit_count_breaks(const char *at, const char *end)
{
    int count = 0;
    for (; (at = memchr(at, '\n', (size_t)(end - at))); at++)
        count++;
    return count;
}

int unit_line_at(const Unit *unit, size_t offset)
{
    Unit *cursor = (Unit *)unit;
    const char *last = unit->text.bytes + unit->counted, *at = unit->text.bytes + offset;
    cursor->breaks_counted +=
        at >= last ? unit_count_breaks(last, at) : -unit_count_breaks(at, last);
    cursor->counted = (uint32_t)offset;
    return unit->breaks_counted + 1;
}

Excerpt unit_excerpt(Unit *unit, const Span *span)
{
    size_t count = unit->code->span_count;
    if (!unit->excerpts) {
        if (!(unit->excerpts = memory_try_alloc_array(count, sizeof(Excerpt))))
            return (Excerpt){obj_new_empty(), unit_span_line(unit, span)};
        memset(unit->excerpts, 0, count * sizeof(Excerpt));
    }
    Excerpt *excerpt = &unit->excerpts[span - unit->code->spans];
    if (!excerpt->text) {
        Text text = utf8_truncate(unit_span_text(unit, span), BACKTRACE_COMMAND_LIMIT + UTF8_MAX);
        *excerpt = (Excerpt){obj_hold(obj_new_text(text)), unit_span_line(unit, span)};
    }
    return *excerpt;
}
