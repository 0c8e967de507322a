/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/kernels.h"
#include "dsp/random.h"
#include "sim/multipath.h"

struct cibs_channel {
    int users;
    cibs_multipath** paths;
    cf32* scratch;
    double noise_var;
    cibs_random noise;
};

cibs_channel* cibs_channel_create(const cibs_channel_config* config, cibs_error* error)
{
    if (!cibs_check_range("users", config->user_count, 1, CIBS_MAX_USERS, error) ||
        !cibs_check_range("samples_per_chip", config->samples_per_chip, 1, 16, error) ||
        !cibs_check_noise_var(config->noise_var, error)) {
        return NULL;
    }
    cibs_channel* c = cibs_new(sizeof *c, error);
    if (!c) {
        return NULL;
    }
    c->users = (int)config->user_count;
    c->noise_var = config->noise_var;
    c->noise = cibs_random_stream(config->seed, 0);
    c->scratch = NEW_ARRAY(c, cf32, CIBS_MULTIPATH_CHUNK);
    c->paths = NEW_ARRAY(c, cibs_multipath*, c->users);
    for (int u = 0; cibs_ok(c) && u < c->users; u++) {
        const uint64_t seed = cibs_random_stream(config->seed, 1 + u).state;
        c->paths[u] =
            cibs_adopt(c, cibs_multipath_create(&config->users[u], (int)config->samples_per_chip,
                                                seed, error));
    }
    return cibs_done(c);
}

void cibs_channel_reset(cibs_channel* c)
{
    for (int u = 0; u < c->users; u++) {
        cibs_multipath_reset(c->paths[u]);
    }
}

size_t cibs_channel_push(cibs_channel* c, int user, const cf32* in, size_t count)
{
    return cibs_multipath_push(c->paths[user], in, count);
}

void cibs_channel_finish(cibs_channel* c, int user) { cibs_multipath_finish(c->paths[user]); }

size_t cibs_channel_ready(const cibs_channel* c, int user)
{
    return cibs_multipath_ready(c->paths[user]);
}

size_t cibs_channel_pull(cibs_channel* c, cf32* out, size_t capacity)
{
    size_t count = capacity;
    for (int u = 0; u < c->users; u++) {
        count = MIN(count, cibs_channel_ready(c, u));
    }
    for (size_t done = 0; done < count; done += CIBS_MULTIPATH_CHUNK) {
        const size_t run = MIN(count - done, CIBS_MULTIPATH_CHUNK);
        cibs_multipath_pull(c->paths[0], out + done, run);
        for (int u = 1; u < c->users; u++) {
            cibs_multipath_pull(c->paths[u], c->scratch, run);
            cibs_add(out + done, out + done, c->scratch, run);
        }
    }
    cibs_add_noise(&c->noise, out, count, c->noise_var);
    return count;
}

bool cibs_channel_set_gain(cibs_channel* c, long user, double gain_db, cibs_error* error)
{
    return cibs_check_range("user", user, 0, c->users - 1, error) &&
           cibs_multipath_set_gain(c->paths[user], gain_db, error);
}

bool cibs_channel_set_taps(cibs_channel* c, long user, const cf32* taps, size_t count,
                           cibs_error* error)
{
    return cibs_check_range("user", user, 0, c->users - 1, error) &&
           cibs_multipath_set_taps(c->paths[user], taps, count, error);
}

bool cibs_channel_set_noise(cibs_channel* c, double noise_var, cibs_error* error)
{
    if (!cibs_check_noise_var(noise_var, error)) {
        return false;
    }
    c->noise_var = noise_var;
    return true;
}

void cibs_channel_destroy(cibs_channel* channel) { cibs_release(channel); }
