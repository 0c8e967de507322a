/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Power and bit loading for one user of CIBS with the IFFT precoder. `waveform` is that waveform,
 * whose own gains are ignored, or its carrier.
 *
 * Gives each of the K tones 0, 1, 2, 4 or 6 `bits`, cheapest first, for as long as a mean power of
 * 1 keeps every tone's uncoded bit error rate at `error_rate` (1e-15 to 0.01). Power left over is
 * shared as margin, so the K `gains` have a mean square of 1. Fails if no tone can carry a bit. */
CIBS_API bool cibs_loading(const cibs_waveform* waveform, const cibs_cf32* taps, size_t count,
                           double noise_var, double error_rate, int* bits, float* gains,
                           cibs_error* error);

/* Carries a bit stream on tones with different Gray constellations, each of unit mean energy. */
typedef struct cibs_tone_mapper cibs_tone_mapper;

/* `bits` has 0, 1, 2, 4 or 6 for each tone, and not only zeros. */
CIBS_API cibs_tone_mapper* cibs_tone_mapper_create(const int* bits, size_t tones,
                                                   cibs_error* error);

CIBS_API size_t cibs_tone_mapper_bits_per_block(const cibs_tone_mapper* mapper);

/* Each byte of `bits` holds one bit, in its lowest place. A tone without bits gets 0. */
CIBS_API void cibs_tone_mapper_map(const cibs_tone_mapper* mapper, const uint8_t* bits,
                                   cibs_cf32* symbols, size_t blocks);

/* Decides for the nearest points, so it needs the symbols at their sent scale, as "zf" gives. */
CIBS_API void cibs_tone_mapper_demap(const cibs_tone_mapper* mapper, const cibs_cf32* symbols,
                                     uint8_t* bits, size_t blocks);

CIBS_API void cibs_tone_mapper_destroy(cibs_tone_mapper* mapper);
