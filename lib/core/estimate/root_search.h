/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

/* Finds taps h from tone gains b_k^H h that are each known only up to a J-th root of unity.
 *
 * Trying every choice of roots would take J^L steps. This goes from tone to tone instead and keeps
 * the likeliest few. A Kalman filter scores each by how well it predicts the next tone; the
 * filter's covariance doesn't depend on the choices, so one serves all. */

#include "dsp/linalg.h"

typedef struct cibs_root_search cibs_root_search;

cibs_root_search* cibs_root_search_create(int taps, int order, cibs_error* error);

/* `tap_var` is the power expected of each tap. */
void cibs_root_search_start(cibs_root_search* search, double tap_var);

/* Takes in one tone: its b_k, any one root, and the variance of that root's error, above 0. */
void cibs_root_search_step(cibs_root_search* search, const cf64* row, cf64 root, double variance);

const cf64* cibs_root_search_best(const cibs_root_search* search);
