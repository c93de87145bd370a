#include "io/driver/serial.h"

#include <poll.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/ioctl.h>

#include "base/utf8.h"
#include "interp/result.h"
#include "io/channel/channel.h"
#include "io/event/wait.h"
#include "value/error.h"
#include "value/list.h"

#ifndef CMSPAR
#define CMSPAR 0
#endif

#define SPEED(baud)   \
    {                 \
        baud, B##baud \
    }

static const struct {
    long baud;
    speed_t speed;
} speeds[] = {
    SPEED(0),       SPEED(50),      SPEED(75),      SPEED(110),     SPEED(134),     SPEED(150),
    SPEED(200),     SPEED(300),     SPEED(600),     SPEED(1200),    SPEED(1800),    SPEED(2400),
    SPEED(4800),    SPEED(9600),    SPEED(19200),   SPEED(38400),   SPEED(57600),   SPEED(115200),
    SPEED(230400),
#ifdef __linux__
    SPEED(460800),  SPEED(500000),  SPEED(576000),  SPEED(921600),  SPEED(1000000), SPEED(1152000),
    SPEED(1500000), SPEED(2000000), SPEED(2500000), SPEED(3000000), SPEED(3500000), SPEED(4000000),
#endif
};

enum { FEWEST_BITS = 5, PARITY_BITS = PARENB | PARODD | CMSPAR };
static const tcflag_t sizes[] = {CS5, CS6, CS7, CS8};
static const char parity_letters[] = "noems";
static const tcflag_t parities[] = {0, PARENB | PARODD, PARENB, PARITY_BITS, PARENB | CMSPAR};
static const char bad_value[] = "TCL OPERATION FCONFIGURE VALUE";

void serial_prepare(int fd)
{
    struct termios settings;
    if (tcgetattr(fd, &settings) != 0)
        return;
    settings.c_iflag = IGNBRK;
    settings.c_oflag = settings.c_lflag = 0;
    settings.c_cflag |= CREAD;
    settings.c_cc[VMIN] = 1;
    settings.c_cc[VTIME] = 0;
    tcsetattr(fd, TCSANOW, &settings);
}

static void drain(int fd)
{
    int waiting = 0;
    while (ioctl(fd, TIOCOUTQ, &waiting) == 0 && waiting > 0 && !interrupt_end_wait())
        poll(NULL, 0, WAIT_SLICE / MILLISECOND);
}

void serial_finish(const Descriptor *port, const Terminal *terminal)
{
    if (terminal->close_mode == CLOSE_DISCARD)
        tcflush(port->fd, TCIOFLUSH);
    else if (terminal->close_mode == CLOSE_DRAIN)
        drain(port->fd);
    if (terminal->must_reset)
        tcsetattr(port->fd, TCSANOW, &terminal->original);
}

/* A rollback sets them with no interpreter, and may be made from one of the other version. */
static bool is_new_option(const Tcl_Interp *interp, const char *name, const char *option)
{
    return channel_is_option(name, option) &&
           (!interp || interp_follows(interp, RULE_DRIVER_OPTIONS));
}

/* The first of `count` names that the value starts, in any case; or `count`. */
static size_t find_mode(Tcl_Obj *value, const char *const names[], size_t count)
{
    Text text = obj_text(value);
    size_t found = 0;
    while (found < count &&
           (text.length == 0 || strncasecmp(text.bytes, names[found], text.length) != 0))
        found++;
    return found;
}

static const char *const close_modes[] = {
    [CLOSE_DEFAULT] = "default", [CLOSE_DISCARD] = "discard", [CLOSE_DRAIN] = "drain"};

static int set_close_mode(Tcl_Interp *interp, Terminal *terminal, Tcl_Obj *value)
{
    size_t mode = find_mode(value, close_modes, COUNT_OF(close_modes));
    if (mode == COUNT_OF(close_modes))
        return error_set(interp, bad_value,
                         "bad mode \"%s\" for -closemode: must be default, discard, or drain",
                         obj_string(value));
    terminal->close_mode = (CloseMode)mode;
    return TCL_OK;
}

enum { INPUT_NORMAL, INPUT_PASSWORD, INPUT_RAW, INPUT_RESET };
static const char *const input_modes[] = {"normal", "password", "raw", "reset"};

