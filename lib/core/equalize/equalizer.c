/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "equalize/method.h"

static const cibs_method* const methods[] = { &cibs_method_zf,       &cibs_method_mmse,
                                              &cibs_method_rake,     &cibs_method_fft_zf,
                                              &cibs_method_fft_mmse, &cibs_method_serial,
                                              &cibs_method_dfe,      &cibs_method_ml };

static const cibs_method* find_method(const char* name, cibs_error* error)
{
    const char* names[COUNT_OF(methods) + 1] = { NULL };
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        names[i] = methods[i]->name;
    }
    const int choice = cibs_choose("method", name, names, error);
    return choice < 0 ? NULL : methods[choice];
}

bool cibs_check_soft_method(const char* name, const char* method, cibs_error* error)
{
    const char* names[COUNT_OF(methods) + 1] = { NULL };
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        if (methods[i]->reliability) {
            names[count++] = methods[i]->name;
        } else if (strcmp(method, methods[i]->name) == 0) {
            return cibs_fail(error,
                             "%s: \"%s\" has no soft output, which decoding needs; use \"mmse\"",
                             name, method);
        }
    }
    return cibs_choose(name, method, names, error) >= 0;
}

bool cibs_take_constellation(cibs_equalizer* eq, const cibs_equalizer_config* config,
                             cibs_error* error)
{
    const float a = sqrtf(0.5F);
    const cf32 qpsk[] = { make_cf32(a, a), make_cf32(-a, a), make_cf32(a, -a), make_cf32(-a, -a) };
    const bool given = config->constellation || config->points;
    const cf32* values = given ? config->constellation : qpsk;
    const size_t count = given ? config->points : COUNT_OF(qpsk);
    if (!values) {
        return cibs_fail(error, "constellation: NULL with points = %zu; give both or neither",
                         count);
    }
    if (count < 2 || count > CIBS_MAX_POINTS) {
        return cibs_fail(error, "constellation: it must have from 2 to %d points, not %zu",
                         CIBS_MAX_POINTS, count);
    }
    if (!cibs_check_finite("constellation", values, count, error)) {
        return false;
    }
    eq->points = (int)count;
    eq->constellation = NEW_ARRAY(eq, cf64, count);
    for (size_t i = 0; eq->constellation && i < count; i++) {
        eq->constellation[i] = values[i];
        for (size_t j = 0; j < i; j++) {
            if (values[j] == values[i]) {
                return cibs_fail(
                    error, "constellation: points %zu and %zu are equal; all must differ", j, i);
            }
        }
    }
    return cibs_ok(eq);
}

cf64 cibs_decide(const cibs_equalizer* eq, double gain, cf64 value)
{
    int choice = 0;
    double least = INFINITY;
    for (int i = 0; i < eq->points; i++) {
        const cf64 point = eq->constellation[i];
        const double cost = gain * norm2(point) - 2 * creal(conj(point) * value);
        choice += (cost < least) * (i - choice);
        least = MIN(cost, least);
    }
    return eq->constellation[choice];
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
    if (eq->method->reliability) {
        eq->method->reliability(eq, gains, sinrs);
        return;
    }
    for (int k = 0; k < eq->model->columns; k++) {
        gains[k] = 1;
        sinrs[k] = 0;
    }
}

void cibs_equalizer_destroy(cibs_equalizer* eq) { cibs_release(eq); }
