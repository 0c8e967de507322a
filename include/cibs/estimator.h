/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Writes the first `count` symbols of a user's training sequence: unit-energy QPSK. */
CIBS_API void cibs_training_symbols(int user, cibs_cf32* symbols, size_t count);

/* The fewest training blocks that give both taps and a usable noise figure: 1 unless blocks are
 * short. */
CIBS_API int cibs_training_default_blocks(const cibs_waveform* waveform, int user);

/* Least-squares channel and noise estimator, for one user of any waveform.
 *
 * Where separation shows only part of the channel, the result is the least-energy set of taps with
 * that same effect, which serves the equalizers as well as the true taps do. */
typedef struct cibs_estimator cibs_estimator;

/* Limit on training_blocks * separated_len * (L + 1). */
#define CIBS_MAX_TRAINING_ENTRIES 33554432

CIBS_API cibs_estimator* cibs_estimator_create(const cibs_waveform* waveform, long user,
                                               long training_blocks, cibs_error* error);

/* `in` holds the separated training blocks; `taps` gets L + 1 values. Returns the noise variance
 * per separated sample, from the residual of the fit: 0 if the training is too short to leave one.
 */
CIBS_API double cibs_estimator_execute(cibs_estimator* estimator, const cibs_cf32* in,
                                       cibs_cf32* taps);

CIBS_API void cibs_estimator_destroy(cibs_estimator* estimator);