static int set_input_mode(Tcl_Interp *interp, Terminal *terminal, struct termios *settings,
                          Tcl_Obj *value)
{
    enum { COOKED_INPUT = BRKINT | ICRNL | IXON, EDITING = ICANON | ISIG | IEXTEN };
    size_t mode = find_mode(value, input_modes, COUNT_OF(input_modes));
    if (mode == COUNT_OF(input_modes))
        return error_set(interp, bad_value,
                         "bad mode \"%s\" for -inputmode: must be normal, password, raw, or reset",
                         obj_string(value));
    if (!terminal->must_reset)
        terminal->original = *settings;
    terminal->must_reset = mode != INPUT_RESET;
    if (mode == INPUT_RESET) {
        *settings = terminal->original;
    } else if (mode == INPUT_RAW) {
        settings->c_iflag &= ~(tcflag_t)(COOKED_INPUT | IGNBRK | PARMRK | ISTRIP | INLCR | IGNCR);
        settings->c_oflag &= ~(tcflag_t)OPOST;
        settings->c_lflag &= ~(tcflag_t)(EDITING | ECHO | ECHONL);
        settings->c_cc[VMIN] = 1;
        settings->c_cc[VTIME] = 0;
    } else {
        settings->c_iflag |= COOKED_INPUT;
        settings->c_oflag |= OPOST;
        settings->c_lflag &= ~(tcflag_t)ECHO;
        settings->c_lflag |= EDITING | ECHONL | (mode == INPUT_NORMAL ? ECHO : 0);
    }
    return TCL_OK;
}

/* Takes the nearest speed that the system has. */
static int set_mode(Tcl_Interp *interp, struct termios *settings, Tcl_Obj *value)
{
    const char *text = obj_string(value);
    char *rest;
    long baud = strtol(text, &rest, 10);
    if (rest == text || baud < 0 || strlen(rest) != strlen(",n,8,1") || rest[0] != ',' ||
        rest[2] != ',' || rest[4] != ',')
        return error_set(interp, "TCL VALUE SERIALMODE",
                         "bad value for -mode: should be baud,parity,data,stop");
    const char *parity = strchr(parity_letters, rest[1]);
    if (!parity)
        return error_set(interp, "TCL VALUE SERIALMODE",
                         "bad value for -mode parity: should be n, o, e, m, or s");
    if (rest[3] < '5' || rest[3] > '8')
        return error_set(interp, "TCL VALUE SERIALMODE",
                         "bad value for -mode data: should be 5, 6, 7, or 8");
    if (rest[5] != '1' && rest[5] != '2')
        return error_set(interp, "TCL VALUE SERIALMODE",
                         "bad value for -mode stop: should be 1 or 2");
    size_t best = 0;
    for (size_t i = 1; i < COUNT_OF(speeds); i++)
        if (labs(speeds[i].baud - baud) < labs(speeds[best].baud - baud))
            best = i;
    cfsetspeed(settings, speeds[best].speed);
    settings->c_cflag &= ~(tcflag_t)(PARITY_BITS | CSIZE | CSTOPB);
    settings->c_cflag |= parities[parity - parity_letters] | sizes[rest[3] - '0' - FEWEST_BITS] |
                         (rest[5] == '2' ? CSTOPB : 0);
    return TCL_OK;
}

static int set_handshake(Tcl_Interp *interp, struct termios *settings, Tcl_Obj *value)
{
    const char *kind = obj_string(value);
    settings->c_iflag &= ~(tcflag_t)(IXON | IXOFF | IXANY);
    settings->c_cflag &= ~(tcflag_t)CRTSCTS;
    if (strcasecmp(kind, "xonxoff") == 0)
        settings->c_iflag |= IXON | IXOFF | IXANY;
    else if (strcasecmp(kind, "rtscts") == 0)
        settings->c_cflag |= CRTSCTS;
    else if (strcasecmp(kind, "dtrdsr") == 0)
        return error_set(interp, "TCL UNSUPPORTED",
                         "-handshake DTRDSR not supported for this platform");
    else if (strcasecmp(kind, "none") != 0)
        return error_set(
            interp, bad_value,
            "bad value for -handshake: must be one of xonxoff, rtscts, dtrdsr or none");
    return TCL_OK;
}

