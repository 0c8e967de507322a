/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/probe.h"
#include <cibs/despreader.h>
#include <cibs/spreader.h>

struct cibs_probe {
    const cibs_kernels* kernels;
    cibs_spreader* spreader;
    cibs_despreader* despreader;
    int guard_len, chips;
    cf32* sent; /* after guard_len zeros */
    cf32* received;
};

cibs_probe* cibs_probe_create(const cibs_waveform* w, int user, cibs_error* error)
{
    cibs_probe* p = cibs_new(sizeof *p, error);
    if (p) {
        p->kernels = cibs_get_kernels();
        p->guard_len = w->info.guard_len;
        p->chips = w->info.chips_per_block;
        p->spreader = cibs_adopt(p, cibs_spreader_create(w, user, error));
        p->despreader = cibs_adopt(p, cibs_despreader_create(w, &user, 1, error));
        p->sent = NEW_ARRAY(p, cf32, p->guard_len + p->chips);
        p->received = NEW_ARRAY(p, cf32, p->chips);
    }
    return cibs_done(p);
}

void cibs_probe_send(cibs_probe* p, const cf32* symbols)
{
    cibs_spreader_execute(p->spreader, symbols, p->sent + p->guard_len, 1);
}

void cibs_probe_receive(cibs_probe* p, const cf32* taps, int count, int delay, cf32* separated)
{
    p->kernels->mix(&p->received, 1, taps, p->sent + p->guard_len - delay, -1, count, p->chips);
    cibs_despreader_execute(p->despreader, p->received, &separated, 1);
}
