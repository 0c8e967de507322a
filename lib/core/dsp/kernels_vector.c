/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Compiled once per instruction set, with KERNELS and KERNELS_NAME naming the table. */
#include "dsp/vector.h"

INLINE void walsh_fixed(cf32* const* out, const cf32* const* in, int radix, size_t width,
                        float scale)
{
    for (size_t next = 0; next < width; next += LANES) {
        const size_t n = within(next, LANES, width);
        vfloat v[CIBS_MAX_RADIX];
        UNROLL
        for (int j = 0; j < radix; j++) {
            v[j] = load(in[j] + n) * scale;
        }
        UNROLL
        for (int stage = 0; stage < 4; stage++) {
            const int half = 1 << stage;
            UNROLL
            for (int j = 0; j < radix; j++) {
                if (j & half) {
                    const vfloat low = v[j - half];
                    v[j - half] = low + v[j];
                    v[j] = low - v[j];
                }
            }
        }
        UNROLL
        for (int j = 0; j < radix; j++) {
            store(out[j] + n, v[j]);
        }
    }
}

static void walsh(cf32* const* out, const cf32* const* in, int radix, size_t width, float scale)
{
    switch (width < LANES ? 0 : radix) {
    case 16:
        walsh_fixed(out, in, 16, width, scale);
        break;
    case 8:
        walsh_fixed(out, in, 8, width, scale);
        break;
    case 4:
        walsh_fixed(out, in, 4, width, scale);
        break;
    case 2:
        walsh_fixed(out, in, 2, width, scale);
        break;
    default:
        cibs_kernels_plain.walsh(out, in, radix, width, scale);
    }
}

/* Keeps `outputs` x `vectors` sums in registers. The weights' real and imaginary parts each have
 * their own sum, so that the inner loop has no shuffle. */
INLINE void mix_tile(cf32* const* out, int outputs, int vectors, const cf32* weights,
                     const cf32* in, ptrdiff_t stride, size_t rows, size_t width)
{
    const size_t step = (size_t)vectors * LANES;
    for (size_t next = 0; next < width; next += step) {
        const size_t n = within(next, step, width);
        vfloat re[8] = { 0 };
        vfloat im[8] = { 0 };
        const cf32* row = in + n;
        for (size_t r = 0; r < rows; r++) {
            UNROLL
            for (int t = 0; t < outputs * vectors; t++) {
                const float* weight = (const float*)&weights[t / vectors * rows + r];
                const vfloat x = load(row + (ptrdiff_t)r * stride + t % vectors * LANES);
                re[t] += x * weight[0];
                im[t] += x * weight[1];
            }
        }
        UNROLL
        for (int t = 0; t < outputs * vectors; t++) {
            store(out[t / vectors] + n + t % vectors * LANES, add_times_j(re[t], im[t]));
        }
    }
}

static void mix(cf32* const* out, size_t outputs, const cf32* weights, const cf32* in,
                ptrdiff_t stride, size_t rows, size_t width)
{
    if (width < LANES) {
        cibs_kernels_plain.mix(out, outputs, weights, in, stride, rows, width);
        return;
    }
    size_t i = 0;
    for (; i + 4 <= outputs; i += 4) {
        if (VECTOR_BYTES == 64 && width >= 2 * LANES) { /* only AVX-512 has the registers */
            mix_tile(out + i, 4, 2, weights + i * rows, in, stride, rows, width);
        } else {
            mix_tile(out + i, 4, 1, weights + i * rows, in, stride, rows, width);
        }
    }
    for (; i < outputs; i++) {
        if (width >= 4 * LANES) {
            mix_tile(out + i, 1, 4, weights + i * rows, in, stride, rows, width);
        } else {
            mix_tile(out + i, 1, 1, weights + i * rows, in, stride, rows, width);
        }
    }
}

const cibs_kernels KERNELS = { .name = KERNELS_NAME, .walsh = walsh, .mix = mix };
