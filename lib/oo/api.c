/* The functions of tclOO.h. */
#include "interp/manifest.h"
#include "interp/outcome.h"
#include "oo/call.h"
#include "oo/commands.h"
#include "vm/eval.h"

/* What an extension kept from its start-up in a copy stands for the copy's own. */
static Object *current(Object *object)
{
    return unlikely(object->successor) ? object->successor : object;
}

static Class *current_class(Class *class)
{
    const Object *object = current(class_object(class));
    return object->as_class ? object->as_class : class;
}

static void release_object(Tcl_Interp *interp UNUSED, const ManifestItem *item)
{
    object_release(item->object);
}

static void release_method(Tcl_Interp *interp UNUSED, const ManifestItem *item)
{
    method_release(item->method);
}

/* For an object that an extension may keep, or is changing. It may be NULL. */
static Object *noted(Object *object)
{
    Manifest *manifest = object ? manifest_open_for_extension(object->world->interp) : NULL;
    if (!manifest)
        return object;
    for (const ManifestItem *item = manifest->first; item; item = item->next)
        if (item->kind == ITEM_OBJECT && item->object == object)
            return object;
    manifest_add(manifest, (ManifestItem){.kind = ITEM_OBJECT,
                                          .name = object_name(object),
                                          .release = release_object,
                                          .object = object_hold(object)});
    return object;
}

Tcl_Object Tcl_GetObjectFromObj(Tcl_Interp *interp, Tcl_Obj *objPtr)
{
    return REFUSED(interp) ? NULL : noted(object_find(interp, objPtr, true));
}

Tcl_Obj *Tcl_GetObjectName(Tcl_Interp *interp, Tcl_Object object)
{
    return REFUSED(interp) ? NULL : object_name(current(object));
}

Tcl_Object Tcl_GetClassAsObject(Tcl_Class clazz)
{
    return current(class_object(clazz));
}

Tcl_Class Tcl_GetObjectAsClass(Tcl_Object object)
{
    return current(object)->is_class ? current(object)->as_class : NULL;
}

Tcl_Command Tcl_GetObjectCommand(Tcl_Object object)
{
    return current(object)->command;
}

Tcl_Namespace *Tcl_GetObjectNamespace(Tcl_Object object)
{
    return &current(object)->ns->public;
}

int Tcl_ObjectDeleted(Tcl_Object object)
{
    return !current(object)->command;
}

/* The making of an object for a host, which gives the names as strings and gets no hold. */
typedef struct Making {
    Entry entry;
    Tcl_Obj *name, *ns_name;
} Making;

static void begin_making(Tcl_Interp *interp, Making *making, const char *name, const char *ns_name)
{
    eval_enter(interp, &making->entry, 0);
    making->name = name ? obj_hold(obj_new_string(name)) : NULL;
    making->ns_name = ns_name ? obj_hold(obj_new_string(ns_name)) : NULL;
}

static Object *end_making(Tcl_Interp *interp, Making *making, Object *object, int code)
{
    obj_assign(&making->name, NULL);
    obj_assign(&making->ns_name, NULL);
    if (object && code == TCL_OK && (object->state == OBJECT_DEAD || interp->is_deleted))
        code = error_set(interp, "TCL OO STILLBORN", "object deleted in constructor");
    if (object)
        object_release(object);
    return eval_leave(interp, &making->entry, object ? code : TCL_ERROR) == TCL_OK ? noted(object)
                                                                                   : NULL;
}

/* A negative `objc` skips the constructor. */
Tcl_Object Tcl_NewObjectInstance(Tcl_Interp *interp, Tcl_Class cls, const char *nameStr,
                                 const char *nsNameStr, int objc, Tcl_Obj *const *objv, int skip)
{
    if (REFUSED(interp))
        return NULL;
    Making making;
    begin_making(interp, &making, nameStr, nsNameStr);
    Object *object = object_new(current_class(cls), making.name, making.ns_name);
    int code = TCL_OK;
    if (object && objc >= 0) {
        SavedOutcome saved;
        outcome_save(interp, TCL_OK, &saved);
        result_reset(interp);
        code = object_construct(object, size_min((size_t)skip, (size_t)objc), (size_t)objc,
                                objv ? objv : (Tcl_Obj *[]){NULL});
        if (code == TCL_OK)
            outcome_restore(interp, &saved);
        else
            outcome_discard(&saved);
    }
    return end_making(interp, &making, object, code);
}

Tcl_Object Tcl_CopyObjectInstance(Tcl_Interp *interp, Tcl_Object sourceObject,
                                  const char *targetName, const char *targetNamespaceName)
{
    if (REFUSED(interp))
        return NULL;
    Making making;
    begin_making(interp, &making, targetName, targetNamespaceName);
    return end_making(interp, &making,
                      copy_object(current(sourceObject), making.name, making.ns_name), TCL_OK);
}

static Method *new_method(Definitions *declarer, Tcl_Obj *name, bool is_exported,
                          const Tcl_MethodType *type, void *data)
{
    object_will_change(noted(declarer->owner));
    const Tcl_Interp *interp = declarer->owner->world->interp;
    Method *method = method_new(declarer, name, is_exported);
    if (type) {
        method->kind = METHOD_HOST;
        method->host = (HostMethod){type, data, 1, interp->maker};
    }
    if (type && manifest_open_for_extension(interp)) {
        method->holders++;
        manifest_add(interp->manifest, (ManifestItem){.kind = ITEM_METHOD,
                                                      .name = name,
                                                      .release = release_method,
                                                      .method = method});
    }
    if (name)
        definitions_add_method(declarer, method);
    return method;
}

