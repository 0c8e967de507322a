/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sim/multipath.h"
#include "dsp/kernels.h"
#include "dsp/pulse.h"
#include "sim/fading.h"

/* The interpolating pulse's reach to each side. */
enum { REACH = 8 };

/* A changing filter is held until fading has turned it, or the clock has slid it, by this much. */
static const double HOLD_RADIANS = 2e-3;
static const double HOLD_SAMPLES = 1e-3;

struct cibs_multipath {
    const cibs_kernels* kernels;
    int samples_per_chip;
    double delay, doppler, carrier, drift; /* in samples, and per sample */
    float gain;

    int paths;
    cf32* taps;         /* fixed paths, one chip apart */
    cibs_fader* faders; /* or fading ones */
    cibs_profile profile;

    /* out[n] = sum over i of filter[i] in[n + advance - i], from `held_from` for `hold` samples */
    cf32* filter;
    int filter_len, reach;
    int64_t advance, held_from, hold;

    cf32* queue; /* queue[0] is input sample `oldest` */
    int64_t capacity, history, oldest, pushed, pulled;
    bool finished;
};

static bool check(const cibs_channel_user* c, cibs_error* error)
{
    if (c->taps && c->profile) {
        return cibs_fail(error, "taps: a user has either taps or a profile, not both");
    }
    if (c->doppler != 0 && !c->profile) {
        return cibs_fail(error, "doppler: only a fading profile has Doppler; give a profile, or a "
                                "carrier offset instead");
    }
    return (!c->taps || (cibs_check_range("taps: their number", (long)c->tap_count, 1,
                                          CIBS_MAX_CHANNEL_SPAN, error) &&
                         cibs_check_finite("taps", c->taps, c->tap_count, error))) &&
           (!c->profile || cibs_profile_check(c->profile, error)) &&
           cibs_check_real("doppler, in cycles per chip", c->doppler, 0, 0.1, error) &&
           cibs_check_real("delay", c->delay_chips, 0, CIBS_MAX_CHANNEL_SPAN, error) &&
           cibs_check_real("carrier_offset", c->carrier_offset, -0.5, 0.5, error) &&
           cibs_check_real("clock_ppm", c->clock_ppm, -1000, 1000, error);
}

static double path_delay(const cibs_multipath* m, int p)
{
    return m->samples_per_chip * (m->faders ? m->profile.delay_chips[p] : p);
}

static void add_paths(cibs_multipath* m, const cibs_channel_user* c, uint64_t seed)
{
    if (c->profile) {
        m->profile = *c->profile;
        m->paths = m->profile.paths;
        m->faders = NEW_ARRAY(m, cibs_fader, m->paths);
        cibs_random random = cibs_random_stream(seed, 0);
        for (int p = 0; m->faders && p < m->paths; p++) {
            cibs_fader_draw(&m->faders[p], cibs_profile_amplitude(&m->profile, p), &random);
        }
        return;
    }
    m->paths = c->taps ? (int)c->tap_count : 1;
    m->taps = NEW_ARRAY(m, cf32, m->paths);
    for (int p = 0; m->taps && p < m->paths; p++) {
        m->taps[p] = c->taps ? c->taps[p] : 1;
    }
}

cibs_multipath* cibs_multipath_create(const cibs_channel_user* c, int samples_per_chip,
                                      uint64_t seed, cibs_error* error)
{
    cibs_multipath* m = check(c, error) ? cibs_new(sizeof *m, error) : NULL;
    if (!m) {
        return NULL;
    }
    m->kernels = cibs_get_kernels();
    m->samples_per_chip = samples_per_chip;
    m->delay = c->delay_chips * samples_per_chip;
    m->doppler = c->doppler / samples_per_chip;
    m->carrier = c->carrier_offset / samples_per_chip;
    m->drift = c->clock_ppm * 1e-6;
    add_paths(m, c, seed);

    double longest = 0;
    bool whole = m->drift == 0 && m->delay == floor(m->delay);
    for (int p = 0; p < m->paths; p++) {
        longest = fmax(longest, path_delay(m, p));
        whole = whole && path_delay(m, p) == floor(path_delay(m, p));
    }
    if (!cibs_multipath_set_gain(m, c->gain_db, error) ||
        !cibs_check_real("delay plus channel length, in samples", m->delay + longest, 0,
                         CIBS_MAX_CHANNEL_SPAN, error)) {
        return cibs_discard(m);
    }
    m->reach = whole ? 0 : REACH;
    m->filter_len = (int)ceil(longest) + 2 * m->reach + 1;
    m->hold = (int64_t)fmax(
        1, fmin(1e18, fmin(HOLD_RADIANS / (2 * PI * m->doppler), HOLD_SAMPLES / fabs(m->drift))));
    m->filter = NEW_ARRAY(m, cf32, m->filter_len);
    m->history = (int64_t)m->delay + m->filter_len + 2;
    m->capacity = 2 * (m->history + CIBS_MULTIPATH_CHUNK);
    m->queue = NEW_ARRAY(m, cf32, m->capacity + 2 * REACH);
    if (cibs_ok(m)) {
        cibs_multipath_reset(m);
    }
    return cibs_done(m);
}

