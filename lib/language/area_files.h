/* clang-format off */
#define RULES_FILES(X) \
    X(PLAIN_TILDE, "A tilde in a file name is an ordinary character.") \
    X(HOST_ROOTS, "A file name that starts with //host has that for its root.") \
    X(ZIP_VOLUME, "//zipfs:/ is a volume even while nothing is mounted.") \
    X(QUIET_GLOB, "It is no error if `glob` finds nothing.") \
    X(OCTAL_PERMISSIONS, "A file's permissions are written with 0o.") \
    X(EXACT_PREFIX, "`load` keeps the case of a prefix that it is given, and guesses one past \"tcl9\".") \

#define WORDING_FILES(X) \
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

#define NEW_FAMILIES_FILES(X) \
    X(file9, "::tcl::file") \

#define LACKING_FILES(X)

/* clang-format on */
