#include "oo/call.h"

#include "interp/backtrace.h"
#include "oo/commands.h"
#include "oo/fields.h"
#include "oo/oo.h"
#include "value/view.h"
#include "vm/eval.h"
#include "vm/start.h"

static void add_place(Tcl_Interp *interp, const Frame *frame)
{
    const MethodCall *call = (const MethodCall *)frame->context;
    const Method *method = call_method_of(call);
    Buffer place = {0};
    buffer_format(&place, "%s \"", definitions_kind(method->declarer));
    buffer_add_excerpt(&place, obj_text(definitions_name(method->declarer)), BACKTRACE_NAME_LIMIT);
    if (method->name) {
        buffer_add_string(&place, "\" method \"");
        buffer_add_excerpt(&place, obj_text(method->name), BACKTRACE_NAME_LIMIT);
        buffer_add_byte(&place, '"');
    } else {
        buffer_add_string(&place, call->chain->flags & CHAIN_CONSTRUCTOR ? "\" constructor"
                                                                         : "\" destructor");
    }
    backtrace_add_place(interp, "", obj_from_buffer(&place), UINT32_MAX, "");
}

const MethodCall *call_of_frame(const Frame *frame)
{
    return frame && frame->context && frame->context->add_place == add_place
               ? (const MethodCall *)frame->context
               : NULL;
}

const MethodCall *call_current(Tcl_Interp *interp, Tcl_Obj *command)
{
    const MethodCall *call = call_of_frame(interp->frame);
    if (unlikely(!call))
        error_set(interp, "TCL OO CONTEXT_REQUIRED", "%s may only be called from inside a method",
                  obj_string(command));
    return call;
}

void call_adopt_frame(MethodCall *call, Frame *frame)
{
    call->context = (FrameContext){.add_place = add_place};
    frame->context = &call->context;
}

static Var *resolve(FrameContext *context, Text name)
{
    const MethodCall *call = (const MethodCall *)context;
    return fields_resolve(call->object, call_method_of(call), name);
}

/* The resolver is set only once the frame stands, since fields_bind fills it faster. */
ALWAYS_INLINE void bind_fields(MethodCall *call, Method *method, Activation *act)
{
    if (!method->declarer->variable_set)
        return;
    fields_bind(call->object, method, &act->frame);
    call->context.resolve = resolve;
}

ALWAYS_INLINE int run_procedure(Tcl_Interp *interp, MethodCall *call, Method *method, size_t objc,
                                Tcl_Obj *const objv[])
{
    call->context = (FrameContext){.add_place = add_place};
    Activation *act = proc_enter(interp, method->proc,
                                 &(ProcCall){.ns = call->object->ns,
                                             .objc = objc,
                                             .objv = objv,
                                             .skipped = call->skipped,
                                             .context = &call->context});
    if (unlikely(!act))
        return TCL_ERROR;
    bind_fields(call, method, act);
    return vm_execute(interp, act);
}

static int run_forward(Tcl_Interp *interp, const MethodCall *call, const List *prefix, size_t objc,
                       Tcl_Obj *const objv[])
{
    size_t given = objc - call->skipped, count = prefix->count + given;
    Tcl_Obj **words = stack_push(interp, count * sizeof(Tcl_Obj *));
    if (!words)
        return error_shortage(interp);
    memcpy(words, prefix->items, prefix->count * sizeof(Tcl_Obj *));
    memcpy(words + prefix->count, objv + call->skipped, given * sizeof(Tcl_Obj *));
    Rewrite rewrite = {
        .original = objv, .removed = call->skipped, .objv = words, .inserted = prefix->count};
    rewrite_begin(interp, &rewrite);
    int code = eval_forward(interp, call->object->ns, count, words);
    rewrite_end(interp, &rewrite);
    stack_pop(interp, words);
    return code;
}

static NOINLINE int run_other(Tcl_Interp *interp, MethodCall *call, const Method *method,
                              size_t objc, Tcl_Obj *const objv[])
{
    if (method->kind == METHOD_FORWARD)
        return run_forward(interp, call, list_of(method->prefix), objc, objv);
    if (!stack_has_room())
        return error_shortage(interp);
    if (method->kind == METHOD_HOST) {
        if (!boundary_admits_words(interp, objc, objv))
            return error_shortage(interp);
        uint32_t outer = interp->maker;
        interp->maker = method->host.maker;
        int code = callout_method(method->host.type->callProc, method->host.data, interp, call,
                                  (int)objc, objv);
        interp->maker = outer;
        return code;
    }
    if (unlikely(method->kind != METHOD_CORE))
        return properties_access(interp, call, objc, objv);
    const CoreMethod *row = method->core;
    size_t given = objc - call->skipped;
    if (given < (size_t)row->least || given > (size_t)(ptrdiff_t)row->most)
        return builtin_wrong_arguments(interp, call->skipped, objv, row->usage);
    if (!needs_meet(row->needs, given, objv + call->skipped))
        return error_shortage(interp);
    return row->proc(interp, call, objc, objv);
}

