/* The zoneinfo reader. The input is a TZif file, which TZ names as the system's zone. */
#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.h"

/* The zone is read again when TZ changes, so the file goes by two names in turn. */
static void install(const Input *input)
{
    static int file = -1;
    static bool has_colon;
    if (file < 0)
        file = memfd_create("zone", 0);
    REQUIRE(ftruncate(file, input->size) == 0 &&
            pwrite(file, input->bytes, input->size, 0) == input->size);
    char name[64];
    has_colon = !has_colon;
    snprintf(name, sizeof name, "TZ=%s/proc/self/fd/%d", has_colon ? ":" : "", file);
    Tcl_PutEnv(name);
}

static void check_moment(Tcl_Interp *interp, Tcl_WideInt seconds)
{
    Tcl_Obj *time = number(seconds), *in = word("-timezone"), *zone = word(":localtime");
    Tcl_Obj *as = word("-format"), *local = word("%Y-%m-%d %T"), *exact = word("%Y-%m-%d %T %z");
    CALL(interp, "clock format", time, in, zone);
    CALL(interp, "clock add", time, number(1), word("month"), in, zone);
    CALL(interp, "clock scan", CALL(interp, "clock format", time, in, zone, as, local), in, zone,
         as, local);

    /* With its offset, a local time names one moment. */
    Tcl_Obj *shown = CALL(interp, "clock format", time, in, zone, as, exact);
    if (seconds > -60000000000 && seconds < 200000000000)
        REQUIRE_SAME(CALL(interp, "clock scan", shown, in, zone, as, exact), time);
}

void fuzz_zoneinfo(Tcl_Interp *interp, const Input *input)
{
    enum { HEADER_SIZE = 44 };
    install(input);
    /* The first transition if this is an old file, and a time that the last bytes choose. */
    uint32_t first = 0;
    uint64_t last = 0;
    for (int i = HEADER_SIZE; i < HEADER_SIZE + 4 && i < input->size; i++)
        first = first << 8 | (uint8_t)input->bytes[i];
    for (int i = input->size > 8 ? input->size - 8 : 0; i < input->size; i++)
        last = last << 8 | (uint8_t)input->bytes[i];
    check_moment(interp, (int32_t)first);
    check_moment(interp, (int64_t)last >> input->size % 4 * 10);
}
