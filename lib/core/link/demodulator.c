/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/team.h"
#include "equalize/method.h"
#include "link/modem.h"
#include <cibs/offset_despreader.h>

typedef struct {
    int user;
    size_t block_len, segment_len; /* in symbols; in separated samples */
    cibs_equalizer* equalizer;
    cf32 *separated, *symbols;
    uint8_t* payload;
} receiver;

/* What one thread works with. */
typedef struct {
    cibs_codec* codec;
    cf32* turned;
    float *gains, *sinrs, *weights;
} workspace;

struct cibs_demodulator {
    const cibs_kernels* kernels;
    cibs_frame_info frame;
    size_t count, taps_len;
    cibs_offset_despreader* despreader;
    receiver* receivers;
    cibs_reception* receptions;
    cf32** rows;

    size_t threads;
    cibs_team* team;
    workspace* workspaces;
    const cibs_burst* burst;
};

static const char* choose_method(const cibs_waveform* w, const cibs_packet_rx_config* config)
{
    if (config && config->equalizer && strcmp(config->equalizer, "auto") != 0) {
        return config->equalizer;
    }
    /* Folding a guard onto its block adds its noise, which matters unless the block is long. */
    const bool long_block = w->info.symbols_per_block >= 8 * w->info.guard_len;
    return w->convolution && long_block ? "fft_mmse" : w->scheme->finger ? "rake" : "mmse";
}

cibs_demodulator* cibs_demodulator_create(const cibs_waveform* w, const cibs_frame_info* f,
                                          const int* users, size_t count,
                                          const cibs_packet_rx_config* config, cibs_error* error)
{
    const cibs_equalizer_config method = { .method = choose_method(w, config) };
    const long threads = config && config->threads ? config->threads : 1;
    cibs_demodulator* d = cibs_check_range("threads", threads, 1, CIBS_MAX_USERS, error) &&
                                  cibs_check_soft_method("equalizer", method.method, error)
                              ? cibs_new(sizeof *d, error)
                              : NULL;
    if (!d) {
        return NULL;
    }
    const size_t most = f->data_blocks * w->info.symbols_per_block;
    *d = (cibs_demodulator){ .kernels = cibs_get_kernels(),
                             .frame = *f,
                             .count = count,
                             .taps_len = w->info.guard_len + 1 };
    d->despreader = cibs_adopt(d, cibs_offset_despreader_create(w, users, count, error));
    d->receivers = NEW_ARRAY(d, receiver, count);
    d->receptions = NEW_ARRAY(d, cibs_reception, count);
    d->rows = NEW_ARRAY(d, cf32*, count);
    d->threads = MIN((size_t)threads, count);
    d->team = cibs_adopt(d, cibs_team_create((int)d->threads, error));
    d->workspaces = NEW_ARRAY(d, workspace, d->threads);
    for (size_t i = 0; cibs_ok(d) && i < d->threads; i++) {
        workspace* b = &d->workspaces[i];
        b->codec = cibs_adopt(d, cibs_codec_create(most, error));
        b->turned = NEW_ARRAY(d, cf32, f->format.segment_blocks * w->info.separated_len);
        b->gains = NEW_ARRAY(d, float, w->info.symbols_per_block);
        b->sinrs = NEW_ARRAY(d, float, w->info.symbols_per_block);
        b->weights = NEW_ARRAY(d, float, most);
    }
    for (size_t i = 0; cibs_ok(d) && i < count; i++) {
        receiver* r = &d->receivers[i];
        r->user = users[i];
        r->block_len = cibs_waveform_user_symbols(w, r->user);
        r->segment_len = f->format.segment_blocks * cibs_waveform_user_separated_len(w, r->user);
        r->equalizer = cibs_adopt(d, cibs_equalizer_create(w, r->user, &method, error));
        r->separated = NEW_ARRAY(d, cf32, f->format.data_segments * r->segment_len);
        r->symbols = NEW_ARRAY(d, cf32, f->data_blocks * r->block_len);
        r->payload =
            NEW_ARRAY(d, uint8_t,
                      MAX(cibs_codec_capacity(most, (cibs_coding){ CIBS_64QAM, CIBS_UNCODED }), 0));
    }
    return cibs_done(d);
}

