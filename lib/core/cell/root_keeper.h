/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "cell/messages.h"

/* Root control for the base: turns its decisions into orders, and into the uplink's waveform. */
typedef struct cibs_root_keeper cibs_root_keeper;

cibs_root_keeper* cibs_root_keeper_create(const cibs_waveform* w, cibs_error* error);

/* `snrs` has what each user would reach at full power, or a negative number for one who is not
 * sending. Returns a new waveform, which the caller owns, if the roots changed. */
cibs_waveform* cibs_root_keeper_execute(cibs_root_keeper* keeper, const double* snrs);

/* Sets the order's root and radius, and returns that root. */
cf64 cibs_root_keeper_order(const cibs_root_keeper* keeper, int user, cibs_order* order);

/* For a terminal: a waveform in which its own code is the ordered one. */
cibs_waveform* cibs_waveform_as_ordered(const cibs_waveform* w, int user, const cibs_order* order);
