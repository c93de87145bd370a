/* Stands in for libFuzzer, so that any compiler's build can run the kept inputs: a file each. */
#include <sys/stat.h>

#include "fuzz.h"

/* The block has the input's very size, so that AddressSanitizer sees a read past its end. */
static bool replay(const char *path)
{
    struct stat status;
    FILE *file = stat(path, &status) == 0 ? fopen(path, "rb") : NULL;
    if (!file)
        return false;
    size_t size = (size_t)status.st_size;
    uint8_t *bytes = malloc(size);
    bool is_read = bytes && fread(bytes, 1, size, file) == size;
    fclose(file);
    if (is_read)
        LLVMFuzzerTestOneInput(bytes, size);
    free(bytes);
    return is_read;
}

int main(int argc, char **argv)
{
    LLVMFuzzerInitialize(&argc, &argv);
    for (int i = 2; i < argc; i++) {
        fprintf(stderr, "%s\n", argv[i]);
        if (!replay(argv[i])) {
            perror(argv[i]);
            return 1;
        }
    }
    return 0;
}
