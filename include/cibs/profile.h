/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/common.h>

#define CIBS_MAX_PATHS 32

/* A power-delay profile: independent Rayleigh paths, whose powers are scaled to sum to 1 in use. */
typedef struct {
    int paths;
    double delay_chips[CIBS_MAX_PATHS];
    double power_db[CIBS_MAX_PATHS];
} cibs_profile;

/* The standard profiles: ITU's "pedestrian_a", "pedestrian_b", "vehicular_a" and "vehicular_b", and
 * 3GPP's "epa", "eva" and "etu". Returns NULL past the last. */
CIBS_API const char* cibs_profile_name(size_t index);

CIBS_API bool cibs_profile_standard(const char* name, double chip_rate, cibs_profile* profile,
                                    cibs_error* error);

/* Draws one static channel as `count` chip-spaced taps, seen through a raised cosine of roll-off
 * 0.35 and delayed by `delay_chips`. Pulse tails outside the taps are cut; a path outside fails. */
CIBS_API bool cibs_profile_draw(const cibs_profile* profile, double delay_chips, uint64_t seed,
                                cibs_cf32* taps, long count, cibs_error* error);
