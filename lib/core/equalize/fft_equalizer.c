/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/circular.h"
#include "equalize/method.h"
#include <cibs/fft_equalizer.h>

/* A tone this far below the channel's mean power is a null, hidden only by rounding. */
static const double NULL_DEPTH = 1e-12;

struct cibs_fft_equalizer {
    const cibs_waveform* waveform;
    size_t tones;
    bool mmse;
    cibs_circular* filter;
    cf32* taps;
    double gain, error; /* of each output symbol */
};

cibs_fft_equalizer* cibs_fft_equalizer_create(const cibs_waveform* w, const char* method,
                                              cibs_error* error)
{
    static const char* const methods[] = { "zf", "mmse", NULL };
    const int choice = cibs_choose("method", method, methods, error);
    if (choice < 0 || !cibs_waveform_check_user(w, 0, error)) {
        return NULL;
    }
    if (!w->convolution) {
        cibs_set_error(error,
                       "waveform: fft_equalizer needs a zero-padded single-carrier block, which "
                       "\"%s\" does not leave; use equalizer",
                       w->info.scheme);
        return NULL;
    }
    cibs_fft_equalizer* eq = cibs_new(sizeof *eq, error);
    if (!eq) {
        return NULL;
    }
    eq->waveform = cibs_share(eq, w);
    eq->tones = w->info.symbols_per_block;
    eq->mmse = choice == 1;
    eq->filter = cibs_adopt(eq, cibs_circular_create(eq->tones, error));
    eq->taps = NEW_ARRAY(eq, cf32, w->info.guard_len + 1);

    if (cibs_ok(eq)) {
        cibs_fft_equalizer_set_channel(eq, &(cf32){ 1 }, 1, 0, error);
    }
    return cibs_done(eq);
}

bool cibs_fft_equalizer_set_channel(cibs_fft_equalizer* eq, const cf32* taps, size_t count,
                                    double noise_var, cibs_error* error)
{
    if (!cibs_accept_channel(eq->waveform, taps, count, noise_var, eq->taps, error)) {
        return false;
    }
    const double tones = (double)eq->tones;
    /* Folding brings the guard's noise into the block. */
    const double noise = noise_var * eq->waveform->info.separated_len / tones;
    const double null = MAX(NULL_DEPTH * energy(taps, count), 1e-70);
    cf32* weights = cibs_circular_spectrum(eq->filter, eq->taps, count);
    const double ridge = eq->mmse ? noise : 0;
    double sum = 0;
    double squares = 0;
    for (size_t k = 0; k < eq->tones; k++) {
        const cf64 gain = weights[k];
        const double power = norm2(gain);
        weights[k] = 0;
        if (power > null && isfinite(power)) {
            const double inverse = 1 / (power + ridge);
            weights[k] = (cf32)(conj(gain) * (inverse * (1 / tones)));
            sum += power * inverse;
            squares += power * inverse * (power + noise) * inverse;
        }
    }
    cibs_circular_take_weights(eq->filter);
    eq->gain = sum / tones;
    eq->error = squares / tones - eq->gain * eq->gain;
    return true;
}

void cibs_fft_equalizer_execute(cibs_fft_equalizer* eq, const cf32* in, cf32* out, size_t blocks)
{
    const size_t separated_len = eq->waveform->info.separated_len;
    for (size_t b = 0; b < blocks; b++, in += separated_len, out += eq->tones) {
        cibs_circular_execute(eq->filter, in, separated_len, out);
    }
}

void cibs_fft_equalizer_destroy(cibs_fft_equalizer* eq) { cibs_release(eq); }

/* The same, as two methods of cibs_equalizer. */

static bool plan(cibs_equalizer* eq, const cibs_equalizer_config* config, cibs_error* error)
{
    (void)config;
    const char* method = eq->method == &cibs_method_fft_zf ? "zf" : "mmse";
    eq->state = cibs_adopt(eq, cibs_fft_equalizer_create(eq->model->waveform, method, error));
    return cibs_ok(eq);
}

static void update(cibs_equalizer* eq)
{
    cibs_fft_equalizer_set_channel(eq->state, eq->taps, eq->model->waveform->info.guard_len + 1,
                                   eq->noise_var, NULL);
}

static void equalize(cibs_equalizer* eq, const cf32* in, cf32* out)
{
    cibs_fft_equalizer_execute(eq->state, in, out, 1);
}

static void reliability(cibs_equalizer* eq, float* gains, float* sinrs)
{
    const cibs_fft_equalizer* s = eq->state;
    const float sinr = cibs_sinr(s->gain * s->gain, s->error);
    for (size_t k = 0; k < s->tones; k++) {
        gains[k] = (float)s->gain;
        sinrs[k] = sinr;
    }
}

const cibs_method cibs_method_fft_zf = { "fft_zf", plan, update, equalize, reliability };
const cibs_method cibs_method_fft_mmse = { "fft_mmse", plan, update, equalize, reliability };
