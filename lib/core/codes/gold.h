/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "dsp/base.h"

enum { CIBS_MAX_GOLD_LEN = 1023 };

/* The Gold codes of a preferred pair of m-sequences u and v of length N. Code 0 is u and code i is
 * u[n] xor v[n + i - 1], up to i = N; any two of these have the synchronous correlation -1/N. Code
 * g (N + 1) + i is code i advanced by g chips. */
typedef struct {
    int length, degree;
    uint8_t u[CIBS_MAX_GOLD_LEN], v[CIBS_MAX_GOLD_LEN];
} cibs_gold;

cibs_gold* cibs_gold_create(long length, cibs_error* error);

/* The shortest length with `count` unshifted codes, or failing that the longest. */
int cibs_gold_length_for(long count);

/* Chip n of a unit-norm code. */
float cibs_gold_chip(const cibs_gold* gold, int code, int n);

/* As cibs_correlator, for Gold codes: one by one, or with a Walsh transform per group of shifts. */
typedef struct cibs_gold_correlator cibs_gold_correlator;

/* Each of `count` distinct users m wants the `per_user` codes from m * per_user on. */
cibs_gold_correlator* cibs_gold_correlator_create(const cibs_gold* gold, const int* users,
                                                  size_t count, int per_user, size_t width,
                                                  cibs_error* error);

/* One row of `out` per wanted code, in that order. */
void cibs_gold_correlator_execute(cibs_gold_correlator* correlator, const cf32* in,
                                  cf32* const* out);
