/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Multicode chip-interleaved DS-CDMA (Lin and Lin). Multipath leaves only the synchronous
 * correlations of the codes, so a rake does well; other users are weakened but not removed.
 *
 * `code_len` is 31, 63, 127, 511 or 1023. User m has the C = `codes_per_user` Gold codes from
 * number m C on: the first code_len + 1 codes are the set itself, the next are its cyclic shifts by
 * one chip, and so on. Symbol k uses the user's code k mod C; C = guard_len + 1 suits the rake.
 *
 * A block has code_len * (block_len + guard_len) chips. Separated sample p C + c is the output of
 * the user's code c at position p, for block_len + guard_len positions. */
CIBS_API cibs_waveform* cibs_waveform_cids(long users, long block_len, long guard_len,
                                           long code_len, long codes_per_user, cibs_error* error);