/* Filters do not see the calls that they make themselves, however indirectly. */
ALWAYS_INLINE bool is_filtering(const Chain *chain, size_t position)
{
    return position < chain->filter_count || chain->flags & CHAIN_UNFILTERED;
}

ALWAYS_INLINE int run(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    Object *object = call->object;
    Method *method = call_method_of(call);
    bool was_filtering = object->is_filtering;
    object->is_filtering = is_filtering(call->chain, call->position);
    int code = likely(method->kind == METHOD_PROC) ? run_procedure(interp, call, method, objc, objv)
                                                   : run_other(interp, call, method, objc, objv);
    object->is_filtering = was_filtering;
    return code;
}

static NOINLINE int run_using_host_methods(Tcl_Interp *interp, MethodCall *call, size_t objc,
                                           Tcl_Obj *const objv[])
{
    const Chain *chain = call->chain;
    for (size_t i = 0; i < chain->count; i++)
        if (chain->steps[i].method->kind == METHOD_HOST)
            chain->steps[i].method->host.users++;
    int code = run(interp, call, objc, objv);
    for (size_t i = 0; i < chain->count; i++)
        method_end_use(chain->steps[i].method);
    return code;
}

ALWAYS_INLINE int start(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    Object *object = object_hold(call->object);
    Chain *chain = call->chain;
    chain->holders++;
    int code = unlikely(chain->has_host_method) ? run_using_host_methods(interp, call, objc, objv)
                                                : run(interp, call, objc, objv);
    chain_release(chain);
    object_release(object);
    return code;
}

int call_chain(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    return start(interp, call, objc, objv);
}

int call_step(Tcl_Interp *interp, const MethodCall *from, size_t position, size_t skipped,
              size_t objc, Tcl_Obj *const objv[])
{
    unsigned flags = from->chain->flags;
    if (unlikely(position >= from->chain->count || from->object->state == OBJECT_DEAD))
        return error_set(interp, "TCL OO NOTHING_NEXT", "no next %s implementation",
                         flags & CHAIN_CONSTRUCTOR  ? "constructor"
                         : flags & CHAIN_DESTRUCTOR ? "destructor"
                                                    : "method");
    MethodCall call = {
        .object = from->object, .chain = from->chain, .position = position, .skipped = skipped};
    return run(interp, &call, objc, objv);
}

COLD static int report_deleted(Tcl_Interp *interp, Tcl_Obj *name)
{
    return error_about(interp, "TCL LOOKUP COMMAND", obj_text(name), "invalid command name \"%s\"",
                       obj_string(name));
}

COLD static int report_impossible(Tcl_Interp *interp, Tcl_Obj *name)
{
    return error_about(interp, "TCL LOOKUP METHOD", obj_text(name),
                       "impossible to invoke method \"%s\": no defined method or unknown method",
                       obj_string(name));
}

static NOINLINE Chain *choose_variant(const Tcl_Interp *interp, Chain *chain)
{
    const Definitions *caller = call_current_declarer(interp);
    for (Chain *variant = chain->variants; caller && variant; variant = variant->next)
        if (variant->steps[variant->filter_count].method->declarer == caller)
            return variant;
    return chain;
}

/* Finds the chain for a method's name. */
ALWAYS_INLINE int prepare(Tcl_Interp *interp, MethodCall *call, Object *object, Tcl_Obj *name,
                          unsigned flags)
{
    if (unlikely(object->is_filtering))
        flags |= CHAIN_UNFILTERED;
    Chain *chain = chain_find(object->world, receiver_of(object), name, flags);
    if (unlikely(chain && chain->has_variants))
        chain = choose_variant(interp, chain);
    if (unlikely(!chain || chain->count == chain->filter_count)) {
        if (!chain)
            error_shortage(interp);
        else
            report_impossible(interp, name);
        return TCL_ERROR;
    }
    *call = (MethodCall){.object = object, .chain = chain, .skipped = chain->is_unknown ? 1 : 2};
    return TCL_OK;
}

static int skip_to_class(Tcl_Interp *interp, MethodCall *call, const Class *class)
{
    for (call->position = call->chain->filter_count; call->position < call->chain->count;
         call->position++)
        if (call_method_of(call)->declarer == &class->definitions)
            return TCL_OK;
    return error_about(interp, "TCL LOOKUP METHOD", obj_text(call->chain->name),
                       "no valid method implementation");
}

