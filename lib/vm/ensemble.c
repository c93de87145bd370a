/* The life of an ensemble, and its calls. */
#include "vm/ensemble.h"

#include "base/sort.h"
#include "interp/backtrace.h"
#include "interp/import.h"
#include "value/dict.h"
#include "value/list.h"
#include "vm/activation.h"
#include "vm/eval.h"

/* The table of subcommands */

static void release_subcommand(Subcommand subcommand)
{
    obj_release(subcommand.name);
    obj_release(subcommand.target);
}

static void drop_table(Ensemble *ensemble)
{
    for (size_t i = 0; i < ensemble->count; i++)
        release_subcommand(ensemble->table[i]);
    memory_free(ensemble->table);
    ensemble->table = NULL;
    ensemble->count = 0;
    ensemble->stamp = 0;
}

static bool reserve(Ensemble *ensemble, size_t count)
{
    ensemble->table = memory_try_alloc_array(count + 1, sizeof(Subcommand));
    return ensemble->table != NULL;
}

/* The command's name gets a value of its own, in which the command is remembered. */
static void add_subcommand(Ensemble *ensemble, Tcl_Obj *name, size_t count, Tcl_Obj *const words[])
{
    Tcl_Obj *target = list_new(count, words);
    if (obj_keep_text(name) && list_of(target)->count > 0)
        list_splice(target, 0, 1, 1,
                    (Tcl_Obj *[]){obj_new_text(obj_text(list_of(target)->items[0]))});
    ensemble->table[ensemble->count++] = (Subcommand){obj_hold(name), obj_hold(target)};
}

static void add_mapped(Ensemble *ensemble, Tcl_Obj *name, Tcl_Obj *target)
{
    const List *words = target ? list_get(NULL, target) : NULL;
    add_subcommand(ensemble, name, words ? words->count : 1, words ? words->items : &name);
}

static void add_listed(Ensemble *ensemble, const Dict *map)
{
    List *names = list_get(NULL, ensemble->options[ENSEMBLE_SUBCOMMANDS]);
    if (!names || !reserve(ensemble, names->count))
        return;
    list_hold(names);
    for (size_t i = 0; i < names->count && !interrupt_is_due(); i++)
        add_mapped(ensemble, names->items[i], map ? dict_find(map, names->items[i]) : NULL);
    list_release(names);
}

static void add_exported(Ensemble *ensemble)
{
    Tcl_HashTable *commands = namespace_members(ensemble->ns, MEMBER_COMMAND);
    Tcl_HashSearch search;
    if (!reserve(ensemble, (size_t)commands->numEntries))
        return;
    HASH_FOR_EACH(entry, commands, &search) {
        if (interrupt_is_due())
            return;
        if (import_is_exported(ensemble->ns, text_of(hash_key(entry))))
            add_subcommand(ensemble, obj_new_string(hash_key(entry)), 1,
                           (Tcl_Obj *[]){command_full_name(entry->clientData)});
    }
}

typedef struct TableSorter {
    Sorter sorter;
    Subcommand *table;
} TableSorter;

static int compare_names(Sorter *sorter, size_t a, size_t b)
{
    const Subcommand *table = ((const TableSorter *)sorter)->table;
    return strcmp(table[a].name->bytes, table[b].name->bytes);
}

/* Of subcommands with one name, one stays. False if the command is spoiled. */
static bool sort_table(Ensemble *ensemble)
{
    size_t count = ensemble->count;
    TableSorter old = {{.compare = compare_names}, ensemble->table};
    SortEntry *order = memory_try_alloc_array(count + 1, sizeof *order);
    for (size_t i = 0; order && i < count && !interrupt_is_due_at(i); i++)
        order[i] = (SortEntry){sort_rank_of_text(obj_text(old.table[i].name)), i};
    Subcommand *table = interrupt_spoiled() || !sort_entries(&old.sorter, order, count)
                            ? NULL
                            : memory_try_alloc_array(count + 1, sizeof *table);
    if (table) {
        ensemble->table = table;
        ensemble->count = 0;
        for (size_t i = 0; i < count; i++) {
            Subcommand next = old.table[order[i].position];
            if (i + 1 < count && order[i].rank == order[i + 1].rank &&
                compare_names(&old.sorter, order[i].position, order[i + 1].position) == 0)
                release_subcommand(next);
            else
                table[ensemble->count++] = next;
        }
        memory_free(old.table);
    }
    memory_free(order);
    return table != NULL;
}

