/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Estimates one user's channel from separated blocks of unknown, unit-energy symbols.
 *
 * "subspace" serves CIBS, plain or precoded by a matrix, and GMC, with any constellation. It needs
 * K blocks or more. The size of the taps comes from the received power. Their common phase cannot
 * be seen: it is set nearest to the prior, or without one so that the largest tap is positive.
 *
 * "alphabet" serves waveforms that leave one gain per tone, with J-PSK, from one block on. With a
 * prior it is semi-blind. Without one it needs more than L + 1 tones, and finds the taps only up to
 * a J-th root of unity. QPSK is taken to be (+-1 +-j) / sqrt(2), and other orders to include 1. The
 * constellation turned by pi / J is recognized from a prior whose phase is within pi / 4J. */
typedef struct cibs_blind_estimator cibs_blind_estimator;

typedef struct {
    const char* method; /* "subspace" or "alphabet" */
    long psk_order;     /* J, for "alphabet"; 0 = 4 */
    double forgetting;  /* weight of the past per block; 0 or 1 = none forgotten */
} cibs_blind_config;

#define CIBS_MAX_BLIND_PSK_ORDER 16
/* Limit on separated_len for "subspace". */
#define CIBS_MAX_SUBSPACE_LEN 1024
/* Limit on (L + 1) * K for "alphabet", and on that times separated_len - K for "subspace". */
#define CIBS_MAX_BLIND_ENTRIES 4194304

CIBS_API cibs_blind_estimator* cibs_blind_estimator_create(const cibs_waveform* waveform, long user,
                                                           const cibs_blind_config* config,
                                                           cibs_error* error);

/* Forgets all blocks. */
CIBS_API void cibs_blind_estimator_reset(cibs_blind_estimator* estimator);

/* Leaves out each block that is all zeros, is not finite, or has an energy over 1e18. */
CIBS_API void cibs_blind_estimator_add(cibs_blind_estimator* estimator, const cibs_cf32* separated,
                                       size_t blocks);

/* `prior` is L + 1 taps or NULL, and may be `taps` itself; one that is zero or not finite counts as
 * NULL. `taps` gets L + 1 values, and `noise_var`, unless NULL, the variance per separated sample.
 * Returns false, and writes nothing, while there are too few blocks or a prior is lacking where one
 * is needed. The blocks are kept, so more may be added. */
CIBS_API bool cibs_blind_estimator_solve(cibs_blind_estimator* estimator, const cibs_cf32* prior,
                                         cibs_cf32* taps, double* noise_var);

CIBS_API void cibs_blind_estimator_destroy(cibs_blind_estimator* estimator);
