/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/frame.h>

/* Turns a frame's data chips into radio samples: adds the preamble, sounding and training of each
 * user who sends, and shapes the pulses. A frame whose I or Q would pass +-1 is scaled down. */
typedef struct cibs_burst_tx cibs_burst_tx;

/* What a terminal undoes beforehand. All zeros changes nothing. */
typedef struct {
    double delay_samples;  /* within +-16 */
    double carrier_offset; /* cycles per chip */
    double clock_ppm;      /* above 0: chips are sent faster; within +-200 */
    double gain_db;
} cibs_burst_correction;

/* `amplitude` is the RMS of the samples while all `count` users send. */
CIBS_API cibs_burst_tx* cibs_burst_tx_create(const cibs_waveform* waveform,
                                             const cibs_frame_format* format, const int* users,
                                             size_t count, double amplitude, cibs_error* error);

/* `chips` holds data_blocks * P: the sum of what the users spread. `sending` has a flag for each
 * listed user, or is NULL for all. `correction` may be NULL. Writes a frame's samples. */
CIBS_API void cibs_burst_tx_execute(cibs_burst_tx* tx, const cibs_cf32* chips, const bool* sending,
                                    const cibs_burst_correction* correction, cibs_cf32* samples);

CIBS_API void cibs_burst_tx_destroy(cibs_burst_tx* tx);
