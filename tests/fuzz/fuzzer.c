/* libFuzzer's entry points. One program holds all the targets, and --target=NAME picks one. */
#include "fuzz.h"

static const Target targets[] = {
    {"--target=script", fuzz_script, true},      {"--target=expression", fuzz_expression, false},
    {"--target=list", fuzz_list, false},         {"--target=regexp", fuzz_regexp, false},
    {"--target=format", fuzz_format, false},     {"--target=scan", fuzz_scan, false},
    {"--target=binary", fuzz_binary, false},     {"--target=clock", fuzz_clock, false},
    {"--target=zoneinfo", fuzz_zoneinfo, false}, {"--target=eval", fuzz_eval, true},
    {"--target=zip", fuzz_zip, false},           {"--target=eval9", fuzz_eval9, true},
};

enum { TARGET_COUNT = sizeof targets / sizeof *targets };

const Target *chosen_target;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    for (int i = 0; i<TARGET_COUNT && * argc> 1; i++) {
        chosen_target = &targets[i];
        if (strcmp(chosen_target->option, (*argv)[1]) == 0)
            return 0;
    }
    fprintf(stderr, "The first argument must be one of:\n");
    for (int i = 0; i < TARGET_COUNT; i++)
        fprintf(stderr, "    %s\n", targets[i].option);
    exit(2);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    target_run(chosen_target->proc, bytes, size);
    return 0;
}