/* A host's mapper may change the name, and say with which class the chain starts. */
static int prepare_mapped(Tcl_Interp *interp, MethodCall *call, Object *object,
                          Tcl_Obj *const objv[], unsigned flags)
{
    Tcl_Obj *name = obj_hold(obj_copy(objv[1]));
    Class *first = NULL;
    int code = callout_mapper(object->mapper, interp, object, &first, name);
    if (code == TCL_ERROR) {
        Tcl_AddErrorInfo(interp, "\n    (while mapping method name)");
    } else if (object->state == OBJECT_DEAD) {
        code = report_deleted(interp, objv[0]);
    } else if (code != TCL_OK) {
        code = prepare(interp, call, object, objv[1], flags);
    } else {
        code = prepare(interp, call, object, name, flags);
        if (code == TCL_OK && first)
            code = skip_to_class(interp, call, first);
    }
    obj_release(name);
    return code;
}

/* The object that `myclass` calls for another, which may be NULL or dead. */
static Object *class_to_call(const Object *object)
{
    return object && object->class.target ? class_object(object->class.target) : NULL;
}

static int call_class_of(const Object *object, Tcl_Interp *interp, size_t objc,
                         Tcl_Obj *const objv[])
{
    if (objc < 2)
        return builtin_wrong_arguments(interp, 1, objv, "methodName ?arg ...?");
    return call_privately(interp, class_to_call(object), objc, objv);
}

static NOINLINE int dispatch_unusually(Object *object, Tcl_Interp *interp, size_t objc,
                                       Tcl_Obj *const objv[], unsigned flags)
{
    if (object && object->is_proxy)
        return call_class_of(object->partner, interp, objc, objv);
    if (!object || object->state == OBJECT_DEAD)
        return object && objc > 1 && interp_follows(interp, RULE_LINGERING_OBJECTS)
                   ? report_impossible(interp, objv[1])
                   : report_deleted(interp, objv[0]);
    MethodCall call = {.object = object_hold(object)};
    int code = objc < 2
                   ? prepare(interp, &call, object, view_of_constant(""), flags | CHAIN_NAMELESS)
                   : prepare_mapped(interp, &call, object, objv, flags);
    if (code == TCL_OK && call.chain)
        code = call_chain(interp, &call, objc, objv);
    object_release(object);
    return code;
}

static int dispatch(Object *object, Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[],
                    unsigned flags)
{
    if (unlikely(!object || object->state == OBJECT_DEAD || objc < 2 || object->mapper))
        return dispatch_unusually(object, interp, objc, objv, flags);
    MethodCall call;
    return likely(prepare(interp, &call, object, objv[1], flags) == TCL_OK)
               ? start(interp, &call, objc, objv)
               : TCL_ERROR;
}

int call_privately(Tcl_Interp *interp, Object *object, size_t objc, Tcl_Obj *const objv[])
{
    return dispatch(object, interp, objc, objv, CHAIN_PRIVATE);
}

int call_from_class(Tcl_Interp *interp, Object *object, const Class *first, unsigned flags,
                    size_t objc, Tcl_Obj *const objv[])
{
    if (!first || objc < 2 || object->state == OBJECT_DEAD)
        return dispatch(object, interp, objc, objv, flags);
    MethodCall call;
    if (prepare(interp, &call, object, objv[1], flags) != TCL_OK ||
        skip_to_class(interp, &call, first) != TCL_OK)
        return TCL_ERROR;
    return call_chain(interp, &call, objc, objv);
}

int call_object_command(ClientData object, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    if (command_is_called_directly(interp))
        return command_call_directly(call_object_command, object, interp, objc, objv);
    return dispatch(object, interp, (size_t)objc, objv, CHAIN_PUBLIC);
}

int call_my_command(ClientData object, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    if (command_is_called_directly(interp))
        return command_call_directly(call_my_command, object, interp, objc, objv);
    return dispatch(object, interp, (size_t)objc, objv, CHAIN_PRIVATE);
}

int call_any_my_command(ClientData data UNUSED, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    return dispatch(interp->frame->ns->public.clientData, interp, (size_t)objc, objv,
                    CHAIN_PRIVATE);
}

int call_any_myclass_command(ClientData data UNUSED, Tcl_Interp *interp, int objc,
                             Tcl_Obj *const objv[])
{
    return call_class_of(interp->frame->ns->public.clientData, interp, (size_t)objc, objv);
}

/* Calls that start inside the dispatch loop */

typedef struct StartedCall {
    Sequel sequel;
    MethodCall call;
    Frame *own; /* of the caller */
    bool was_filtering;
} StartedCall;

