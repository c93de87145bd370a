/*
 * Keeps the process safe from the parts of an application that no checkpoint covers: its loading,
 * and the threads that it starts. They may call `exit`, or close a standard channel.
 */
#ifndef HTTPD_PROCESS_H
#define HTTPD_PROCESS_H

/* For the main thread, before any other starts. Tcl_Exit on another then ends only that one. */
void process_guard(void);

/* The server's own duplicate of a standard file descriptor, which no script can close. */
int process_standard(int number);

/*
 * A socket that has the number of a closed standard descriptor would get what scripts print. So it
 * is moved, and the standard one put back. Returns the socket's number; or -1, having closed it.
 */
int process_avoid_standard(int socket);

#endif
