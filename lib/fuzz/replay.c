/* Gives a fuzzer the files named, without libFuzzer. */
#include "input.h"

int main(int count, char **names)
{
    static uint8_t data[1 << 16];
    for (int i = 1; i < count; i++) {
        FILE *file = fopen(names[i], "rb");
        REQUIRE(file);
        const size_t size = fread(data, 1, sizeof data, file);
        (void)fclose(file);
        (void)fprintf(stderr, "%s\n", names[i]);
        LLVMFuzzerTestOneInput(data, size);
    }
    return 0;
}
