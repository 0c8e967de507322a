/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "dsp/base.h"

/* Grows a real matrix column by column, while it meets condition d2: its columns stay independent
 * after the loss of any `nulls` rows. */
typedef struct cibs_d2 cibs_d2;

/* Whether a matrix of these sizes can be checked in about a second. */
bool cibs_d2_can_check(int rows, int columns, int nulls, cibs_error* error);

cibs_d2* cibs_d2_create(int rows, int nulls, cibs_error* error);

/* Back to no columns. */
void cibs_d2_reset(cibs_d2* d2);

/* Takes the real part of a unit-norm column, if d2 still holds with it. */
bool cibs_d2_add(cibs_d2* d2, const cf32* column);

/* True when a search should give up. It counts operations, so all machines agree. */
bool cibs_d2_exhausted(const cibs_d2* d2);
