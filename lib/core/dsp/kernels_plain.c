/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The reference that tests hold each vector path to. */
#include "dsp/kernels.h"

static void walsh(cf32* const* out, const cf32* const* in, int radix, size_t width, float scale)
{
    for (size_t n = 0; n < width; n++) {
        for (int i = 0; i < radix; i++) {
            cf32 sum = 0;
            for (int j = 0; j < radix; j++) {
                sum += __builtin_parity(i & j) ? -in[j][n] : in[j][n];
            }
            out[i][n] = scale * sum;
        }
    }
}

static void mix(cf32* const* out, size_t outputs, const cf32* weights, const cf32* in,
                ptrdiff_t stride, size_t rows, size_t width)
{
    for (size_t i = 0; i < outputs; i++) {
        for (size_t n = 0; n < width; n++) {
            cf32 sum = 0;
            for (size_t r = 0; r < rows; r++) {
                sum += weights[i * rows + r] * (in + (ptrdiff_t)r * stride)[n];
            }
            out[i][n] = sum;
        }
    }
}

const cibs_kernels cibs_kernels_plain = { .name = "plain", .walsh = walsh, .mix = mix };