static cc_t first_char(Tcl_Obj *obj)
{
    Text text = obj_text(obj);
    uint32_t code_point = 0;
    if (text.length > 0)
        utf8_decode(text.bytes, text_end(text), &code_point);
    return (cc_t)code_point;
}

static int set_flow_chars(Tcl_Interp *interp, struct termios *settings, Tcl_Obj *value)
{
    const List *list = list_get(interp, value);
    if (!list)
        return TCL_ERROR;
    if (list->count != 2)
        return error_set(interp, bad_value,
                         "bad value for -xchar: should be a list of two elements");
    settings->c_cc[VSTART] = first_char(list->items[0]);
    settings->c_cc[VSTOP] = first_char(list->items[1]);
    return TCL_OK;
}

static int set_timeout(Tcl_Interp *interp, struct termios *settings, Tcl_Obj *value)
{
    int milliseconds;
    if (number_get_int(interp, value, &milliseconds) != TCL_OK)
        return TCL_ERROR;
    settings->c_cc[VMIN] = 0;
    settings->c_cc[VTIME] =
        milliseconds <= 0
            ? 0
            : (cc_t)size_min(size_max(((size_t)milliseconds + 50) / 100, 1), UCHAR_MAX);
    return TCL_OK;
}

static int set_lines(Tcl_Interp *interp, int fd, Tcl_Obj *value)
{
    const List *list = list_get(interp, value);
    if (!list)
        return TCL_ERROR;
    if (list->count % 2)
        return error_set(interp, bad_value,
                         "bad value for -ttycontrol: should be a list of signal,value pairs");
    for (size_t i = 0; i < list->count; i += 2) {
        const char *name = obj_string(list->items[i]);
        bool is_up;
        if (number_get_boolean(interp, list->items[i + 1], &is_up) != TCL_OK)
            return TCL_ERROR;
        int line = strcasecmp(name, "DTR") == 0   ? TIOCM_DTR
                   : strcasecmp(name, "RTS") == 0 ? TIOCM_RTS
                                                  : 0;
        if (line)
            ioctl(fd, is_up ? TIOCMBIS : TIOCMBIC, &line);
        else if (strcasecmp(name, "BREAK") == 0)
            ioctl(fd, is_up ? TIOCSBRK : TIOCCBRK, NULL);
        else
            return error_set(interp, bad_value,
                             "bad signal \"%s\" for -ttycontrol: must be DTR, RTS or BREAK", name);
    }
    return TCL_OK;
}

static int change_settings(Tcl_Interp *interp, Terminal *terminal, struct termios *settings,
                           const char *name, Tcl_Obj *value)
{
    if (channel_is_option(name, "-mode"))
        return set_mode(interp, settings, value);
    if (channel_is_option(name, "-handshake"))
        return set_handshake(interp, settings, value);
    if (channel_is_option(name, "-xchar"))
        return set_flow_chars(interp, settings, value);
    if (channel_is_option(name, "-timeout"))
        return set_timeout(interp, settings, value);
    if (is_new_option(interp, name, "-closemode"))
        return set_close_mode(interp, terminal, value);
    if (is_new_option(interp, name, "-inputmode"))
        return set_input_mode(interp, terminal, settings, value);
    return Tcl_BadChannelOption(interp, name,
                                interp_follows(interp, RULE_DRIVER_OPTIONS)
                                    ? "closemode inputmode mode handshake timeout ttycontrol xchar"
                                    : "mode handshake timeout ttycontrol xchar");
}

static int change(Descriptor *port, Terminal *terminal, Tcl_Interp *interp, const char *name,
                  Tcl_Obj *value)
{
    if (channel_is_option(name, "-ttycontrol") && strlen(name) > 2)
        return set_lines(interp, port->fd, value);
    struct termios settings = {0};
    tcgetattr(port->fd, &settings);
    int code = change_settings(interp, terminal, &settings, name, value);
    if (code != TCL_OK)
        return code;
    tcsetattr(port->fd, TCSADRAIN, &settings); /* a port takes what it can; a query tells */
    port->times_out = !(settings.c_lflag & ICANON) && settings.c_cc[VMIN] == 0;
    return TCL_OK;
}

