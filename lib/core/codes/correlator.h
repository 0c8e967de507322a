/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "codes/codes.h"

/* Correlates every column of a (code length) x `width` array with some codes of a set, one by one
 * or through the set's fast transform, whichever costs less. */
typedef struct cibs_correlator cibs_correlator;

/* `wanted` lists `count` distinct codes. */
cibs_correlator* cibs_correlator_create(const cibs_codes* codes, const int* wanted, size_t count,
                                        size_t width, cibs_error* error);

/* out[i][k] = sum over n of conj(code wanted[i] at n) * in[n * width + k] */
void cibs_correlator_execute(cibs_correlator* correlator, const cf32* in, cf32* const* out);

/* The same for arrays that follow each other, if one kernel call can do them all; otherwise false.
 */
bool cibs_correlator_repeat(cibs_correlator* correlator, const cf32* in, cf32* const* out,
                            size_t blocks);
