/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Joint linear detector for waveforms whose users interfere. With a block of chips x = H s + noise,
 * where s holds the symbols of all active users:
 *
 *   "zf"    (H^H H)^-1 H^H x, the decorrelator
 *   "mmse"  (H^H H + noise_var I)^-1 H^H x
 *
 * Only the band of H is kept. If at most B symbols overlap at a chip, a block costs O(B) per chip
 * and new channels O(B^2). */
typedef struct cibs_multiuser_detector cibs_multiuser_detector;

/* Limits on the active users' symbols per block times chips_per_block, on B, and on the entries in
 * the bands of H and H^H H. */
#define CIBS_MAX_DETECTOR_SIZE 536870912
#define CIBS_MAX_DETECTOR_OVERLAP 1024
#define CIBS_MAX_DETECTOR_ENTRIES 8388608

/* `users` lists the `count` active users. Their channels start as ideal and free of noise. Refuses
 * a MUI-free waveform, and "zf" for more symbols than chips. */
CIBS_API cibs_multiuser_detector* cibs_multiuser_detector_create(const cibs_waveform* waveform,
                                                                 const int* users, size_t count,
                                                                 const char* method,
                                                                 cibs_error* error);

/* One row of `taps_len` taps, 1 to L + 1, for each listed user, and the noise variance per chip.
 * Does not allocate. On failure the old channels stay. */
CIBS_API bool cibs_multiuser_detector_set_channels(cibs_multiuser_detector* detector,
                                                   const cibs_cf32* taps, size_t taps_len,
                                                   double noise_var, cibs_error* error);

/* `chips` holds blocks * P samples, and out[i] that many blocks of the symbols of users[i]. */
CIBS_API void cibs_multiuser_detector_execute(cibs_multiuser_detector* detector,
                                              const cibs_cf32* chips, cibs_cf32* const* out,
                                              size_t blocks);

CIBS_API void cibs_multiuser_detector_destroy(cibs_multiuser_detector* detector);
