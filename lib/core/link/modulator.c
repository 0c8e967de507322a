/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/modem.h"
#include <cibs/spreader.h>

typedef struct {
    int user;
    cibs_spreader* spreader;
    cf32* symbols;
} sender;

struct cibs_modulator {
    const cibs_waveform* waveform;
    cibs_frame_info frame;
    size_t count;
    sender* senders;
    cibs_codec* codec;
    cf32* spread; /* one segment */
};

cibs_modulator* cibs_modulator_create(const cibs_waveform* w, const cibs_frame_info* f,
                                      const int* users, size_t count, cibs_error* error)
{
    cibs_modulator* m = cibs_new(sizeof *m, error);
    if (!m) {
        return NULL;
    }
    *m = (cibs_modulator){ .frame = *f, .count = count };
    m->waveform = cibs_share(m, w);
    m->senders = NEW_ARRAY(m, sender, count);
    m->codec = cibs_adopt(m, cibs_codec_create(f->data_blocks * w->info.symbols_per_block, error));
    m->spread = NEW_ARRAY(m, cf32, f->segment_chips);
    for (size_t i = 0; cibs_ok(m) && i < count; i++) {
        m->senders[i].user = users[i];
        m->senders[i].spreader = cibs_adopt(m, cibs_spreader_create(w, users[i], error));
        m->senders[i].symbols = NEW_ARRAY(m, cf32, cibs_frame_symbols(w, f, users[i]));
    }
    return cibs_done(m);
}

void cibs_modulator_execute(cibs_modulator* m, const cibs_fragment* fragments, const bool* sending,
                            cf32* chips)
{
    const cibs_frame_info* f = &m->frame;
    for (size_t i = 0; i < m->count; i++) {
        const sender* s = &m->senders[i];
        if (sending[i]) {
            cibs_codec_encode(m->codec, s->user, &fragments[i].header, fragments[i].payload,
                              s->symbols, cibs_frame_symbols(m->waveform, f, s->user));
        }
    }
    for (long segment = 0; segment < f->format.data_segments;
         segment++, chips += f->segment_chips) {
        memset(chips, 0, f->segment_chips * sizeof *chips);
        for (size_t i = 0; i < m->count; i++) {
            const sender* s = &m->senders[i];
            const long blocks = f->format.segment_blocks;
            if (sending[i]) {
                cibs_spreader_execute(s->spreader,
                                      s->symbols +
                                          segment * blocks *
                                              cibs_waveform_user_symbols(m->waveform, s->user),
                                      m->spread, blocks);
                cibs_add(chips, chips, m->spread, f->segment_chips);
            }
        }
    }
}
