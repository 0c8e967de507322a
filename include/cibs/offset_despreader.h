/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* A despreader for users with different carrier offsets, which it also turns back.
 *
 * For CIBS an offset only rotates a user's code, so Y = A^+ X still separates exactly, where column
 * m of A is user m's rotated code. Other waveforms are separated as usual, and some leakage stays.
 */
typedef struct cibs_offset_despreader cibs_offset_despreader;

/* The offsets start at zero. */
CIBS_API cibs_offset_despreader* cibs_offset_despreader_create(const cibs_waveform* waveform,
                                                               const int* users, size_t count,
                                                               cibs_error* error);

/* `offsets` has one entry for every user of the waveform, in cycles per chip. Their phase counts
 * from the next block. Without `exact`, users are only turned back, after the fast transform.
 * Does not allocate. */
CIBS_API bool cibs_offset_despreader_set(cibs_offset_despreader* despreader, const double* offsets,
                                         bool exact, cibs_error* error);

/* As cibs_despreader_execute. */
CIBS_API void cibs_offset_despreader_execute(cibs_offset_despreader* despreader,
                                             const cibs_cf32* chips, cibs_cf32* const* out,
                                             size_t blocks);

CIBS_API void cibs_offset_despreader_destroy(cibs_offset_despreader* despreader);
