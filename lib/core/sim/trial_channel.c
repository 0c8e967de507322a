/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sim/trial_channel.h"
#include "dsp/kernels.h"
#include "dsp/pulse.h"
#include "sim/fading.h"

/* A fading channel is held while it turns by this much, which errs by -50 dB. */
static const double HOLD_RADIANS = 0.015;

struct cibs_trial_channel {
    const cibs_simulated_channel* config;
    const cibs_kernels* kernels;
    int taps_len;
    size_t row, paths;
    double gain, scale, offset;
    double delay, lead; /* `pulses` are for their sum */
    float* pulses;      /* per path, L + 1 */
    cf32* gains;
    cibs_fader* faders;
    cf32* taps;
};

static double longest_delay(const cibs_simulated_channel* c)
{
    double longest = c->table ? (double)c->row_len - 1 : 0;
    for (size_t p = 0; p < c->paths; p++) {
        longest = MAX(longest, c->path_delays[p]);
    }
    return longest + c->max_delay;
}

static bool check(const cibs_simulated_channel* c, int guard_len, size_t users, cibs_error* error)
{
    bool good = cibs_check_range("channel: its paths", (long)c->paths, 0,
                                 c->table ? 0 : CIBS_MAX_GUARD_LEN + 1, error) &&
                cibs_check_real("delay", c->max_delay, 0, CIBS_MAX_GUARD_LEN, error) &&
                cibs_check_real("common_offset, in cycles per chip", c->common_offset, -0.25, 0.25,
                                error) &&
                cibs_check_real("offset, in cycles per chip", c->max_offset, 0, 0.25, error) &&
                cibs_check_real("doppler, in cycles per chip", c->doppler, 0, 0.1, error);
    for (size_t p = 0; good && p < c->paths; p++) {
        good = cibs_check_real("channel: a path's delay", c->path_delays[p], 0, 1e9, error) &&
               cibs_check_real("channel: a path's power", c->path_powers[p], 1e-20, 1e20, error);
    }
    if (good && c->table) {
        good = cibs_check_range("channel: its rows", (long)c->rows, c->row_each ? (long)users : 1,
                                1 << 24, error) &&
               cibs_check_range("channel: its taps", (long)c->row_len, 1, 1 << 20, error) &&
               cibs_check_finite("channel", c->table, c->rows * c->row_len, error);
    }
    if (good && c->doppler > 0 && (c->paths == 0 || c->fixed_sizes)) {
        return cibs_fail(error, "doppler: only Rayleigh paths fade; take a fading channel");
    }
    return good &&
           (longest_delay(c) <= guard_len ||
            cibs_fail(error,
                      "channel: with the users' delay it spans %.1f chips, but the waveform has "
                      "guard_len = %d; lengthen the guard or lower the chip rate",
                      longest_delay(c), guard_len));
}

const cibs_simulated_channel* cibs_simulated_channel_keep(void* owner,
                                                          const cibs_simulated_channel* config,
                                                          int guard_len, size_t users,
                                                          cibs_error* error)
{
    if (!check(config, guard_len, users, error)) {
        return cibs_adopt(owner, NULL);
    }
    cibs_simulated_channel* kept = NEW_ARRAY(owner, cibs_simulated_channel, 1);
    double* paths = NEW_ARRAY(owner, double, 2 * config->paths);
    cf32* table = NEW_ARRAY(owner, cf32, config->table ? config->rows * config->row_len : 1);
    if (!cibs_ok(owner)) {
        return NULL;
    }
    *kept = *config;
    double total = 0;
    for (size_t p = 0; p < config->paths; p++) {
        total += config->path_powers[p];
    }
    for (size_t p = 0; p < config->paths; p++) {
        paths[p] = config->path_delays[p];
        paths[config->paths + p] = config->path_powers[p] / total;
    }
    kept->path_delays = paths;
    kept->path_powers = paths + config->paths;
    if (config->table) {
        kept->table = memcpy(table, config->table, config->rows * config->row_len * sizeof *table);
    } else if (config->paths == 0) {
        *table = 1;
        kept->table = table;
        kept->rows = kept->row_len = 1;
        kept->row_each = false;
    }
    return kept;
}