static int finish_step(Tcl_Interp *interp, Sequel *sequel, int code)
{
    const StartedCall *started = (const StartedCall *)sequel;
    interp->frame = started->own;
    started->call.object->is_filtering = started->was_filtering;
    chain_release(started->call.chain);
    object_release(started->call.object);
    return code;
}

/* As a call from `caller`. */
ALWAYS_INLINE Activation *start_step(Tcl_Interp *interp, Call *words, MethodCall call,
                                     Frame *caller)
{
    Object *object = call.object;
    Method *method = call_method_of(&call);
    if (method->kind != METHOD_PROC ||
        !start_is_ready(interp, method->proc, object->ns, words->count - call.skipped))
        return NULL;
    StartedCall *started =
        (StartedCall *)start_push_sequel(interp, words, sizeof *started, finish_step);
    if (unlikely(!started))
        return NULL;
    started->own = interp->frame;
    interp->frame = caller;
    Activation *act = start_procedure(interp, words, method->proc, object->ns, call.skipped);
    if (unlikely(!act)) {
        interp->frame = started->own;
        stack_pop(interp, started);
        return NULL;
    }
    started->call = (MethodCall){
        {.add_place = add_place}, object_hold(object), call.chain, call.position, call.skipped};
    call.chain->holders++;
    started->was_filtering = object->is_filtering;
    object->is_filtering = is_filtering(call.chain, call.position);
    act->frame.context = &started->call.context;
    bind_fields(&started->call, method, act);
    return act;
}

static Activation *start_method(Object *object, Tcl_Interp *interp, Call *words, unsigned flags)
{
    Tcl_Obj *name = call_word(words, 1);
    if (unlikely(!object || object->state == OBJECT_DEAD || !name || object->mapper))
        return NULL;
    Chain *chain = chain_find(object->world, receiver_of(object), name,
                              object->is_filtering ? flags | CHAIN_UNFILTERED : flags);
    if (unlikely(!chain))
        return NULL;
    if (unlikely(chain->has_host_method || chain->has_variants)) {
        chain = choose_variant(interp, chain);
        if (chain->has_host_method)
            return NULL;
    }
    if (unlikely(chain->count == chain->filter_count))
        return NULL;
    MethodCall call = {.object = object, .chain = chain, .skipped = chain->is_unknown ? 1 : 2};
    return start_step(interp, words, call, interp->frame);
}

Activation *call_start_object(ClientData object, Tcl_Interp *interp, Call *words)
{
    return start_method(object, interp, words, CHAIN_PUBLIC);
}

Activation *call_start_my(ClientData object, Tcl_Interp *interp, Call *words)
{
    return start_method(object, interp, words, CHAIN_PRIVATE);
}

Activation *call_start_any_my(ClientData data UNUSED, Tcl_Interp *interp, Call *words)
{
    return start_method(interp->frame->ns->public.clientData, interp, words, CHAIN_PRIVATE);
}

Activation *call_start_myclass(ClientData proxy, Tcl_Interp *interp, Call *words)
{
    return start_method(class_to_call(((Object *)proxy)->partner), interp, words, CHAIN_PRIVATE);
}

Activation *call_start_any_myclass(ClientData data UNUSED, Tcl_Interp *interp, Call *words)
{
    return start_method(class_to_call(interp->frame->ns->public.clientData), interp, words,
                        CHAIN_PRIVATE);
}

Activation *call_start_next(ClientData row UNUSED, Tcl_Interp *interp, Call *words)
{
    const MethodCall *from = call_of_frame(interp->frame);
    if (!from || from->position + 1 >= from->chain->count || from->object->state == OBJECT_DEAD)
        return NULL;
    MethodCall call = {
        .object = from->object, .chain = from->chain, .position = from->position + 1, .skipped = 1};
    return start_step(interp, words, call, interp->frame->caller);
}

Tcl_Obj *oo_frame_variables(const Frame *frame)
{
    const MethodCall *call = call_of_frame(frame);
    return call ? call_method_of(call)->declarer->variable_names : NULL;
}

bool oo_describe_frame(const Frame *frame, Tcl_Obj *list)
{
    const MethodCall *call = call_of_frame(frame);
    if (!call)
        return false;
    const Definitions *declarer = call_method_of(call)->declarer;
    list_append(list, view_of_constant("method"));
    list_append(list, chain_step_name(call->chain, call->position));
    list_append(list, view_of_constant(definitions_kind(declarer)));
    list_append(list, definitions_name(declarer));
    return true;
}

const char *oo_command_type(const Command *command)
{
    if (command->obj_proc == call_my_command)
        return ((const Object *)command->obj_data)->is_proxy ? "privateClass" : "privateObject";
    return command->obj_proc == call_object_command ? "object" : NULL;
}
