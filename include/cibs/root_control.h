/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/roots.h>

/* Moves a faded user's signature root, knowing only the power that arrives from each user.
 *
 * It tries, one step per measurement, up to three free roots, three swaps with other users and four
 * radii, and stops at the first that helps enough. Failing that it keeps the best radius and asks
 * for more power. */
typedef struct cibs_root_control cibs_root_control;

typedef struct {
    double fade_db;       /* a user this far below the reference, twice running, is faded */
    double hysteresis_db; /* and has recovered once it is this far above that line */
    double reference;     /* a healthy user's power; 0 takes the median of those sending */
    double max_radius;    /* radial moves stay within this factor; 1 allows none */
    bool swaps;
} cibs_root_control_config;

/* For an LV or VL waveform with one fixed root per user. */
CIBS_API cibs_root_control* cibs_root_control_create(const cibs_waveform* waveform,
                                                     const cibs_root_control_config* config,
                                                     cibs_error* error);

/* `powers` has each user's mean separated power under the current roots, or a negative number for
 * one that is not sending, whose root is free. `boost_db` gets the further power that each user is
 * asked for, mostly 0. Returns whether the roots changed. */
CIBS_API bool cibs_root_control_execute(cibs_root_control* control, const double* powers,
                                        double* boost_db);

/* One per user. */
CIBS_API const cibs_cf64* cibs_root_control_roots(const cibs_root_control* control);

CIBS_API void cibs_root_control_destroy(cibs_root_control* control);
