/*
 * What Tcl 8.6 says, and what Tcl 9 says for it. The first is a whole format, error code or usage,
 * as the code gives it to error_set and its kin or to a command's row. A format's second form takes
 * the same arguments, or the first few of them.
 */
#ifndef HEDDLE_LANGUAGE_WORDING_H
#define HEDDLE_LANGUAGE_WORDING_H

/* clang-format off */
#define WORDING(X) \
    /* Numbers, expressions and strings */ \
    X("couldn't compile regular expression pattern: ", "cannot compile regular expression pattern: ") \
    X("quantifier operand invalid", "invalid quantifier operand") \
    /* Lists and variables */ \
    X("index \"%s\" cannot select an element from any list", "index \"%s\" out of range") \
    X("TCL VALUE INDEXOUTOFRANGE", "TCL VALUE INDEX OUTOFRANGE") \
    /* Control, interpreters, packages and the clock */ \
    X("slavePath slaveCmd ?masterPath masterCmd? ?arg ...?", "childPath childCmd ?parentPath parentCmd? ?arg ...?") \
    X("srcPath channelId destPath", "srcPath channel destPath") \
    X("%s must be at least 0", "%s must be non-negative") \
    X("CLOCK integervalueTooLarge", "CLOCK dateTooLarge") \
    /* Files */ \
    X("?-global? ?-lazy? ?--? fileName ?packageName? ?interp?", "?-global? ?-lazy? ?--? fileName ?prefix? ?interp?") \
    X("?-switch ...? fileName ?packageName? ?interp?", "?-switch ...? fileName ?prefix? ?interp?") \
    X("must specify either file name or package name", "must specify either file name or prefix") \
    X("package \"%s\" isn't loaded statically", "no library with prefix \"%s\" is loaded statically") \
    X("couldn't figure out package name for %s", "cannot figure out prefix for %s") \
    X("TCL OPERATION LOAD WHATPACKAGE", "TCL OPERATION LOAD WHATLIBRARY") \
    X("package \"%s\" is loaded statically and cannot be unloaded", \
      "library with prefix \"%s\" is loaded statically and cannot be unloaded") \
    /* POSIX errors */ \
    X("not owner", "operation not permitted") \
    X("I/O error", "input/output error") \
    X("bad file number", "bad file descriptor") \
    X("no children", "no child processes") \
    X("not enough memory", "cannot allocate memory") \
    X("bad address in system call argument", "bad address") \
    X("file busy", "device or resource busy") \
    X("file already exists", "file exists") \
    X("cross-domain link", "invalid cross-device link") \
    X("illegal operation on a directory", "is a directory") \
    X("file table overflow", "too many open files in system") \
    X("inappropriate device for ioctl", "inappropriate ioctl for device") \
    X("text file or pseudo-device busy", "text file busy") \
    X("invalid seek", "illegal seek") \
    X("math argument out of range", "numerical argument out of domain") \
    X("math result unrepresentable", "numerical result out of range") \
    X("bad exchange descriptor", "invalid exchange") \
    X("bad request descriptor", "invalid request descriptor") \
    X("message tables full", "exchange full") \
    X("anode table overflow", "no anode") \
    X("bad request code", "invalid request code") \
    X("not a stream device", "device not a stream") \
    X("out of stream resources", "out of streams resources") \
    X("pathname hit remote file system", "object is remote") \
    X("not a data message", "bad message") \
    X("file too big", "value too large for defined data type") \
    X("cannot access a needed shared library", "can not access a needed shared library") \
    X("attempting to link in more shared libraries than system limit", "attempting to link in too many shared libraries") \
    X("illegal byte sequence", "invalid or incomplete multibyte or wide character") \
    X("Interrupted system call should be restarted", "interrupted system call should be restarted") \
    X("Streams pipe error", "streams pipe error") \
    X("bad protocol option", "protocol not available") \
    X("socket is already connected", "transport endpoint is already connected") \
    X("socket is not connected", "transport endpoint is not connected") \
    X("cannot send after socket shutdown", "cannot send after transport endpoint shutdown") \
    X("host is unreachable", "no route to host") \
    X("stale remote file handle", "stale file handle") \
    X("Is a named type file", "is a named type file") \
    X("remote i/o error", "remote I/O error") \
    X("No medium found", "no medium found") \
    X("Wrong medium type", "wrong medium type") \
    /* Channels, encodings and processes */ \
    X("channelId", "channel") \
    X("?channelId?", "?channel?") \
    X("channelId ?direction?", "channel ?direction?") \
    X("channelId ?-option value ...?", "channel ?-option value ...?") \
    X("channelId event ?script?", "channel event ?script?") \
    X("channelId ?varName?", "channel ?varName?") \
    X("channelId ?numChars?", "channel ?numChars?") \
    X("channelId ?length?", "channel ?length?") \
    X("channelId offset ?origin?", "channel offset ?origin?") \
    X("mode channelId", "mode channel") \
    X("?-nonewline? channelId", "?-nonewline? channel") \
    X("?-nonewline? ?channelId? string", "?-nonewline? ?channel? string") \
    X("?-encoding name? fileName", "?-encoding encoding? fileName") \
    X("invalid access mode \"%s\": must be RDONLY, WRONLY, RDWR, APPEND, BINARY, CREAT, EXCL, NOCTTY, NONBLOCK, or TRUNC", \
      "invalid access mode \"%s\": must be APPEND, BINARY, CREAT, EXCL, NOCTTY, NONBLOCK, RDONLY, RDWR, TRUNC, or WRONLY") \
    X("access mode must include either RDONLY, WRONLY, or RDWR", \
      "access mode must include either RDONLY, RDWR, or WRONLY") \
    X("wrong # args: should be \"%1$s ?-myaddr addr? ?-myport myport? ?-async? host port\" or \"%1$s -server command ?-myaddr addr? port\"", \
      "wrong # args: should be \"%1$s ?-async? ?-myaddr addr? ?-myport myport? host port\" or \"%1$s -server command ?-backlog count? ?-myaddr addr? ?-reuseaddr boolean? ?-reuseport boolean? port\"")
/* clang-format on */

#endif
