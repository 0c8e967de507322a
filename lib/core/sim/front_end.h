/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/common.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What lies between one radio's samples and the air, in either direction: multipath, a clock and a
 * carrier of its own, and gain. Unlike cibs_channel it has no memory, so it can start anywhere. */
typedef struct cibs_front_end cibs_front_end;

enum { CIBS_FRONT_END_TAPS = 64, CIBS_FRONT_END_REACH = 8 };

cibs_front_end* cibs_front_end_create(uint64_t seed, cibs_error* error);
void cibs_front_end_destroy(cibs_front_end* f);

/* 1 to CIBS_FRONT_END_TAPS taps, 2 samples apart. At first there is one, of 1. */
void cibs_front_end_set_taps(cibs_front_end* f, const cibs_cf32* taps, size_t count);

typedef struct {
    double first, step;       /* output n is taken at input position first + n * step */
    double cycles, frequency; /* and turned by cycles + n * frequency */
    double gain;
} cibs_front_end_run;

/* Reads CIBS_FRONT_END_REACH samples beyond each end, and before them the length of the taps. Clean
 * to -60 dB for a signal within 0.35 of the sample rate. */
void cibs_front_end_execute(cibs_front_end* f, const cibs_cf32* in, const cibs_front_end_run* run,
                            cibs_cf32* out, size_t count);

/* Adds noise and DC, and then limits I and Q to +-`range`. */
void cibs_front_end_convert(cibs_front_end* f, cibs_cf32* samples, size_t count, double noise_var,
                            const cibs_cf32* dc, float range);

#ifdef __cplusplus
}
#endif
