/* Tcl's names and messages for POSIX errors, which are the same in every locale. */
#include <errno.h>

#include "interp/result.h"
#include "value/error.h"

typedef struct PosixError {
    int number;
    const char *name, *message;
} PosixError;

#define ERROR(name, message) \
    {                        \
        name, #name, message \
    }

static const PosixError errors[] = {
    ERROR(E2BIG, "argument list too long"),
    ERROR(EACCES, "permission denied"),
    ERROR(EADDRINUSE, "address already in use"),
    ERROR(EADDRNOTAVAIL, "cannot assign requested address"),
    ERROR(EAFNOSUPPORT, "address family not supported by protocol"),
    ERROR(EAGAIN, "resource temporarily unavailable"),
    ERROR(EALREADY, "operation already in progress"),
    ERROR(EBADF, "bad file number"),
    ERROR(EBADMSG, "not a data message"),
    ERROR(EBUSY, "file busy"),
    ERROR(ECANCELED, "operation canceled"),
    ERROR(ECHILD, "no children"),
    ERROR(ECONNABORTED, "software caused connection abort"),
    ERROR(ECONNREFUSED, "connection refused"),
    ERROR(ECONNRESET, "connection reset by peer"),
    ERROR(EDEADLK, "resource deadlock avoided"),
    ERROR(EDESTADDRREQ, "destination address required"),
    ERROR(EDOM, "math argument out of range"),
    ERROR(EDQUOT, "disk quota exceeded"),
    ERROR(EEXIST, "file already exists"),
    ERROR(EFAULT, "bad address in system call argument"),
    ERROR(EFBIG, "file too large"),
    ERROR(EHOSTDOWN, "host is down"),
    ERROR(EHOSTUNREACH, "host is unreachable"),
    ERROR(EIDRM, "identifier removed"),
    ERROR(EILSEQ, "illegal byte sequence"),
    ERROR(EINPROGRESS, "operation now in progress"),
    ERROR(EINTR, "interrupted system call"),
    ERROR(EINVAL, "invalid argument"),
    ERROR(EIO, "I/O error"),
    ERROR(EISCONN, "socket is already connected"),
    ERROR(EISDIR, "illegal operation on a directory"),
    ERROR(ELOOP, "too many levels of symbolic links"),
    ERROR(EMFILE, "too many open files"),
    ERROR(EMLINK, "too many links"),
    ERROR(EMSGSIZE, "message too long"),
    ERROR(EMULTIHOP, "multihop attempted"),
    ERROR(ENAMETOOLONG, "file name too long"),
    ERROR(ENETDOWN, "network is down"),
    ERROR(ENETRESET, "network dropped connection on reset"),
    ERROR(ENETUNREACH, "network is unreachable"),
    ERROR(ENFILE, "file table overflow"),
    ERROR(ENOBUFS, "no buffer space available"),
    ERROR(ENODEV, "no such device"),
    ERROR(ENOENT, "no such file or directory"),
    ERROR(ENOEXEC, "exec format error"),
    ERROR(ENOLCK, "no locks available"),
    ERROR(ENOLINK, "link has been severed"),
    ERROR(ENOMEM, "not enough memory"),
    ERROR(ENOMSG, "no message of desired type"),
    ERROR(ENOPROTOOPT, "bad protocol option"),
    ERROR(ENOSPC, "no space left on device"),
    ERROR(ENOSYS, "function not implemented"),
    ERROR(ENOTBLK, "block device required"),
    ERROR(ENOTCONN, "socket is not connected"),
    ERROR(ENOTDIR, "not a directory"),
    ERROR(ENOTEMPTY, "directory not empty"),
    ERROR(ENOTRECOVERABLE, "state not recoverable"),
    ERROR(ENOTSOCK, "socket operation on non-socket"),
    ERROR(ENOTSUP, "operation not supported"),
    ERROR(ENOTTY, "inappropriate device for ioctl"),
    ERROR(ENXIO, "no such device or address"),
    ERROR(EOVERFLOW, "file too big"),
    ERROR(EOWNERDEAD, "owner died"),
    ERROR(EPERM, "not owner"),
    ERROR(EPFNOSUPPORT, "protocol family not supported"),
    ERROR(EPIPE, "broken pipe"),
    ERROR(EPROTO, "protocol error"),
    ERROR(EPROTONOSUPPORT, "protocol not supported"),
    ERROR(EPROTOTYPE, "protocol wrong type for socket"),
    ERROR(ERANGE, "math result unrepresentable"),
    ERROR(EREMOTE, "pathname hit remote file system"),
    ERROR(EROFS, "read-only file system"),
    ERROR(ESHUTDOWN, "cannot send after socket shutdown"),
    ERROR(ESOCKTNOSUPPORT, "socket type not supported"),
    ERROR(ESPIPE, "invalid seek"),
    ERROR(ESRCH, "no such process"),
    ERROR(ESTALE, "stale remote file handle"),
    ERROR(ETIMEDOUT, "connection timed out"),
    ERROR(ETOOMANYREFS, "too many references"),
    ERROR(ETXTBSY, "text file or pseudo-device busy"),
    ERROR(EUSERS, "too many users"),
    ERROR(EXDEV, "cross-domain link"),
#ifdef __linux__
    ERROR(EADV, "advertise error"),
    ERROR(EBADE, "bad exchange descriptor"),
    ERROR(EBADFD, "file descriptor in bad state"),
    ERROR(EBADR, "bad request descriptor"),
    ERROR(EBADRQC, "bad request code"),
    ERROR(EBADSLT, "invalid slot"),
    ERROR(EBFONT, "bad font file format"),
    ERROR(ECHRNG, "channel number out of range"),
    ERROR(ECOMM, "communication error on send"),
    ERROR(EDOTDOT, "cross mount point"),
    ERROR(EL2HLT, "level 2 halted"),
    ERROR(EL2NSYNC, "level 2 not synchronized"),
    ERROR(EL3HLT, "level 3 halted"),
    ERROR(EL3RST, "level 3 reset"),
    ERROR(ELIBACC, "cannot access a needed shared library"),
    ERROR(ELIBBAD, "accessing a corrupted shared library"),
    ERROR(ELIBEXEC, "cannot exec a shared library directly"),
    ERROR(ELIBMAX, "attempting to link in more shared libraries than system limit"),
    ERROR(ELIBSCN, ".lib section in a.out corrupted"),
    ERROR(ELNRNG, "link number out of range"),
    ERROR(ENAVAIL, "not available"),
    ERROR(ENOANO, "anode table overflow"),
    ERROR(ENOCSI, "no CSI structure available"),
    ERROR(ENODATA, "no data available"),
    ERROR(ENONET, "machine is not on the network"),
    ERROR(ENOPKG, "package not installed"),
    ERROR(ENOSR, "out of stream resources"),
    ERROR(ENOSTR, "not a stream device"),
    ERROR(ENOTNAM, "not a name file"),
    ERROR(ENOTUNIQ, "name not unique on network"),
    ERROR(EREMCHG, "remote address changed"),
    ERROR(EREMOTEIO, "remote i/o error"),
    ERROR(ESRMNT, "srmount error"),
    ERROR(ETIME, "timer expired"),
    ERROR(EUCLEAN, "structure needs cleaning"),
    ERROR(EUNATCH, "protocol driver not attached"),
    ERROR(EXFULL, "message tables full"),
#endif
};

static const PosixError *find(int number)
{
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        if (errors[i].number == number)
            return &errors[i];
    return NULL;
}

int Tcl_GetErrno(void)
{
    return errno;
}

void Tcl_SetErrno(int number)
{
    errno = number;
}

const char *Tcl_ErrnoId(void)
{
    const PosixError *error = find(errno);
    return error ? error->name : "unknown error";
}

const char *Tcl_ErrnoMsg(int number)
{
    const PosixError *error = find(number);
    return language_reword(language_current(), error ? error->message : strerror(number));
}

const char *Tcl_PosixError(Tcl_Interp *interp)
{
    int number = errno;
    bool is_refused = REFUSED(interp);
    errno = number;
    LANGUAGE_SCOPE(interp_language(is_refused ? NULL : interp));
    const char *message = Tcl_ErrnoMsg(number);
    if (interp && !is_refused)
        error_set_code(interp, "POSIX", Tcl_ErrnoId(), message, (char *)NULL);
    errno = number;
    return message;
}
