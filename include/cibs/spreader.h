/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* One user's transmitter for any waveform: u = C s, block by block, plus any filled guards. */
typedef struct cibs_spreader cibs_spreader;

CIBS_API cibs_spreader* cibs_spreader_create(const cibs_waveform* waveform, long user,
                                             cibs_error* error);

/* `symbols` holds blocks * K samples, `chips` blocks * P. */
CIBS_API void cibs_spreader_execute(cibs_spreader* spreader, const cibs_cf32* symbols,
                                    cibs_cf32* chips, size_t blocks);

CIBS_API void cibs_spreader_destroy(cibs_spreader* spreader);
