/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "dsp/kernels.h"

/* Fast Walsh transform in Sylvester order across `order` rows of `width` samples. */
typedef struct cibs_walsh cibs_walsh;

cibs_walsh* cibs_walsh_create(size_t order, size_t width, cibs_error* error);

/* out[i][n] = scale * sum over j of H[i][j] in[j][n] */
void cibs_walsh_execute(cibs_walsh* walsh, cf32* const* out, const cf32* const* in, float scale);

/* The same for many blocks in one call, which saves a tenth of the time. Needs an order of at most
 * CIBS_MAX_RADIX. */
void cibs_walsh_repeat(cibs_walsh* walsh, cf32* const* out, const cf32* const* in, float scale,
                       cibs_repeat repeat);