static bool make_table(Ensemble *ensemble)
{
    drop_table(ensemble);
    Dict *map =
        ensemble->options[ENSEMBLE_MAP] ? dict_get(NULL, ensemble->options[ENSEMBLE_MAP]) : NULL;
    if (map)
        dict_hold(map);
    if (ensemble->options[ENSEMBLE_SUBCOMMANDS]) {
        add_listed(ensemble, map);
    } else if (!map) {
        add_exported(ensemble);
    } else if (reserve(ensemble, map->count)) {
        DICT_FOR_EACH(entry, map) {
            if (interrupt_is_due())
                break;
            add_mapped(ensemble, entry->key, entry->value);
        }
    }
    if (map)
        dict_release(map);
    if (interrupt_spoiled() || !sort_table(ensemble))
        return false;
    ensemble->stamp = registry_stamp();
    ensemble->version = ensemble->ns->version;
    return true;
}

static bool has_table(const Ensemble *ensemble)
{
    return ensemble->stamp &&
           (ensemble->version == ensemble->ns->version || ensemble->options[ENSEMBLE_MAP] ||
            ensemble->options[ENSEMBLE_SUBCOMMANDS]);
}

/* The representation owns nothing: it is a Subcommand, and the stamp of the table that has it. */
static const Tcl_ObjType subcommand_type = {"ensembleCommand", NULL, NULL, NULL, NULL};

static bool abbreviates(Text word, const Ensemble *ensemble, size_t position)
{
    return position < ensemble->count &&
           strncmp(ensemble->table[position].name->bytes, word.bytes, word.length) == 0;
}

