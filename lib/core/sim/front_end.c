/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sim/front_end.h"
#include "dsp/kernels.h"
#include "dsp/random.h"

enum {
    REACH = CIBS_FRONT_END_REACH - 1,
    WIDTH = 2 * REACH,
    PHASES = 1024,
    RUN = 64, /* samples under one filter while the clock slides by 10 ppm or more */
    NOISE_LEN = 1 << 15,
    NOISE_RUN = 512
};

struct cibs_front_end {
    const cibs_kernels* kernels;
    float bank[PHASES + 1][WIDTH];
    cf32 taps[CIBS_FRONT_END_TAPS];
    int tap_count;
    cf32 filter[WIDTH + 2 * CIBS_FRONT_END_TAPS];
    int filter_phase;
    cibs_random random;
    cf32 noise[NOISE_LEN + NOISE_RUN];
};

/* A sinc under a Kaiser window. */
static double interpolator(double t)
{
    static const double BETA = 7;
    const double quarter = BETA * BETA * (1 - t * t / (REACH * REACH)) / 4;
    double window = 0;
    double peak = 0;
    double term = 1;
    double peak_term = 1;
    for (int k = 1; k < 25; k++) {
        window += term;
        peak += peak_term;
        term *= quarter / (k * k);
        peak_term *= BETA * BETA / 4 / (k * k);
    }
    return (t == 0 ? 1 : sin(PI * t) / (PI * t)) * window / peak;
}

cibs_front_end* cibs_front_end_create(uint64_t seed, cibs_error* error)
{
    cibs_front_end* f = cibs_new(sizeof *f, error);
    if (!f) {
        return NULL;
    }
    f->kernels = cibs_get_kernels();
    for (int phase = 0; phase <= PHASES; phase++) {
        for (int i = 0; i < WIDTH; i++) {
            f->bank[phase][i] = (float)interpolator(i - REACH + (double)phase / PHASES);
        }
    }
    f->random = cibs_random_stream(seed, 0);
    cibs_add_noise(&f->random, f->noise, COUNT_OF(f->noise), 1);
    cibs_front_end_set_taps(f, &(cf32){ 1 }, 1);
    return cibs_done(f);
}

void cibs_front_end_destroy(cibs_front_end* f) { cibs_release(f); }

void cibs_front_end_set_taps(cibs_front_end* f, const cf32* taps, size_t count)
{
    memcpy(f->taps, taps, count * sizeof *taps);
    f->tap_count = (int)count;
    f->filter_phase = -1;
}

void cibs_front_end_execute(cibs_front_end* f, const cf32* in, const cibs_front_end_run* run,
                            cf32* out, size_t count)
{
    const int length = WIDTH + 2 * (f->tap_count - 1);
    const size_t hold = RUN * (size_t)CLAMP(1e-5 / fabs(run->step - 1), 1, 16);
    for (size_t n = 0; n < count; n += hold) {
        const size_t part = MIN(hold, count - n);
        const double position =
            run->first + (double)n * run->step + (double)part / 2 * (run->step - 1);
        const int phase = (int)((position - floor(position)) * PHASES + 0.5);
        if (phase != f->filter_phase) {
            f->filter_phase = phase;
            memset(f->filter, 0, length * sizeof(cf32));
            for (int l = 0; l < f->tap_count; l++) {
                for (int i = 0; i < WIDTH; i++) {
                    f->filter[2 * l + i] += f->taps[l] * f->bank[phase][i];
                }
            }
        }
        f->kernels->mix((cf32*[]){ out + n }, 1, f->filter, in + (long)floor(position) + REACH, -1,
                        length, part);
    }
    cibs_rotate(out, out, (float)run->gain, run->cycles, run->frequency, count);
}

/* Two stretches of a table, from random places and at random phases, cost far less than fresh noise
 * and don't repeat. */
void cibs_front_end_convert(cibs_front_end* f, cf32* samples, size_t count, double noise_var,
                            const cf32* dc, float range)
{
    for (size_t n = 0; n < count; n += NOISE_RUN) {
        const size_t part = MIN(NOISE_RUN, count - n);
        const long from = (long)(cibs_random_next(&f->random) % NOISE_LEN);
        const long apart = (from + NOISE_RUN +
                            (long)(cibs_random_next(&f->random) % (NOISE_LEN - 2 * NOISE_RUN))) %
                               NOISE_LEN -
                           from;
        cf32 weights[2];
        for (int i = 0; i < 2; i++) {
            weights[i] = (cf32)(sqrt(noise_var / 2) * phasor(cibs_random_uniform(&f->random)));
        }
        cf32 noise[NOISE_RUN];
        f->kernels->mix((cf32*[]){ noise }, 1, weights, f->noise + from, apart, 2, part);
        const cf32 offset = *dc;
        for (size_t i = 0; i < part; i++) {
            samples[n + i] += noise[i] + offset;
        }
    }
    const cibs_survey survey = cibs_survey_and_clean(f->kernels, samples, count);
    float* parts = (float*)samples;
    for (size_t i = 0; survey.peak > range && i < 2 * count; i++) {
        parts[i] = CLAMP(parts[i], -range, range);
    }
}
