/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "dsp/random.h"
#include <cibs/simulation.h>

/* One user's packet in a Monte Carlo trial: random bits to symbols, and their errors back. */
typedef struct cibs_trial_bits cibs_trial_bits;

cibs_trial_bits* cibs_trial_bits_create(cibs_coding coding, size_t symbols, cibs_error* error);

size_t cibs_trial_bits_count(const cibs_trial_bits* bits, bool raw);

/* Returns the symbols, which stay valid. */
const cf32* cibs_trial_bits_draw(cibs_trial_bits* bits, cibs_random* random);

/* Takes estimates of those symbols and their weights, and fills all but the channel's error. */
void cibs_trial_bits_judge(cibs_trial_bits* bits, const cf32* estimates, const float* weights,
                           cibs_outcome* outcome);
