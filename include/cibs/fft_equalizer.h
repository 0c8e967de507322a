/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Frequency-domain equalizer for zero-padded blocks.
 *
 * Adds the guard onto the start of the block, so that the channel acts cyclically, and weights each
 * tone. Two FFTs a block. A tone on a channel null comes out as zero; cibs_equalizer recovers it.
 */
typedef struct cibs_fft_equalizer cibs_fft_equalizer;

/* `method` is "zf" or "mmse". Fails if the waveform's separated block is not a convolution.
 * The channel starts as ideal and free of noise. */
CIBS_API cibs_fft_equalizer* cibs_fft_equalizer_create(const cibs_waveform* waveform,
                                                       const char* method, cibs_error* error);

/* 1 to L + 1 taps, and the noise variance per separated sample. Does not allocate. On failure the
 * old channel stays. */
CIBS_API bool cibs_fft_equalizer_set_channel(cibs_fft_equalizer* eq, const cibs_cf32* taps,
                                             size_t count, double noise_var, cibs_error* error);

/* `in` holds blocks * (K + L) samples, `out` blocks * K. */
CIBS_API void cibs_fft_equalizer_execute(cibs_fft_equalizer* eq, const cibs_cf32* in,
                                         cibs_cf32* out, size_t blocks);

CIBS_API void cibs_fft_equalizer_destroy(cibs_fft_equalizer* eq);
