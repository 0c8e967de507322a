/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

#define CIBS_MAX_TONE_GAIN 1e6

/* Block spreading with shift-orthogonal codes (Leus and Moonen). Each block of L = block_len
 * samples is sent N = 2J + 1 times, once per chip of the code, with no zeros between. Users stay
 * orthogonal through any channel of up to L + 1 taps, so guard_len is L.
 *
 * `codes` is "real" (J is `users` rounded up to a power of two, and at least 2) or "complex"
 * (J = users).
 *
 * With `tones` = 0 a block is L symbols, and separates into the 2L samples of their convolution
 * with the channel. White noise comes out white, its variance times N / (N - 1).
 *
 * Otherwise a block is one DMT symbol of `tones` symbols, a multiple of L, in N * tones chips.
 * Tone p separates into sqrt((N - 1) / 2N) H(p) times its gain and its symbol, where H is the DFT
 * of the taps, and white noise keeps its variance.
 *
 * `tone_gains` has `gain_rows` rows of `tones` amplitudes, from 0 to CIBS_MAX_TONE_GAIN and used as
 * given: no row for unit gains, one for all users, or one for each. */
CIBS_API cibs_waveform* cibs_waveform_shift_orthogonal(long users, long block_len, long tones,
                                                       const char* codes, const float* tone_gains,
                                                       size_t gain_rows, cibs_error* error);

/* Writes the symbols_per_block gains rms(H) / |H(p)|, with which every tone of a DMT waveform
 * arrives through these taps at the same power, and the total received is that of unit gains.
 * The power sent grows by their mean square. Fails if the channel has a null on a tone. */
CIBS_API bool cibs_tone_gains(const cibs_waveform* waveform, const cibs_cf32* taps, size_t count,
                              float* gains, cibs_error* error);
