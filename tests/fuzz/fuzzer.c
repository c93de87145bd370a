/* libFuzzer's entry points. One program holds all the targets, and --target=NAME picks one. */
#include "fuzz.h"

static const Target *chosen;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    static const char option[] = "--target=";
    const char *name = *argc > 1 && strncmp((*argv)[1], option, strlen(option)) == 0
                           ? (*argv)[1] + strlen(option)
                           : "";
    for (chosen = targets; chosen->name; chosen++) {
        if (strcmp(chosen->name, name) == 0)
            return 0;
    }
    fprintf(stderr, "usage: fuzzer --target=NAME [libFuzzer's arguments]\nThe targets are:");
    for (const Target *target = targets; target->name; target++)
        fprintf(stderr, " %s", target->name);
    fprintf(stderr, "\n");
    exit(2);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    target_run(chosen, bytes, size);
    return 0;
}
