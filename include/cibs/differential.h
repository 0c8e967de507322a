/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Differential PSK, which needs no channel estimate. Each symbol is referred to the same place in
 * the block before, which has the same root or tone even under hopping. One object serves one end.
 */
typedef struct cibs_differential cibs_differential;

/* Fails for a waveform whose separated symbols overlap. */
CIBS_API cibs_differential* cibs_differential_create(const cibs_waveform* waveform, long user,
                                                     cibs_error* error);

/* Goes back to a previous block of all ones, which is the reference to send first. */
CIBS_API void cibs_differential_reset(cibs_differential* differential);

/* `in` and `out` hold blocks * K symbols. */
CIBS_API void cibs_differential_encode(cibs_differential* differential, const cibs_cf32* in,
                                       cibs_cf32* out, size_t blocks);

/* `in` holds blocks * separated_len samples; `out` gets blocks * K values of size 1 or less, with
 * a symbol's roots combined. The reference block's output means nothing. */
CIBS_API void cibs_differential_decode(cibs_differential* differential, const cibs_cf32* in,
                                       cibs_cf32* out, size_t blocks);

CIBS_API void cibs_differential_destroy(cibs_differential* differential);
