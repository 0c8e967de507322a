/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

/* What the block equalizer's methods share. */

#include "waveform/model.h"
#include <cibs/equalizer.h>

typedef struct {
    const char* name;
    /* Checks that the method applies, and makes its state. */
    bool (*plan)(cibs_equalizer* eq, const cibs_equalizer_config* config, cibs_error* error);
    /* Follows a change of taps or noise. */
    void (*update)(cibs_equalizer* eq);
    void (*equalize)(cibs_equalizer* eq, const cf32* in, cf32* out);
    void (*reliability)(cibs_equalizer* eq, float* gains, float* sinrs);
} cibs_method;

/* signal / error, kept finite. */
static inline float cibs_sinr(double signal, double error)
{
    return signal > 0 ? (float)(signal / MAX(error, 1e-12 * signal)) : 0;
}

struct cibs_equalizer {
    const cibs_method* method;
    cibs_model* model;
    cf32* taps; /* L + 1 */
    double noise_var;
    void* state;
};

extern const cibs_method cibs_method_zf, cibs_method_mmse, cibs_method_rake, cibs_method_fft_zf,
    cibs_method_fft_mmse;
