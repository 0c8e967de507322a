/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

#define CIBS_MAX_PRECODER_SIZE 512
#define CIBS_MAX_PRECODER_CONDITION 1e5

/* A CIBS waveform whose users precode each block of K symbols before they spread it. It keeps the
 * `carrier` alive, and has its users, codes and chips per block.
 *
 * With `matrix` NULL the precoder is the unitary inverse DFT, so each user gets OFDM. Separation
 * ends with a fold and a DFT: tone k comes out as sqrt(K / (K + L)) H(k) times its gain and its
 * symbol, where H is the DFT of the taps, and white noise keeps its variance. `gains` has
 * `gain_rows` rows of K amplitudes, used as given: no row for unit gains, one for all users, or one
 * for each.
 *
 * Otherwise `matrix` is K x K, row after row, and the block that is spread is `matrix` times the
 * symbols. Separation stays the carrier's. K and the matrix's condition number have the limits
 * above, and there are no gains. */
CIBS_API cibs_waveform* cibs_waveform_precoded(const cibs_waveform* carrier,
                                               const cibs_cf32* matrix, const float* gains,
                                               size_t gain_rows, cibs_error* error);
