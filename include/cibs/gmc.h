/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/waveform.h>

/* Generalized multicarrier CDMA, and the multicarrier schemes that are its special cases.
 *
 * Each precodes K = `block_len` symbols of unit energy onto subcarriers of an inverse DFT, and adds
 * L = `guard_len` zeros. Separation folds the guard onto the head and takes the DFT, scaled so that
 * white noise keeps its variance: the separated block is one sample per subcarrier. */

#define CIBS_MAX_RANDOM_PRECODER_ENTRIES 4194304

/* GMC-CDMA. User m has the J = `subcarriers` bins m, m + users, ... of N = users * J, in blocks of
 * N + L chips. J = K + L with the "vandermonde" precoder is AMOUR.
 *
 * `precoder` is "vandermonde", "walsh" (K columns of Sylvester's matrix, cut to J rows) or "random"
 * (signs drawn from `seed`). With `check_d2`, the call fails unless the precoder meets condition
 * d2: any J - L of its rows have full rank, so that no channel can erase a symbol. That holds by
 * construction for "vandermonde", and for "walsh" where the Reed-Muller rule gives K columns;
 * otherwise columns are searched for, which only small sizes allow. Without `check_d2`, J may be as
 * low as K, and "walsh" and "random" may give other columns: both ends of a link must agree on it.
 */
CIBS_API cibs_waveform* cibs_waveform_gmc(long users, long block_len, long guard_len,
                                          long subcarriers, const char* precoder, long seed,
                                          bool check_d2, cibs_error* error);

/* In the three below, `codes` is "walsh" or "dft", of length `users`. */

/* MC-CDMA: one symbol per block of users + L chips, with one chip of its code on each subcarrier.
 * All users share the subcarriers, so separation gives each of them the same block. */
CIBS_API cibs_waveform* cibs_waveform_mc_cdma(long users, long guard_len, const char* codes,
                                              cibs_error* error);

/* MC-DS-CDMA: one OFDM symbol of K subcarriers and L zeros, sent once per chip of the code. Users
 * separate exactly, but a symbol on a channel null is lost. */
CIBS_API cibs_waveform* cibs_waveform_mc_ds_cdma(long users, long block_len, long guard_len,
                                                 const char* codes, cibs_error* error);

/* MT-CDMA: symbol k rides exp(-j 2 pi k n / N) over N = users * K chips, times the code repeated K
 * times, then L zeros. That puts it on the bins i K - k, for i below `users`. Separation gives
 * every user all N bins, symbol by symbol. */
CIBS_API cibs_waveform* cibs_waveform_mt_cdma(long users, long block_len, long guard_len,
                                              const char* codes, cibs_error* error);
