/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Limit on block_len * code_len * (guard_len + 1). */
#define CIBS_MAX_FINGER_CHIPS 16777216

/* Ordinary DS-CDMA, the baseline: `block_len` spread symbols back to back, then `guard_len` zeros.
 * Separated sample k (L + 1) + l is the rake finger of symbol k at a delay of l chips.
 *
 *   "walsh"  code_len is a Hadamard order, at least `users`
 *   "gold"   code_len is 31, 63, 127, 511 or 1023, at least `users` - 1
 *   "ovsf"   code_len is a power of two
 *
 * A `code_len` of 0 takes the shortest power of two, or Gold length, that holds the users.
 *
 * `slowdown` is NULL, or for "ovsf" one power of two per user by which it is slower than the
 * fastest. Each must divide block_len. Codes are taken from the left of the tree, fastest users
 * first. For a slow user, cibs_waveform_code gives its code's ancestor of length code_len. */
CIBS_API cibs_waveform* cibs_waveform_ds_cdma(long users, long block_len, long guard_len,
                                              const char* codes, long code_len,
                                              const long* slowdown, cibs_error* error);

/* The same with the caller's codes: `users` rows of `code_len` chips, at any scale and with any
 * correlation. Without `zero_guard` no zeros are sent, and `guard_len` only bounds the channel: the
 * multiuser detector skips that many chips of each block, and the rake bears the overlap. */
CIBS_API cibs_waveform* cibs_waveform_ds_cdma_matrix(long users, long block_len, long guard_len,
                                                     const cibs_cf32* codes, long code_len,
                                                     bool zero_guard, cibs_error* error);