static bool set_channel(const cibs_demodulator* d, workspace* b, const receiver* r,
                        const cf32* taps, double noise_var)
{
    if (!cibs_equalizer_set_channel(r->equalizer, taps, d->taps_len, noise_var, NULL)) {
        return false;
    }
    cibs_equalizer_reliability(r->equalizer, b->gains, b->sinrs);
    for (size_t k = 0; k < r->block_len; k++) {
        b->gains[k] = b->gains[k] > 1e-9F ? 1 / b->gains[k] : 0;
    }
    return true;
}

static bool equalize(const cibs_demodulator* d, workspace* b, const receiver* r,
                     const cibs_burst_user* channel)
{
    const long blocks = d->frame.format.segment_blocks;
    cf32* symbols = r->symbols;
    for (long s = 0; s < d->frame.format.data_segments; s++) {
        const cf32* in = r->separated + s * r->segment_len;
        if (s > 0 && channel->turns) {
            cibs_scale(d->kernels, b->turned, in, conjf(channel->turns[s]), r->segment_len);
            in = b->turned;
        } else if (!set_channel(d, b, r, channel->taps + s * d->taps_len, channel->noise_var)) {
            return false;
        }
        cibs_equalizer_execute(r->equalizer, in, symbols, blocks);
        for (long n = 0; n < blocks; n++, symbols += r->block_len) {
            for (size_t k = 0; k < r->block_len; k++) {
                symbols[k] *= b->gains[k];
            }
            memcpy(b->weights + (symbols - r->symbols), b->sinrs, r->block_len * sizeof(float));
        }
    }
    return true;
}

static double effective_sinr(const float* sinrs, size_t count)
{
    double sum = 0;
    double capacity = 0;
    for (size_t k = 0; k < count; k++) {
        capacity = k > 0 && sinrs[k] == sinrs[k - 1] ? capacity : log1pf(sinrs[k]);
        sum += capacity;
    }
    return expm1(sum / (double)count);
}

static void decode_share(void* context, int member)
{
    const cibs_demodulator* d = context;
    workspace* b = &d->workspaces[member];
    for (size_t i = member; i < d->count; i += d->threads) {
        const receiver* r = &d->receivers[i];
        cibs_reception* found = &d->receptions[i];
        *found = (cibs_reception){ .fragment.payload = r->payload, .symbols = r->symbols };
        found->present =
            d->burst->users[r->user].present && equalize(d, b, r, &d->burst->users[r->user]);
        if (found->present) {
            found->symbol_count = d->frame.data_blocks * r->block_len;
            found->sinr = effective_sinr(b->sinrs, r->block_len);
            found->status =
                cibs_codec_decode(b->codec, r->user, r->symbols, b->weights, found->symbol_count,
                                  &found->fragment.header, r->payload);
        }
    }
}

const cibs_reception* cibs_demodulator_execute(cibs_demodulator* d, const cibs_burst* burst)
{
    const cibs_frame_info* f = &d->frame;
    for (long s = 0; s < f->format.data_segments; s++) {
        for (size_t i = 0; i < d->count; i++) {
            d->rows[i] = d->receivers[i].separated + s * d->receivers[i].segment_len;
        }
        cibs_offset_despreader_set(d->despreader, burst->offsets, burst->offsets_leak, NULL);
        cibs_offset_despreader_execute(d->despreader, burst->chips + s * f->segment_chips, d->rows,
                                       f->format.segment_blocks);
    }
    d->burst = burst;
    cibs_team_run(d->team, decode_share, d);
    return d->receptions;
}
