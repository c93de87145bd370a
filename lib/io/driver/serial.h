/* The options of terminals and serial ports. */
#ifndef HEDDLE_IO_DRIVER_SERIAL_H
#define HEDDLE_IO_DRIVER_SERIAL_H

#include "io/driver/descriptor.h"

/* Makes a port pass bytes as they are, without echo or line editing. */
void serial_prepare(int fd);

/* As a driver's setOptionProc and getOptionProc. */
int serial_set_option(Descriptor *port, Tcl_Interp *interp, const char *name, const char *value);
int serial_get_option(const Descriptor *port, Tcl_Interp *interp, const char *name,
                      Tcl_DString *value);

#endif