void cibs_multipath_reset(cibs_multipath* m)
{
    memset(m->queue, 0, m->history * sizeof(cf32));
    m->oldest = -m->history;
    m->pushed = m->pulled = 0;
    m->held_from = -1;
    m->finished = false;
}

bool cibs_multipath_set_gain(cibs_multipath* m, double gain_db, cibs_error* error)
{
    if (!cibs_check_real("gain_db", gain_db, -300, 300, error)) {
        return false;
    }
    m->gain = (float)sqrt(db_to_power(gain_db));
    m->held_from = -1;
    return true;
}

bool cibs_multipath_set_taps(cibs_multipath* m, const cf32* taps, size_t count, cibs_error* error)
{
    if (!m->taps) {
        return cibs_fail(error, "taps: this user has a fading profile, so it takes no taps");
    }
    if (count == 0 || count > (size_t)m->paths) {
        return cibs_fail(
            error,
            "taps: got %zu, but this user has room for 1 to %d; pad its first taps with zeros",
            count, m->paths);
    }
    if (!cibs_check_finite("taps", taps, count, error)) {
        return false;
    }
    memset(m->taps, 0, m->paths * sizeof *taps);
    memcpy(m->taps, taps, count * sizeof *taps);
    m->held_from = -1;
    return true;
}

/* The input sample, less the delay, that output n is taken at. */
static int64_t input_position(const cibs_multipath* m, int64_t n)
{
    return n + (int64_t)floor((double)n * m->drift);
}

size_t cibs_multipath_push(cibs_multipath* m, const cf32* in, size_t count)
{
    if (m->finished) {
        return 0;
    }
    if (m->pushed - m->oldest + (int64_t)count > m->capacity) {
        const int64_t needed = input_position(m, m->pulled) - m->history;
        memmove(m->queue, m->queue + (needed - m->oldest), (m->pushed - needed) * sizeof *in);
        m->oldest = needed;
    }
    count = MIN(count, (size_t)(m->capacity - (m->pushed - m->oldest)));
    memcpy(m->queue + (m->pushed - m->oldest), in, count * sizeof *in);
    m->pushed += (int64_t)count;
    return count;
}

void cibs_multipath_finish(cibs_multipath* m)
{
    memset(m->queue + (m->pushed - m->oldest), 0, sizeof(cf32) * 2 * REACH);
    m->finished = true;
}

size_t cibs_multipath_ready(const cibs_multipath* m)
{
    const int64_t usable = m->pushed - (m->finished || !m->reach ? 0 : m->reach + 2);
    const int64_t total = usable - (int64_t)floor((double)usable * m->drift / (1 + m->drift));
    return total > m->pulled ? total - m->pulled : 0;
}

static void build_filter(cibs_multipath* m, int64_t from)
{
    const double middle =
        m->doppler > 0 || m->drift != 0 ? (double)from + (double)(m->hold - 1) / 2 : 0;
    const double shift = m->delay - middle * m->drift;
    m->held_from = from;
    m->advance = m->reach - (int64_t)floor(shift);
    memset(m->filter, 0, m->filter_len * sizeof(cf32));
    double pulse[2 * REACH + 1] = { 0 };
    double pulse_fraction = -1;
    for (int p = 0; p < m->paths; p++) {
        const cf64 gain = m->gain * (m->faders ? cibs_fader_gain(&m->faders[p], middle * m->doppler)
                                               : m->taps[p]);
        const double delay = path_delay(m, p) + (shift - floor(shift));
        const int first = (int)delay;
        if (fabs(delay - first - pulse_fraction) > 1e-9) {
            pulse_fraction = delay - first;
            for (int i = 0; i <= 2 * m->reach; i++) {
                pulse[i] = cibs_raised_cosine(i - m->reach - pulse_fraction, CIBS_ROLL_OFF);
            }
        }
        for (int i = 0; i <= 2 * m->reach; i++) {
            m->filter[first + i] += (cf32)(gain * pulse[i]);
        }
    }
}

void cibs_multipath_pull(cibs_multipath* m, cf32* out, size_t count)
{
    const int64_t start = m->pulled;
    const int64_t end = start + (int64_t)count;
    while (m->pulled < end) {
        const int64_t from = m->pulled - m->pulled % m->hold;
        if (from != m->held_from) {
            build_filter(m, from);
        }
        const int64_t run = MIN(end, from + m->hold) - m->pulled;
        cf32* target = out + (m->pulled - start);
        m->kernels->mix(&target, 1, m->filter, m->queue + (m->pulled + m->advance - m->oldest), -1,
                        m->filter_len, run);
        m->pulled += run;
    }
    if (m->carrier != 0) {
        cibs_rotate(out, out, 1, (double)start * m->carrier, m->carrier, count);
    }
}
