/* `socket`. */
#include "commands/families.h"

#include "io/channel/background_error.h"
#include "io/channel/channel.h"
#include "io/driver/tcp.h"
#include "value/choice.h"

/* Lives as long as the server's channel, which may outlast the interpreter. */
typedef struct Acceptor {
    atomic_uint holders; /* those two */
    uint64_t owner;      /* only this thread uses the rest */
    Tcl_Interp *interp;
    Tcl_Obj *script;
} Acceptor;

static void release_acceptor(Acceptor *acceptor)
{
    if (--acceptor->holders == 0)
        memory_free(acceptor);
}

static void lose_interp(ClientData data, Tcl_Interp *interp UNUSED)
{
    Acceptor *acceptor = data;
    acceptor->interp = NULL;
    obj_release(acceptor->script);
    release_acceptor(acceptor);
}

static Tcl_Interp *reachable_interp(const Acceptor *acceptor)
{
    Tcl_Interp *interp = acceptor->owner == thread_state()->registry_id ? acceptor->interp : NULL;
    return interp && !interp->is_deleted ? interp : NULL;
}

static void lose_server(ClientData data)
{
    Acceptor *acceptor = data;
    if (reachable_interp(acceptor)) {
        Tcl_DontCallWhenDeleted(acceptor->interp, lose_interp, acceptor);
        lose_interp(acceptor, NULL);
    }
    release_acceptor(acceptor);
}

static void on_accept(ClientData data, Tcl_Channel layer, char *address, int port)
{
    const Acceptor *acceptor = data;
    Tcl_Interp *interp = reachable_interp(acceptor);
    Tcl_RegisterChannel(NULL, layer); /* so that the script can neither free it nor give it away */
    if (interp) {
        interp_hold(interp);
        Tcl_RegisterChannel(interp, layer);
        if (background_eval(interp, obj_format("%s %s %s %d", obj_string(acceptor->script),
                                               layer->channel->name, address, port)) != TCL_OK)
            Tcl_UnregisterChannel(interp, layer);
        interp_release(interp);
    }
    Tcl_UnregisterChannel(NULL, layer);
}

static Tcl_Channel open_server(Tcl_Interp *interp, int port, const char *host, Listening listening,
                               Tcl_Obj *script)
{
    Acceptor *acceptor = NEW(Acceptor);
    *acceptor = (Acceptor){2, thread_state()->registry_id, interp, obj_hold(script)};
    Tcl_CallWhenDeleted(interp, lose_interp, acceptor);
    Tcl_Channel layer = tcp_listen(interp, port, host, listening, on_accept, acceptor);
    if (layer)
        Tcl_CreateCloseHandler(layer, lose_server, acceptor);
    else
        lose_server(acceptor);
    return layer;
}

enum { ASYNC, BACKLOG, MYADDR, MYPORT, REUSEADDR, REUSEPORT, SERVER, OPTION_COUNT };
static const char *const names[] = {"-async",     "-backlog",   "-myaddr", "-myport",
                                    "-reuseaddr", "-reuseport", "-server", NULL};

/* Negative after an error. */
static int find_option(Tcl_Interp *interp, Tcl_Obj *word)
{
    static const struct {
        const char *name;
        int option;
    } fewer[] = {
        {"-async", ASYNC}, {"-myaddr", MYADDR}, {"-myport", MYPORT}, {"-server", SERVER}, {0}};
    if (interp_follows(interp, RULE_SERVER_OPTIONS))
        return choice_find_row(interp, word, names, sizeof names[0], "option", TCL_EXACT);
    int row = choice_find_row(interp, word, &fewer->name, sizeof fewer[0], "option", TCL_EXACT);
    return row < 0 ? row : fewer[row].option;
}

static int read_value(Tcl_Interp *interp, int option, Tcl_Obj *value, Listening *listening,
                      int *local_port)
{
    switch (option) {
    case BACKLOG:
        return number_get_int(interp, value, &listening->backlog);
    case MYPORT:
        return tcp_find_port(interp, value, SOCK_STREAM, local_port);
    case REUSEADDR:
        return number_get_boolean(interp, value, &listening->reuses_address);
    case REUSEPORT:
        return number_get_boolean(interp, value, &listening->reuses_port);
    default:
        return TCL_OK;
    }
}

static int socket_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *given[OPTION_COUNT] = {0};
    Listening listening = LISTENING_AS_USUAL;
    int port, local_port = 0;
    size_t at = 1;
    for (; at < objc && obj_string(objv[at])[0] == '-'; at++) {
        int option = find_option(interp, objv[at]);
        if (option < 0)
            return TCL_ERROR;
        given[option] = objv[at];
        if (given[ASYNC] && given[SERVER])
            return error_set(interp, NULL, "cannot set -async option for server sockets");
        if (option != ASYNC && ++at == objc)
            return error_set(interp, NULL, "no argument given for %s option", names[option]);
        given[option] = objv[at];
        if (read_value(interp, option, objv[at], &listening, &local_port) != TCL_OK)
            return TCL_ERROR;
    }
    if (given[SERVER] && local_port != 0)
        return error_set(interp, NULL, "option -myport is not valid for servers");
    if (!given[SERVER] && (given[BACKLOG] || given[REUSEADDR] || given[REUSEPORT]))
        return error_set(interp, NULL,
                         "options -backlog, -reuseaddr, and -reuseport are only valid for servers");
    if (objc - at != (given[SERVER] ? 1 : 2))
        return error_set(interp, "TCL WRONGARGS",
                         "wrong # args: should be \"%1$s ?-myaddr addr? ?-myport myport? ?-async? "
                         "host port\" or \"%1$s -server command ?-myaddr addr? port\"",
                         obj_string(objv[0]));
    if (tcp_find_port(interp, objv[objc - 1], SOCK_STREAM, &port) != TCL_OK)
        return TCL_ERROR;
    const char *local_host = given[MYADDR] ? obj_string(given[MYADDR]) : NULL,
               *host = obj_string(objv[at]);
    channel_prepare_table(interp);
    Tcl_Channel layer =
        given[SERVER]
            ? open_server(interp, port, local_host, listening, given[SERVER])
            : Tcl_OpenTcpClient(interp, port, host, local_host, local_port, given[ASYNC] != NULL);
    if (!layer)
        return TCL_ERROR;
    Tcl_RegisterChannel(interp, layer);
    return result_set_text(interp, text_of(layer->channel->name));
}

const Builtin socket_commands[] = {
    UNSAFE_BUILTIN("socket", socket_command, 0, MANY, TEXTS, NULL),
    {0},
};
