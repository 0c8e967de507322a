/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "waveform/scheme.h"

/* One user alone on a noiseless channel: what separation returns for given symbols and taps. It
 * lets receivers learn a scheme's behaviour from its spreader and despreader alone. */
typedef struct cibs_probe cibs_probe;

cibs_probe* cibs_probe_create(const cibs_waveform* w, int user, cibs_error* error);

/* Spreads one block, for any number of cibs_probe_receive calls. */
void cibs_probe_send(cibs_probe* probe, const cf32* symbols);

/* Separates that block after `count` taps, the first of which is `delay` chips late. */
void cibs_probe_receive(cibs_probe* probe, const cf32* taps, int count, int delay, cf32* separated);
