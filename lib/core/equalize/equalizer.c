/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "equalize/method.h"

static const cibs_method* const methods[] = { &cibs_method_zf, &cibs_method_mmse, &cibs_method_rake,
                                              &cibs_method_fft_zf, &cibs_method_fft_mmse };

static const cibs_method* find_method(const char* name, cibs_error* error)
{
    const char* names[COUNT_OF(methods) + 1] = { NULL };
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        names[i] = methods[i]->name;
    }
    const int choice = cibs_choose("method", name, names, error);
    return choice < 0 ? NULL : methods[choice];
}

cibs_equalizer* cibs_equalizer_create(const cibs_waveform* w, long user,
                                      const cibs_equalizer_config* config, cibs_error* error)
{
    const cibs_method* method = find_method(config ? config->method : NULL, error);
    cibs_equalizer* eq =
        method && cibs_waveform_check_user(w, user, error) ? cibs_new(sizeof *eq, error) : NULL;
    if (!eq) {
        return NULL;
    }
    eq->method = method;
    eq->model = cibs_adopt(eq, cibs_model_create(w, (int)user, error));
    eq->taps = NEW_ARRAY(eq, cf32, w->info.guard_len + 1);
    if (!cibs_ok(eq) || !method->plan(eq, config, error)) {
        return cibs_discard(eq);
    }
    cibs_equalizer_set_channel(eq, &(cf32){ 1 }, 1, 0, error);
    return cibs_done(eq);
}

bool cibs_equalizer_set_channel(cibs_equalizer* eq, const cf32* taps, size_t count,
                                double noise_var, cibs_error* error)
{
    if (!cibs_accept_channel(eq->model->waveform, taps, count, noise_var, eq->taps, error)) {
        return false;
    }
    eq->noise_var = noise_var;
    eq->method->update(eq);
    return true;
}

void cibs_equalizer_execute(cibs_equalizer* eq, const cf32* in, cf32* out, size_t blocks)
{
    for (size_t b = 0; b < blocks; b++) {
        eq->method->equalize(eq, in + b * eq->model->rows, out + b * eq->model->columns);
    }
}

void cibs_equalizer_reliability(cibs_equalizer* eq, float* gains, float* sinrs)
{
    eq->method->reliability(eq, gains, sinrs);
}

void cibs_equalizer_destroy(cibs_equalizer* eq) { cibs_release(eq); }