static const Subcommand *search_table(const Ensemble *ensemble, Tcl_Obj *word)
{
    Text text = obj_text(word);
    size_t low = 0, high = ensemble->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (strcmp(ensemble->table[middle].name->bytes, text.bytes) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    if (!word->bytes || !abbreviates(text, ensemble, low))
        return NULL;
    Subcommand *found = &ensemble->table[low];
    if ((size_t)found->name->length != text.length &&
        (!ensemble->takes_prefixes || abbreviates(text, ensemble, low + 1)))
        return NULL;
    if (!word->typePtr || !word->typePtr->freeIntRepProc) {
        word->typePtr = &subcommand_type;
        word->internalRep.ptrAndLongRep.ptr = found;
        word->internalRep.ptrAndLongRep.value = ensemble->stamp;
    }
    return found;
}

static const Subcommand *find_subcommand(Ensemble *ensemble, Tcl_Obj *word)
{
    if (unlikely(!has_table(ensemble)) && !make_table(ensemble))
        return NULL;
    if (likely(word->typePtr == &subcommand_type &&
               word->internalRep.ptrAndLongRep.value == ensemble->stamp))
        return word->internalRep.ptrAndLongRep.ptr;
    return search_table(ensemble, word);
}

/* Calls */

COLD static int report_usage(Tcl_Interp *interp, const Ensemble *ensemble, Tcl_Obj *const objv[])
{
    Tcl_Obj *parameters = ensemble->options[ENSEMBLE_PARAMETERS];
    Tcl_Obj *usage = obj_format("%s%ssubcommand ?arg ...?",
                                parameters ? obj_string(parameters) : "", parameters ? " " : "");
    builtin_wrong_arguments(interp, 1, objv, obj_string(usage));
    obj_discard(usage);
    return TCL_ERROR;
}

COLD static int report_unknown(Tcl_Interp *interp, const Ensemble *ensemble, Text word)
{
    if (interrupt_spoiled())
        return error_shortage(interp);
    if (ensemble->count == 0)
        return error_about(interp, "TCL LOOKUP SUBCOMMAND", word,
                           "unknown subcommand \"%s\": namespace %s does not export any commands",
                           word.bytes, ensemble->ns->public.fullName);
    Buffer names = {0};
    for (size_t i = 0; i < ensemble->count && !interrupt_is_due(); i++)
        buffer_format(&names, "%s%s",
                      i == 0                    ? ""
                      : i + 1 < ensemble->count ? ", "
                                                : ", or ",
                      ensemble->table[i].name->bytes);
    error_about(interp, "TCL LOOKUP SUBCOMMAND", word, "unknown%s subcommand \"%s\": must be %s",
                ensemble->takes_prefixes ? " or ambiguous" : "", word.bytes,
                buffer_text(&names).bytes);
    buffer_free(&names);
    return TCL_ERROR;
}

/* Calls the target with the parameters and the arguments. The ensemble may go meanwhile. */
static int forward(Tcl_Interp *interp, const Ensemble *ensemble, Subcommand subcommand, size_t objc,
                   Tcl_Obj *const objv[])
{
    List *target = list_of(subcommand.target);
    Rewrite rewrite = {.original = objv,
                       .removed = 2 + ensemble->parameter_count,
                       .inserted = target->count + ensemble->parameter_count,
                       .spelling = obj_string(subcommand.name),
                       .parameters = ensemble->parameter_count};
    size_t count = rewrite.inserted + objc - rewrite.removed;
    Tcl_Obj **words = stack_push(interp, count * sizeof(Tcl_Obj *)), **next = words;
    if (!words)
        return error_shortage(interp);
    for (size_t i = 0; i < target->count; i++)
        *next++ = target->items[i];
    for (size_t i = 1; i < objc; i++)
        if (i != rewrite.removed - 1)
            *next++ = objv[i];
    rewrite.objv = words;

    Namespace *ns = namespace_hold(ensemble->ns);
    list_hold(target);
    obj_hold(subcommand.name);
    rewrite_begin(interp, &rewrite);
    int code = eval_forward(interp, ns, count, words);
    rewrite_end(interp, &rewrite);
    obj_release(subcommand.name);
    list_release(target);
    namespace_release(ns);
    stack_pop(interp, words);
    return code;
}

COLD static void report_bad_code(Tcl_Interp *interp, int code, Tcl_Obj *call)
{
    static const char *const names[] = {
        [TCL_RETURN] = "return", [TCL_BREAK] = "break", [TCL_CONTINUE] = "continue"};
    Tcl_Obj *shown = code >= TCL_RETURN && code <= TCL_CONTINUE ? obj_new_string(names[code])
                                                                : number_new_int(code);
    result_reset(interp);
    error_set(interp, "TCL ENSEMBLE UNKNOWN_RESULT",
              "unknown subcommand handler returned bad code: %s", obj_string(shown));
    backtrace_add_note(interp, "result of ensemble unknown subcommand handler: %s",
                       obj_string(call));
    obj_discard(shown);
}

/* What the handler for unknown subcommands answers, as a held list; or NULL after an error. */
static Tcl_Obj *ask_handler(Tcl_Interp *interp, const Ensemble *ensemble, size_t objc,
                            Tcl_Obj *const objv[])
{
    const List *handler = list_get(interp, ensemble->options[ENSEMBLE_UNKNOWN]);
    if (!handler)
        return NULL;
    Tcl_Obj *call = obj_hold(list_new(handler->count, handler->items)), *answer = NULL;
    list_append(call, command_full_name(ensemble->command));
    list_splice(call, list_of(call)->count, 0, objc - 1, objv + 1);
    int code = interrupt_spoiled() ? error_shortage(interp) : Tcl_EvalObjEx(interp, call, 0);
    if (code == TCL_OK && !ensemble->command)
        code = error_set(interp, "TCL ENSEMBLE UNKNOWN_DELETED",
                         "unknown subcommand handler deleted its ensemble");
    if (code == TCL_OK) {
        answer = result_take(interp);
        if (!list_get(interp, answer)) {
            backtrace_add_note(interp,
                               "while parsing result of ensemble unknown subcommand handler");
            obj_assign(&answer, NULL);
        }
    } else if (code == TCL_ERROR) {
        backtrace_add_note(interp, "(ensemble unknown subcommand handler)");
    } else {
        report_bad_code(interp, code, call);
    }
    obj_release(call);
    return answer;
}

void ensemble_release(Ensemble *ensemble)
{
    if (--ensemble->holders > 0)
        return;
    drop_table(ensemble);
    for (size_t i = 0; i < ENSEMBLE_OPTIONS; i++)
        obj_assign(&ensemble->options[i], NULL);
    namespace_release(ensemble->ns);
    memory_free(ensemble);
}

/* The handler gives the target; or nothing, and the subcommand is then looked up once more. */
static NOINLINE int call_unknown(Tcl_Interp *interp, Ensemble *ensemble, size_t objc,
                                 Tcl_Obj *const objv[])
{
    ensemble->holders++;
    Tcl_Obj *answer = ask_handler(interp, ensemble, objc, objv);
    int code = TCL_ERROR;
    if (answer && objc < 2 + ensemble->parameter_count) {
        report_usage(interp, ensemble, objv);
    } else if (answer) {
        Tcl_Obj *word = objv[1 + ensemble->parameter_count];
        Subcommand given = {word, answer};
        const Subcommand *found = list_of(answer)->count ? &given : find_subcommand(ensemble, word);
        code = found ? forward(interp, ensemble, *found, objc, objv)
                     : report_unknown(interp, ensemble, obj_text(word));
    }
    obj_assign(&answer, NULL);
    ensemble_release(ensemble);
    return code;
}

static int call_ensemble(ClientData data, Tcl_Interp *interp, int count, Tcl_Obj *const objv[])
{
    if (command_is_called_directly(interp))
        return command_call_directly(call_ensemble, data, interp, count, objv);
    Ensemble *ensemble = data;
    size_t objc = (size_t)count;
    if (unlikely(objc < 2 + ensemble->parameter_count))
        return report_usage(interp, ensemble, objv);
    Tcl_Obj *word = objv[1 + ensemble->parameter_count];
    const Subcommand *found = find_subcommand(ensemble, word);
    if (likely(found))
        return forward(interp, ensemble, *found, objc, objv);
    return ensemble->options[ENSEMBLE_UNKNOWN] ? call_unknown(interp, ensemble, objc, objv)
                                               : report_unknown(interp, ensemble, obj_text(word));
}

/* Life */

static void command_deleted(ClientData data)
{
    Ensemble *ensemble = data;
    namespace_remove_hook(&ensemble->hook);
    ensemble->command = NULL;
    ensemble_release(ensemble);
}

static void namespace_deleted(NamespaceHook *hook)
{
    command_delete(CONTAINER_OF(hook, Ensemble, hook)->command);
}

static Ensemble *allocate(Namespace *ns, bool takes_prefixes)
{
    Ensemble *ensemble = memory_alloc(sizeof *ensemble);
    *ensemble = (Ensemble){.hook.on_delete = namespace_deleted,
                           .ns = namespace_hold(ns),
                           .takes_prefixes = takes_prefixes,
                           .holders = 1};
    return ensemble;
}

static bool relay_ensemble(ClientData data, Tcl_Obj *second, Relay *relay)
{
    Ensemble *ensemble = data;
    bool is_usual = second && ensemble->parameter_count == 0 &&
                    ensemble->ns->state == NAMESPACE_LIVE && has_table(ensemble);
    const Subcommand *subcommand = is_usual ? find_subcommand(ensemble, second) : NULL;
    if (!subcommand)
        return false;
    const List *target = list_of(subcommand->target);
    *relay = (Relay){2, target->count, target->items, ensemble->ns};
    return target->count > 0;
}

Ensemble *ensemble_new(Namespace *home, Text name, Namespace *ns, bool takes_prefixes)
{
    if (!memory_has_room_for_name(name.length))
        return NULL;
    Ensemble *ensemble = allocate(ns, takes_prefixes);
    if (!(ensemble->command = command_new(home, name, call_ensemble, ensemble, command_deleted))) {
        ensemble_release(ensemble);
        return NULL;
    }
    ensemble->command->relay = relay_ensemble;
    namespace_add_hook(ns, &ensemble->hook);
    return ensemble;
}

static Tcl_Obj *stock_target(const Namespace *ns, const Builtin *row)
{
    Buffer name = {0};
    namespace_qualify(&name, ns, text_of(row->name));
    return obj_from_buffer(&name);
}

/* That of `binary encode` lies inside that of `binary`. */
static Namespace *namespace_of_subcommands(const Command *command, const Builtin *row)
{
    Namespace *home = command->ns;
    if (strncmp(home->public.fullName, "::tcl::", strlen("::tcl::")) != 0 || !home->seed)
        home = namespace_walk(home, TEXT("::tcl"), true);
    return home ? namespace_walk(home, text_of(row->name), true) : NULL;
}

void ensemble_promote(Command *command)
{
    const Builtin *row = command && command->kind == COMMAND_BUILTIN ? command->obj_data : NULL;
    Namespace *ns = row && row->subcommands && !command->is_deleted
                        ? namespace_of_subcommands(command, row)
                        : NULL;
    if (!ns || command->kind != COMMAND_BUILTIN)
        return;
    Tcl_Obj *map = dict_new();
    for (const Builtin *subcommand = row->subcommands; subcommand->name; subcommand++)
        dict_put(map, obj_new_string(subcommand->name), stock_target(ns, subcommand));
    if (interrupt_spoiled()) {
        obj_discard(map);
        return;
    }
    Ensemble *ensemble = allocate(ns, !row->is_exact);
    ensemble->command = command;
    ensemble->rows = row->subcommands;
    ensemble->options[ENSEMBLE_MAP] = obj_hold(map);
    namespace_add_hook(ns, &ensemble->hook);
    command_reimplement(command, call_ensemble, ensemble);
    command->delete_proc = command_deleted;
    command->delete_data = ensemble;
}

Ensemble *ensemble_of(Command *command)
{
    command = command_origin(command);
    ensemble_promote(command);
    return command->obj_proc == call_ensemble ? command->obj_data : NULL;
}

/* Scripts often add a subcommand to `dict` or `string`, which need not slow the others down. */
static bool keeps_stock_subcommands(const Ensemble *ensemble)
{
    Tcl_Obj *option = ensemble->options[ENSEMBLE_MAP];
    const Dict *map = option ? dict_get(NULL, option) : NULL;
    bool keeps = map && ensemble->takes_prefixes && !ensemble->parameter_count &&
                 !ensemble->options[ENSEMBLE_SUBCOMMANDS];
    for (const Builtin *row = ensemble->rows; keeps && row->name; row++) {
        Tcl_Obj *target = dict_find_text(map, text_of(row->name)),
                *stock = stock_target(ensemble->ns, row);
        keeps = target && obj_equal(target, stock);
        obj_discard(stock);
    }
    return keeps;
}

static void reconfigured(Ensemble *ensemble)
{
    drop_table(ensemble);
    if (ensemble->rows && ensemble->command->inlined && !keeps_stock_subcommands(ensemble))
        command_changed(ensemble->command);
}

void ensemble_set_option(Ensemble *ensemble, EnsembleOption option, Tcl_Obj *value)
{
    command_will_change(ensemble->command);
    size_t count = 0;
    if (value && option == ENSEMBLE_MAP) {
        const Dict *map = dict_get(NULL, value);
        count = map ? map->count : 0;
    } else if (value) {
        const List *list = list_get(NULL, value);
        count = list ? list->count : 0;
    }
    obj_assign(&ensemble->options[option], count > 0 ? value : NULL);
    if (option == ENSEMBLE_PARAMETERS)
        ensemble->parameter_count = count;
    reconfigured(ensemble);
}

void ensemble_set_prefixes(Ensemble *ensemble, bool takes_prefixes)
{
    command_will_change(ensemble->command);
    ensemble->takes_prefixes = takes_prefixes;
    reconfigured(ensemble);
}
