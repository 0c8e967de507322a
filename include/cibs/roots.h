/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Lagrange/Vandermonde CDMA (Scaglione, Giannakis and Barbarossa). Each user has a signature root
 * rho. With R roots a symbol takes R + L chips, and any channel leaves one gain, H(rho). Roots on
 * the unit circle give OFDMA. */

/* roots[m] = radii[m mod radius_count] * exp(j 2 pi m / count) */
CIBS_API bool cibs_roots_rings(long count, const double* radii, size_t radius_count,
                               cibs_cf64* roots, cibs_error* error);

/* Fields left at zero turn their option off. */
typedef struct {
    const cibs_cf64* roots; /* distinct and not zero */
    long root_count;
    long guard_len;

    /* Roots per user: user m has roots m, m + users, and so on. The equalizers combine them. */
    long diversity;
    /* Every user steps round the whole set of roots in this many symbols. */
    long hop_period;
    /* Each symbol is sent over `long_code_len` symbol periods, and overlaps its neighbours. One row
     * for all users, or one each. */
    const cibs_cf32* long_codes;
    long long_code_count, long_code_len;
    /* Per user, a power of two that divides its symbol rate. Slow users share a root. */
    const long* slowdown;
    long slowdown_count;
    /* Symbols per block. At 0: the fewest that the options allow, and 64 with long codes. */
    long block_len;
} cibs_roots_config;

/* A root that would cost more than this drowns in single precision's rounding, and is refused. */
#define CIBS_MAX_ROOT_COST_DB 70

/* Lagrange codes with a guard of zeros, and Vandermonde receivers. */
CIBS_API cibs_waveform* cibs_waveform_lv(const cibs_roots_config* config, cibs_error* error);

/* The pair swapped: a user's code depends on its own root alone. */
CIBS_API cibs_waveform* cibs_waveform_vl(const cibs_roots_config* config, cibs_error* error);

/* Returns the roots and sets `count`; NULL for a waveform that has none. */
CIBS_API const cibs_cf64* cibs_waveform_roots(const cibs_waveform* waveform, size_t* count,
                                              cibs_error* error);

/* A new waveform with the same options and as many roots. */
CIBS_API cibs_waveform* cibs_waveform_with_roots(const cibs_waveform* waveform,
                                                 const cibs_cf64* roots, size_t count,
                                                 cibs_error* error);

/* Writes each user's loss of mean SNR against OFDMA, over L + 1 taps of equal power. */
CIBS_API bool cibs_waveform_snr_cost_db(const cibs_waveform* waveform, double* costs,
                                        cibs_error* error);