Tcl_Method Tcl_NewMethod(Tcl_Interp *interp, Tcl_Class cls, Tcl_Obj *nameObj, int isPublic,
                         const Tcl_MethodType *typePtr, void *clientData)
{
    if (!REFUSED(interp))
        return new_method(&current_class(cls)->definitions, nameObj, isPublic & 1, typePtr,
                          clientData);
    obj_discard(nameObj);
    return NULL;
}

Tcl_Method Tcl_NewInstanceMethod(Tcl_Interp *interp, Tcl_Object object, Tcl_Obj *nameObj,
                                 int isPublic, const Tcl_MethodType *typePtr, void *clientData)
{
    if (!REFUSED(interp))
        return new_method(object_definitions(current(object)), nameObj, isPublic & 1, typePtr,
                          clientData);
    obj_discard(nameObj);
    return NULL;
}

void Tcl_ClassSetConstructor(Tcl_Interp *interp, Tcl_Class clazz, Tcl_Method method)
{
    if (!REFUSED(interp) && current_class(clazz)->specials[SPECIAL_CONSTRUCTOR] != method)
        class_set_special(current_class(clazz), SPECIAL_CONSTRUCTOR, method);
}

void Tcl_ClassSetDestructor(Tcl_Interp *interp, Tcl_Class clazz, Tcl_Method method)
{
    if (!REFUSED(interp) && current_class(clazz)->specials[SPECIAL_DESTRUCTOR] != method)
        class_set_special(current_class(clazz), SPECIAL_DESTRUCTOR, method);
}

Tcl_Class Tcl_MethodDeclarerClass(Tcl_Method method)
{
    return method->declarer->is_of_class ? method->declarer->owner->as_class : NULL;
}

Tcl_Object Tcl_MethodDeclarerObject(Tcl_Method method)
{
    return method->declarer->is_of_class ? NULL : method->declarer->owner;
}

int Tcl_MethodIsPublic(Tcl_Method method)
{
    return method->is_exported;
}

int Tcl_MethodIsType(Tcl_Method method, const Tcl_MethodType *typePtr, void **clientDataPtr)
{
    if (method->is_pending)
        manifest_demand(method->declarer->owner->world->interp, method->host.maker);
    if (method->kind != METHOD_HOST || method->host.type != typePtr)
        return 0;
    if (clientDataPtr)
        *clientDataPtr = method->host.data;
    return 1;
}

Tcl_Obj *Tcl_MethodName(Tcl_Method method)
{
    return method->name;
}

int Tcl_ObjectContextIsFiltering(Tcl_ObjectContext context)
{
    return context->position < context->chain->filter_count;
}

Tcl_Method Tcl_ObjectContextMethod(Tcl_ObjectContext context)
{
    return call_method_of(context);
}

Tcl_Object Tcl_ObjectContextObject(Tcl_ObjectContext context)
{
    return context->object;
}

int Tcl_ObjectContextSkippedArgs(Tcl_ObjectContext context)
{
    return (int)context->skipped;
}

int Tcl_ObjectContextInvokeNext(Tcl_Interp *interp, Tcl_ObjectContext context, int objc,
                                Tcl_Obj *const *objv, int skip)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    size_t count = objc > 0 ? (size_t)objc : 0;
    Entry entry;
    eval_enter(interp, &entry, 0);
    result_reset(interp);
    int code = call_step(interp, context, context->position + 1, size_min((size_t)skip, count),
                         count, objv ? objv : (Tcl_Obj *[]){NULL});
    return eval_leave(interp, &entry, eval_settle(interp, code));
}

void *Tcl_ClassGetMetadata(Tcl_Class clazz, const Tcl_ObjectMetadataType *typePtr)
{
    return definitions_metadata(&current_class(clazz)->definitions, typePtr);
}

void Tcl_ClassSetMetadata(Tcl_Class clazz, const Tcl_ObjectMetadataType *typePtr, void *metadata)
{
    noted(class_object(current_class(clazz)));
    definitions_set_metadata(&current_class(clazz)->definitions, typePtr, metadata);
}

void *Tcl_ObjectGetMetadata(Tcl_Object object, const Tcl_ObjectMetadataType *typePtr)
{
    const Definitions *own = current(object)->own;
    return own ? definitions_metadata(own, typePtr) : NULL;
}

void Tcl_ObjectSetMetadata(Tcl_Object object, const Tcl_ObjectMetadataType *typePtr, void *metadata)
{
    definitions_set_metadata(object_definitions(noted(current(object))), typePtr, metadata);
}

Tcl_ObjectMapMethodNameProc *Tcl_ObjectGetMethodNameMapper(Tcl_Object object)
{
    return current(object)->mapper;
}

void Tcl_ObjectSetMethodNameMapper(Tcl_Object object,
                                   Tcl_ObjectMapMethodNameProc *mapMethodNameProc)
{
    noted(current(object))->mapper = mapMethodNameProc;
}
