/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Many users' transmitters in one, for a downlink: the sum of what each would spread. CIBS with
 * Walsh codes takes one fast transform for all. */
typedef struct cibs_sum_spreader cibs_sum_spreader;

CIBS_API cibs_sum_spreader* cibs_sum_spreader_create(const cibs_waveform* waveform,
                                                     const int* users, size_t count,
                                                     cibs_error* error);

/* `symbols[i]` holds blocks * K symbols of the i-th listed user, or is NULL if that one is silent.
 * `chips` gets blocks * P. */
CIBS_API void cibs_sum_spreader_execute(cibs_sum_spreader* spreader,
                                        const cibs_cf32* const* symbols, cibs_cf32* chips,
                                        size_t blocks);

CIBS_API void cibs_sum_spreader_destroy(cibs_sum_spreader* spreader);
