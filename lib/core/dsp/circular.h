/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "dsp/base.h"

/* A circular filter of one length, by FFT. Powers of two have a kernel of their own, which never
 * puts the spectrum in order and so takes less time than FFTW's two transforms. */
typedef struct cibs_circular cibs_circular;

cibs_circular* cibs_circular_create(size_t length, cibs_error* error);

/* The spectrum of taps that are folded to the length. The caller turns it, in place, into each
 * tone's weight; the filter is unscaled, so that includes 1 / length. */
cf32* cibs_circular_spectrum(cibs_circular* c, const cf32* taps, size_t count);
void cibs_circular_take_weights(cibs_circular* c);

/* Folds `count` samples to the length, and filters them. */
void cibs_circular_execute(cibs_circular* c, const cf32* in, size_t count, cf32* out);
