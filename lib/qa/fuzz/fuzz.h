/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

/* A fuzzer reads its input as a list of faults: zeros, and the end of the input, mean none. So the
 * empty input must deliver what was sent, and a few changed bytes reach deep into the receiver. */

#include "dsp/base.h"

#include <stdio.h>
#include <stdlib.h>

#define REQUIRE(condition) ((condition) ? (void)0 : give_up(__FILE__, __LINE__, #condition))

static inline _Noreturn void give_up(const char* file, int line, const char* condition)
{
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
    abort();
}

typedef struct {
    const uint8_t* bytes;
    size_t left;
} faults;

static inline uint32_t take(faults* f, int count)
{
    uint32_t value = 0;
    for (int i = 0; i < count && f->left > 0; i++, f->left--) {
        value |= (uint32_t)*f->bytes++ << 8 * i;
    }
    return value;
}

/* From -1 to 1. */
static inline double take_signed(faults* f) { return (int8_t)take(f, 1) / 128.0; }

/* Of any size, or not a number. */
static inline float take_float(faults* f)
{
    static const float odd[] = { NAN, INFINITY, -INFINITY, 3e38F, 9e7F, 1e-42F, 0, -1 };
    const uint32_t choice = take(f, 1);
    return choice < COUNT_OF(odd) ? odd[choice] : ldexpf(1, (int8_t)(choice ^ 128));
}

int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size);
