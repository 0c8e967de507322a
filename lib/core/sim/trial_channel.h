/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "dsp/random.h"
#include <cibs/simulation.h>

/* One user's channel in a Monte Carlo trial: L + 1 taps, drawn anew without allocating. */
typedef struct cibs_trial_channel cibs_trial_channel;

/* Checks a description, and keeps a copy of it as a child of `owner`. */
const cibs_simulated_channel* cibs_simulated_channel_keep(void* owner,
                                                          const cibs_simulated_channel* config,
                                                          int guard_len, size_t users,
                                                          cibs_error* error);

/* `row` is the user's place in the list of those who send. */
cibs_trial_channel* cibs_trial_channel_create(const cibs_simulated_channel* kept, int guard_len,
                                              size_t row, double gain_db, cibs_error* error);

/* Normalizing holds at chip `middle`. Returns the carrier offset. */
double cibs_trial_channel_draw(cibs_trial_channel* channel, cibs_random* random, double middle);

/* The taps at a chip of the trial, with the user's gain and without its carrier offset. */
const cf32* cibs_trial_channel_taps(cibs_trial_channel* channel, double chip);

/* Reads L samples before `in`. */
void cibs_trial_channel_apply(cibs_trial_channel* channel, const cf32* in, cf32* out, size_t count);
