/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/common.h>

/* A scheme and its sizes: how a user's block is spread, how users are separated, and what a channel
 * leaves between the two. Objects made from a waveform keep it alive, so it may be destroyed first.
 */
typedef struct cibs_waveform cibs_waveform;

/* Equalizers' limit on the entries in the band of that channel matrix: K * (L + 1) for CIBS. */
#define CIBS_MAX_BAND_ENTRIES 33554432

/* Chip-interleaved block spreading: C_m = c_m (x) T_zp, in blocks of users * (block_len +
 * guard_len) chips. `codes` is "walsh" (Sylvester order; Paley's construction for sizes such as 12
 * and 20) or "dft" (any size). */
CIBS_API cibs_waveform* cibs_waveform_cibs(long users, long block_len, long guard_len,
                                           const char* codes, cibs_error* error);

/* The same with the caller's codes: `users` orthogonal rows of `code_len` chips, at any scale. */
CIBS_API cibs_waveform* cibs_waveform_cibs_matrix(long users, long block_len, long guard_len,
                                                  const cibs_cf32* codes, long code_len,
                                                  cibs_error* error);

/* Both again with known chips in the guards, so that PSK on codes of constant modulus gives chips
 * of constant modulus. A block is a guard and then the N rows, each with its guard: N (K + L) + L
 * chips. It separates exactly whatever came before it, silence included.
 *
 * Each code must sum to zero. So user m gets the named family's code m + 1, and N is the family's
 * smallest order above `users`. */
CIBS_API cibs_waveform* cibs_waveform_cibs_filled(long users, long block_len, long guard_len,
                                                  const char* codes, cibs_error* error);
CIBS_API cibs_waveform* cibs_waveform_cibs_filled_matrix(long users, long block_len, long guard_len,
                                                         const cibs_cf32* codes, long code_len,
                                                         cibs_error* error);

CIBS_API void cibs_waveform_destroy(cibs_waveform* waveform);

typedef struct {
    const char* scheme;
    int users;
    int guard_len;         /* L: channels may have up to L + 1 taps */
    int symbols_per_block; /* K; of the fastest user where rates differ */
    int separated_len;     /* samples per block after separation; likewise */
    int chips_per_block;   /* P */
    int code_len;          /* length of cibs_waveform_code's result */
    bool mui_free;         /* separation removes the other users exactly */
} cibs_waveform_info;

/* Valid for as long as the waveform is. */
CIBS_API const cibs_waveform_info* cibs_waveform_get_info(const cibs_waveform* waveform);

/* Users count from 0. The functions that take a user and no `error` expect a valid one. */
CIBS_API bool cibs_waveform_check_user(const cibs_waveform* waveform, long user, cibs_error* error);

/* Checks that `users` lists one or more distinct users. */
CIBS_API bool cibs_waveform_check_users(const cibs_waveform* waveform, const int* users,
                                        size_t count, cibs_error* error);

/* One user's block sizes, which are less than the waveform's only for a slow multirate user. */
CIBS_API int cibs_waveform_user_symbols(const cibs_waveform* waveform, int user);
CIBS_API int cibs_waveform_user_separated_len(const cibs_waveform* waveform, int user);

/* Writes the unit-norm code of the user's first symbol, `code_len` chips. */
CIBS_API bool cibs_waveform_code(const cibs_waveform* waveform, long user, cibs_cf32* code,
                                 cibs_error* error);
