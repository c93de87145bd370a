/* The public functions on a Tcl_StatBuf. */
#include <sys/stat.h>

#include <tcl.h>

Tcl_StatBuf *Tcl_AllocStatBuf(void)
{
    return (Tcl_StatBuf *)Tcl_Alloc(sizeof(Tcl_StatBuf));
}

unsigned Tcl_GetFSDeviceFromStat(const Tcl_StatBuf *statPtr)
{
    return (unsigned)statPtr->st_dev;
}

unsigned Tcl_GetFSInodeFromStat(const Tcl_StatBuf *statPtr)
{
    return (unsigned)statPtr->st_ino;
}

unsigned Tcl_GetModeFromStat(const Tcl_StatBuf *statPtr)
{
    return (unsigned)statPtr->st_mode;
}

int Tcl_GetLinkCountFromStat(const Tcl_StatBuf *statPtr)
{
    return (int)statPtr->st_nlink;
}

int Tcl_GetUserIdFromStat(const Tcl_StatBuf *statPtr)
{
    return (int)statPtr->st_uid;
}

int Tcl_GetGroupIdFromStat(const Tcl_StatBuf *statPtr)
{
    return (int)statPtr->st_gid;
}

int Tcl_GetDeviceTypeFromStat(const Tcl_StatBuf *statPtr)
{
    return (int)statPtr->st_rdev;
}

Tcl_WideInt Tcl_GetAccessTimeFromStat(const Tcl_StatBuf *statPtr)
{
    return (Tcl_WideInt)statPtr->st_atime;
}

Tcl_WideInt Tcl_GetModificationTimeFromStat(const Tcl_StatBuf *statPtr)
{
    return (Tcl_WideInt)statPtr->st_mtime;
}

Tcl_WideInt Tcl_GetChangeTimeFromStat(const Tcl_StatBuf *statPtr)
{
    return (Tcl_WideInt)statPtr->st_ctime;
}

Tcl_WideUInt Tcl_GetSizeFromStat(const Tcl_StatBuf *statPtr)
{
    return (Tcl_WideUInt)statPtr->st_size;
}

Tcl_WideUInt Tcl_GetBlocksFromStat(const Tcl_StatBuf *statPtr)
{
    return (Tcl_WideUInt)statPtr->st_blocks;
}

unsigned Tcl_GetBlockSizeFromStat(const Tcl_StatBuf *statPtr)
{
    return (unsigned)statPtr->st_blksize;
}
