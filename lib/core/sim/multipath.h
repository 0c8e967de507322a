/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/channel.h>

/* One user's way through the channel: a queue of input, a filter that follows fading and clock
 * drift, then gain and carrier offset. The functions match cibs_channel's. */
typedef struct cibs_multipath cibs_multipath;

/* The most samples that one cibs_multipath_pull may ask for. */
enum { CIBS_MULTIPATH_CHUNK = 4096 };

cibs_multipath* cibs_multipath_create(const cibs_channel_user* config, int samples_per_chip,
                                      uint64_t seed, cibs_error* error);
void cibs_multipath_reset(cibs_multipath* m);
size_t cibs_multipath_push(cibs_multipath* m, const cibs_cf32* in, size_t count);
void cibs_multipath_finish(cibs_multipath* m);
size_t cibs_multipath_ready(const cibs_multipath* m);
void cibs_multipath_pull(cibs_multipath* m, cibs_cf32* out, size_t count);
bool cibs_multipath_set_gain(cibs_multipath* m, double gain_db, cibs_error* error);
bool cibs_multipath_set_taps(cibs_multipath* m, const cibs_cf32* taps, size_t count,
                             cibs_error* error);
