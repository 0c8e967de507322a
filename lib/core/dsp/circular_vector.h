/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

/* The circular filter's kernel, for kernels_vector.c. Decimation in frequency on the way in and in
 * time on the way back: stages across vectors first, and those within a vector last. */

#include "dsp/vector.h"

INLINE vfloat times(vfloat x, vfloat w, bool conjugate)
{
    return add_times_j(x * reals(w), x * imaginaries(w) * (conjugate ? -1.0F : 1.0F));
}

/* The stages among `radix` vectors that lie `span` samples apart, from sample `n` of their group.
 */
INLINE void across(vfloat* v, int radix, const cf32* twiddles, size_t span, size_t n, bool back)
{
    UNROLL
    for (int step = 1; step < radix; step *= 2) {
        const int half = back ? step : radix / 2 / step;
        UNROLL
        for (int j = 0; j < radix; j++) {
            if (j & half) {
                const vfloat w = load(twiddles + (half + j % half) * span + n);
                if (back) {
                    v[j] = times(v[j], w, true);
                }
                const vfloat high = v[j];
                v[j] = v[j - half] - high;
                v[j - half] += high;
                if (!back) {
                    v[j] = times(v[j], w, false);
                }
            }
        }
    }
}

INLINE void pass_fixed(cf32* x, int radix, const cf32* twiddles, size_t span, size_t length,
                       bool back)
{
    for (cf32* group = x; group < x + length; group += radix * span) {
        for (size_t n = 0; n < span; n += LANES) {
            vfloat v[8];
            UNROLL
            for (int j = 0; j < radix; j++) {
                v[j] = load(group + j * span + n);
            }
            across(v, radix, twiddles, span, n, back);
            UNROLL
            for (int j = 0; j < radix; j++) {
                store(group + j * span + n, v[j]);
            }
        }
    }
}

INLINE void pass(cf32* x, const cf32* twiddles, size_t span, size_t length, bool back)
{
    if (span * 8 <= length) {
        pass_fixed(x, 8, twiddles, span, length, back);
    } else if (span * 4 == length) {
        pass_fixed(x, 4, twiddles, span, length, back);
    } else {
        pass_fixed(x, 2, twiddles, span, length, back);
    }
}

/* Sums in the lanes without bit `half`, and differences in those with it. */
#define PARTNER(i, half) ((i) ^ 2 * (half)) % (2 * LANES), (((i) + 1) ^ 2 * (half)) % (2 * LANES)
#define SIGN(i, half) ((i)&2 * (half) ? -1.0F : 1.0F), ((i)&2 * (half) ? -1.0F : 1.0F)
#define PARTNER_1(i) PARTNER(i, 1)
#define PARTNER_2(i) PARTNER(i, 2)
#define PARTNER_4(i) PARTNER(i, 4)
#define SIGN_1(i) SIGN(i, 1)
#define SIGN_2(i) SIGN(i, 2)
#define SIGN_4(i) SIGN(i, 4)
#define BUTTERFLY(x, half)                                                                         \
    (__builtin_shufflevector(x, x, EACH_PAIR(PARTNER_##half)) +                                    \
     (x) * (vfloat){ EACH_PAIR(SIGN_##half) })

INLINE vfloat within_vector(vfloat x, vfloat weights)
{
#define ROOT 0.70710678F
    static const float EIGHTHS[16] = { 1, 0, 1,    0,     1, 0,  1,     0,
                                       1, 0, ROOT, -ROOT, 0, -1, -ROOT, -ROOT };
    static const float QUARTERS[16] = { 1, 0, 1, 0, 1, 0, 0, -1, 1, 0, 1, 0, 1, 0, 0, -1 };
    if (LANES > 4) {
        x = times(BUTTERFLY(x, 4), load(EIGHTHS), false);
    }
    if (LANES > 2) {
        x = times(BUTTERFLY(x, 2), load(QUARTERS), false);
    }
    x = times(BUTTERFLY(x, 1), weights, false);
    x = BUTTERFLY(x, 1);
    if (LANES > 2) {
        x = times(x, load(QUARTERS), true);
        x = BUTTERFLY(x, 2);
    }
    if (LANES > 4) {
        x = times(x, load(EIGHTHS), true);
        x = BUTTERFLY(x, 4);
    }
    return x;
}

static void circular(cf32* x, const cf32* twiddles, const cf32* weights, size_t length)
{
    enum { INNER = 4 * LANES };
    size_t widest = INNER;
    while (widest * 8 < length) {
        widest *= 8;
    }
    for (size_t span = widest; span >= INNER && span < length; span /= 8) {
        pass(x, twiddles, span, length, false);
    }
    for (size_t n = 0; n < length; n += INNER) {
        vfloat v[4];
        UNROLL
        for (int j = 0; j < 4; j++) {
            v[j] = load(x + n + j * LANES);
        }
        across(v, 4, twiddles, LANES, 0, false);
        UNROLL
        for (int j = 0; j < 4; j++) {
            v[j] = within_vector(v[j], load(weights + n + j * LANES));
        }
        across(v, 4, twiddles, LANES, 0, true);
        UNROLL
        for (int j = 0; j < 4; j++) {
            store(x + n + j * LANES, v[j]);
        }
    }
    for (size_t span = INNER; span < length; span *= 8) {
        pass(x, twiddles, span, length, true);
    }
}
