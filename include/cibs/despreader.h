/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Separates users with no knowledge of their channels: y = G x, block by block.
 *
 * Works on the block as received, and takes a fast transform once that is cheaper than one
 * correlator per wanted user. White noise keeps its variance per sample. */
typedef struct cibs_despreader cibs_despreader;

/* `users` lists `count` distinct users. */
CIBS_API cibs_despreader* cibs_despreader_create(const cibs_waveform* waveform, const int* users,
                                                 size_t count, cibs_error* error);

/* `chips` holds blocks * P samples; `out[i]` gets blocks * separated_len for the i-th listed user.
 */
CIBS_API void cibs_despreader_execute(cibs_despreader* despreader, const cibs_cf32* chips,
                                      cibs_cf32* const* out, size_t blocks);

CIBS_API void cibs_despreader_destroy(cibs_despreader* despreader);