cibs_trial_channel* cibs_trial_channel_create(const cibs_simulated_channel* kept, int guard_len,
                                              size_t row, double gain_db, cibs_error* error)
{
    cibs_trial_channel* c =
        cibs_check_real("gains_db", gain_db, -100, 100, error) ? cibs_new(sizeof *c, error) : NULL;
    if (!c) {
        return NULL;
    }
    *c = (cibs_trial_channel){ .config = kept,
                               .kernels = cibs_get_kernels(),
                               .taps_len = guard_len + 1,
                               .row = row,
                               .paths = kept->table ? kept->row_len : kept->paths,
                               .gain = sqrt(db_to_power(gain_db)),
                               .delay = NAN };
    bool between = kept->max_delay > 0 && !kept->whole_delays;
    for (size_t p = 0; p < kept->paths; p++) {
        between |= kept->path_delays[p] != floor(kept->path_delays[p]);
    }
    /* Spare guard goes first to the pulses' early tails. */
    c->lead = between ? MIN(floor((guard_len - longest_delay(kept) + 1) / 2), 2) : 0;
    c->pulses = NEW_ARRAY(c, float, c->paths * c->taps_len);
    c->gains = NEW_ARRAY(c, cf32, c->paths);
    c->faders = kept->doppler > 0 ? NEW_ARRAY(c, cibs_fader, c->paths) : NULL;
    c->taps = NEW_ARRAY(c, cf32, c->taps_len);
    return cibs_done(c);
}

static void sum_paths(cibs_trial_channel* c)
{
    memset(c->taps, 0, c->taps_len * sizeof *c->taps);
    for (size_t p = 0; p < c->paths; p++) {
        const cf32 gain = c->gains[p] * (float)c->scale;
        for (int l = 0; l < c->taps_len; l++) {
            c->taps[l] += gain * c->pulses[p * c->taps_len + l];
        }
    }
}

const cf32* cibs_trial_channel_taps(cibs_trial_channel* c, double chip)
{
    for (size_t p = 0; c->faders && p < c->paths; p++) {
        c->gains[p] = (cf32)cibs_fader_gain(&c->faders[p], chip * c->config->doppler);
    }
    if (c->faders) {
        sum_paths(c);
    }
    return c->taps;
}

static void draw_delay(cibs_trial_channel* c, cibs_random* random)
{
    const cibs_simulated_channel* config = c->config;
    const double share = cibs_random_uniform(random);
    const double delay = config->whole_delays ? floor(share * (floor(config->max_delay) + 1))
                                              : share * config->max_delay;
    for (size_t p = 0; delay != c->delay && p < c->paths; p++) {
        const double at = c->lead + delay + (config->table ? (double)p : config->path_delays[p]);
        for (int l = 0; l < c->taps_len; l++) {
            c->pulses[p * c->taps_len + l] = at == floor(at)
                                                 ? (float)(l == at)
                                                 : (float)cibs_raised_cosine(l - at, CIBS_ROLL_OFF);
        }
    }
    c->delay = delay;
}

double cibs_trial_channel_draw(cibs_trial_channel* c, cibs_random* random, double middle)
{
    const cibs_simulated_channel* config = c->config;
    draw_delay(c, random);
    c->offset = config->common_offset + config->max_offset * (2 * cibs_random_uniform(random) - 1);
    if (config->table) {
        const size_t row = config->row_each ? c->row : cibs_random_next(random) % config->rows;
        memcpy(c->gains, config->table + row * c->paths, c->paths * sizeof *c->gains);
    }
    for (size_t p = 0; p < config->paths; p++) {
        const float amplitude = sqrtf((float)config->path_powers[p]);
        if (c->faders) {
            cibs_fader_draw(&c->faders[p], amplitude, random);
        } else {
            c->gains[p] =
                amplitude * (config->fixed_sizes ? (cf32)phasor(cibs_random_uniform(random))
                                                 : cibs_random_gaussian(random));
        }
    }
    c->scale = c->gain;
    sum_paths(c);
    if (config->normalize) {
        c->scale *=
            c->gain / sqrt(MAX(energy(cibs_trial_channel_taps(c, middle), c->taps_len), 1e-30));
        sum_paths(c);
    }
    return c->offset;
}

void cibs_trial_channel_apply(cibs_trial_channel* c, const cf32* in, cf32* out, size_t count)
{
    const size_t hold =
        c->faders ? (size_t)CLAMP(HOLD_RADIANS / (2 * PI * c->config->doppler), 1, (double)count)
                  : count;
    for (size_t n = 0; n < count; n += hold) {
        const size_t run = MIN(hold, count - n);
        c->kernels->mix((cf32*[]){ out + n }, 1,
                        cibs_trial_channel_taps(c, (double)n + (double)run / 2), in + n, -1,
                        c->taps_len, run);
    }
    if (c->offset != 0) {
        cibs_rotate(out, out, 1, 0, c->offset, count);
    }
}
