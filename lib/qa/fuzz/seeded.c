/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stands in for libFuzzer: runs a number of inputs that are the same every time. */
#include "dsp/random.h"
#include "fuzz.h"

int main(int argc, char** argv)
{
    const long runs = argc > 1 ? strtol(argv[1], NULL, 10) : 100;
    uint8_t bytes[1024];
    for (long run = 0; run < runs; run++) {
        cibs_random random = cibs_random_stream(1, run);
        const size_t size = run ? cibs_random_next(&random) % (sizeof bytes >> run % 5) : 0;
        const bool single_bits = run % 2; /* one kind of fault at a time */
        for (size_t n = 0; n < size; n++) {
            const uint64_t value = cibs_random_next(&random);
            const uint8_t fault = (uint8_t)(single_bits ? 1U << (value >> 61) : value >> 56);
            bytes[n] = value % (1U << run % 7) ? 0 : fault;
        }
        LLVMFuzzerTestOneInput(bytes, size);
    }
    printf("OK (%ld inputs)\n", runs);
    return 0;
}
