/* The options of terminals and serial ports. */
#ifndef HEDDLE_IO_DRIVER_SERIAL_H
#define HEDDLE_IO_DRIVER_SERIAL_H

#include <termios.h>

#include "io/driver/descriptor.h"

typedef enum CloseMode { CLOSE_DEFAULT, CLOSE_DISCARD, CLOSE_DRAIN } CloseMode;

/* What is to be done when it is closed. Start from {0}. */
typedef struct Terminal {
    CloseMode close_mode;
    bool must_reset;
    struct termios original; /* from before -inputmode was set */
} Terminal;

void serial_finish(const Descriptor *port, const Terminal *terminal);

/* Makes a port pass bytes as they are, without echo or line editing. */
void serial_prepare(int fd);

/* As a driver's setOptionProc and getOptionProc. */
int serial_set_option(Descriptor *port, Terminal *terminal, Tcl_Interp *interp, const char *name,
                      const char *value);
int serial_get_option(const Descriptor *port, const Terminal *terminal, Tcl_Interp *interp,
                      const char *name, Tcl_DString *value);

#endif