int serial_set_option(Descriptor *port, Terminal *terminal, Tcl_Interp *interp, const char *name,
                      const char *value)
{
    Tcl_Obj *word = obj_hold(obj_new_string(value));
    int code = change(port, terminal, interp, name, word);
    obj_release(word);
    return code;
}

static Tcl_Obj *get_mode(const struct termios *settings)
{
    long baud = 0;
    for (size_t i = 0; i < COUNT_OF(speeds); i++)
        if (speeds[i].speed == cfgetospeed(settings))
            baud = speeds[i].baud;
    size_t parity = COUNT_OF(parities) - 1, size = COUNT_OF(sizes) - 1;
    while (parity > 0 && parities[parity] != (settings->c_cflag & PARITY_BITS))
        parity--;
    while (size > 0 && sizes[size] != (settings->c_cflag & CSIZE))
        size--;
    return obj_format("%ld,%c,%zu,%d", baud, parity_letters[parity], size + FEWEST_BITS,
                      settings->c_cflag & CSTOPB ? 2 : 1);
}

static Tcl_Obj *new_char(cc_t byte)
{
    char text[UTF8_MAX];
    return obj_new_text((Text){text, utf8_encode(byte, text)});
}

/* NULL if there is no such option. */
static Tcl_Obj *query(const Descriptor *port, const Terminal *terminal, const Tcl_Interp *interp,
                      const char *name)
{
    struct termios settings = {0};
    tcgetattr(port->fd, &settings);
    if (channel_is_option(name, "-mode"))
        return get_mode(&settings);
    if (channel_is_option(name, "-xchar"))
        return list_new(
            2, (Tcl_Obj *[]){new_char(settings.c_cc[VSTART]), new_char(settings.c_cc[VSTOP])});
    if (channel_is_option(name, "-queue")) {
        int in = 0, out = 0;
        ioctl(port->fd, FIONREAD, &in);
        ioctl(port->fd, TIOCOUTQ, &out);
        return obj_format("%d %d", in + Tcl_InputBuffered(port->channel),
                          out + Tcl_OutputBuffered(port->channel));
    }
    if (is_new_option(interp, name, "-closemode"))
        return obj_new_string(close_modes[terminal->close_mode]);
    if (is_new_option(interp, name, "-inputmode"))
        return obj_new_string(input_modes[!(settings.c_lflag & ICANON) ? INPUT_RAW
                                          : settings.c_lflag & ECHO    ? INPUT_NORMAL
                                                                       : INPUT_PASSWORD]);
    if (is_new_option(interp, name, "-winsize")) {
        struct winsize size = {0};
        ioctl(port->fd, TIOCGWINSZ, &size);
        return obj_format("%d %d", size.ws_col, size.ws_row);
    }
    if (!channel_is_option(name, "-ttystatus"))
        return NULL;
    int lines = 0;
    ioctl(port->fd, TIOCMGET, &lines);
    return obj_format("CTS %d DSR %d RING %d DCD %d", !!(lines & TIOCM_CTS), !!(lines & TIOCM_DSR),
                      !!(lines & TIOCM_RNG), !!(lines & TIOCM_CD));
}

int serial_get_option(const Descriptor *port, const Terminal *terminal, Tcl_Interp *interp,
                      const char *name, Tcl_DString *value)
{
    enum { NEW_COUNT = 2 };
    static const char *const listed[] = {"-closemode", "-inputmode", "-mode", "-xchar"};
    bool has_new = interp_follows(interp, RULE_DRIVER_OPTIONS);
    for (size_t i = name || has_new ? 0 : NEW_COUNT; i < (name ? 1 : COUNT_OF(listed)); i++) {
        Tcl_Obj *answer = query(port, terminal, interp, name ? name : listed[i]);
        if (!answer)
            return Tcl_BadChannelOption(
                interp, name,
                has_new ? "closemode inputmode mode queue ttystatus winsize xchar"
                        : "mode queue ttystatus xchar");
        if (name) {
            Tcl_DStringAppend(value, obj_string(answer), -1);
        } else {
            Tcl_DStringAppendElement(value, listed[i]);
            Tcl_DStringAppendElement(value, obj_string(answer));
        }
        obj_discard(answer);
    }
    return TCL_OK;
}
