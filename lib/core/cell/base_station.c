/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cell/member.h"
#include "cell/root_keeper.h"
#include "cell/station.h"
#include "dsp/random.h"

/* In frames. A terminal that is unheard for STALE may be replaced, and after GONE is forgotten. */
enum { STALE = 3, GONE = 12, HOPELESS = 128, CONFLICT_NOTICE = 64 };

/* A frame's orders go out two leads before its uplink is back. */
enum { PLANS = 2 * CIBS_MAX_LEAD_FRAMES + 2 };

/* What happens in a cell frame, in order. */
typedef enum { SEND, OPEN_UPLINK, CLOSE_UPLINK, OPEN_RANGING, CLOSE_RANGING, STEPS } step;

typedef struct {
    bool granted;
    uint32_t nonce;
    cibs_order order;
} grant;

typedef struct {
    int64_t frame; /* of the uplink */
    grant* grants;
} plan;

typedef struct {
    cibs_station station;
    int users;
    cibs_random random;
    cibs_member* members;
    plan plans[PLANS];
    cibs_fragment* fragments;
    cibs_slot_tx* downlink;
    cibs_slot_rx *uplink, *ranging, *listening;
    int64_t frame;
    step next_step;

    cibs_root_keeper* roots;
    double* snrs;
    cibs_slot_rx* next_uplink; /* for new roots, from frame `roots_from`; -1 until they are sent */
    int64_t roots_from;
} base;

static cibs_fragment address(base* b, int user, int64_t frame, grant* granted)
{
    cibs_station* s = &b->station;
    cibs_member* m = &b->members[user];
    cibs_link_status* link = &s->links[user];
    m->next.rate = cibs_rate_choose(&m->uplink, m->next.gain_db);
    m->conflict -= m->conflict > 0;
    if (b->roots) {
        link->root = cibs_root_keeper_order(b->roots, user, &m->next);
    }
    *granted = (grant){ m->joined, m->nonce, m->next };
    /* A terminal that has stopped answering gets the sturdiest message that there is. */
    const bool answers = m->joined && m->unheard < STALE;
    const int rate = answers ? cibs_rate_choose(&m->downlink, 0) : 0;
    link->advance_samples = m->next.advance_samples;
    link->gain_db = m->next.gain_db;
    link->uplink = cibs_rate_coding(m->next.rate);
    link->downlink = cibs_rate_coding(rate);
    cibs_message message = { .kind = CIBS_DOWNLINK,
                             .frame = (uint32_t)frame,
                             .granted = m->joined,
                             .may_range = frame % b->users == user,
                             .conflict = m->conflict > 0,
                             .lead = (int)s->config.lead_frames,
                             .order = m->next,
                             .nonce = m->nonce,
                             .session = m->session };
    return cibs_station_compose(s, user, &s->downlink, &message, rate, answers);
}

static cibs_timed_burst send_downlink(base* b)
{
    cibs_station* s = &b->station;
    const int64_t frame = b->frame + s->config.lead_frames;
    plan* p = &b->plans[(frame + s->config.lead_frames) % PLANS];
    p->frame = frame + s->config.lead_frames;
    b->roots_from = b->roots_from < 0 ? p->frame : b->roots_from;
    for (int user = 0; user < b->users; user++) {
        b->fragments[user] = address(b, user, frame, &p->grants[user]);
    }
    return cibs_station_transmit(s, &s->downlink, b->downlink, b->fragments, NULL,
                                 frame * s->status.frame_samples);
}

static cibs_measurement measure(base* b, const cibs_slot* slot, const cibs_burst* burst,
                                const cibs_reception* r, int user)
{
    cibs_station* s = &b->station;
    const int64_t due = b->frame * s->status.frame_samples + slot->start;
    const double late = cibs_slot_arrival(b->listening, burst, user) - (double)due;
    const cibs_measurement found = {
        late, late + 2 * (burst->users[user].best_phase - burst->users[user].delay_chips),
        burst->carrier_offset + burst->offsets[user], 10 * log10(burst->users[user].snr),
        10 * log10(MAX(r->sinr, 0.01))
    };
    s->links[user].snr_db = found.snr_db;
    s->links[user].offset = found.offset;
    return found;
}

static void hear_user(base* b, int user, const cibs_order* order, const cibs_burst* burst,
                      const cibs_reception* r)
{
    cibs_station* s = &b->station;
    cibs_member* m = &b->members[user];
    cibs_link_status* link = &s->links[user];
    const bool heard = burst && (burst->users[user].heard || r->present);
    cibs_message message;
    const bool decoded =
        heard && cibs_message_read(r, CIBS_UPLINK, &message) && message.session == m->session;
    m->unheard = heard ? 0 : m->unheard + 1;
    m->undecoded = decoded ? 0 : m->undecoded + 1;
    cibs_rate_outcome(&m->downlink, heard); /* it sends only after a beacon that it could read */
    if (heard) {
        link->frames++;
        link->errors += !decoded;
        cibs_rate_outcome(&m->uplink, decoded);
        b->snrs[user] = r->present ? burst->users[user].snr / db_to_power(order->gain_db) : 0;
    }
    if (heard && r->present) {
        const cibs_measurement found = measure(b, &s->uplink, burst, r, user);
        cibs_member_steer(m, order, &found, s->config.target_snr_db, false);
    } else {
        m->next.gain_db = MIN(m->next.gain_db + 1, 0);
    }
    if (decoded) {
        cibs_rate_measure(&m->downlink, message.sinr_db);
        cibs_arq_receive(s->arqs[user], (uint32_t)b->frame, &message.segment);
        link->locked_at = link->state == CIBS_LOCKED ? link->locked_at : b->frame;
        link->state = CIBS_LOCKED;
    }
    if (m->unheard >= GONE || m->undecoded >= HOPELESS) {
        m->joined = false;
        link->state = CIBS_UNLOCKED;
    }
}

static void move_roots(base* b)
{
    cibs_waveform* moved = cibs_root_keeper_execute(b->roots, b->snrs);
    if (moved) {
        b->next_uplink = cibs_slot_rx_create(&b->station, &b->station.uplink, moved, NULL);
        b->roots_from = -1;
        cibs_release(moved);
    }
}

/* `burst` is NULL if the slot was silent. */
static void hear_uplink(base* b, const cibs_burst* burst)
{
    const plan* p = &b->plans[b->frame % PLANS];
    if (p->frame != b->frame) {
        return; /* its beacon was not sent */
    }
    const cibs_reception* receptions =
        burst ? cibs_demodulator_execute(b->uplink->demodulator, burst) : NULL;
    for (int user = 0; user < b->users; user++) {
        const grant* g = &p->grants[user];
        b->snrs[user] = -1;
        if (g->granted && b->members[user].joined && g->nonce == b->members[user].nonce) {
            hear_user(b, user, &g->order, burst, burst ? &receptions[user] : NULL);
        }
    }
    if (b->roots && !b->next_uplink) {
        move_roots(b);
    }
}

static void hear_ranging(base* b, const cibs_burst* burst)
{
    cibs_station* s = &b->station;
    const cibs_reception* receptions = cibs_demodulator_execute(b->ranging->demodulator, burst);
    for (int user = 0; user < b->users; user++) {
        cibs_member* m = &b->members[user];
        cibs_message request;
        if (!cibs_message_read(&receptions[user], CIBS_RANGING_REQUEST, &request)) {
            continue;
        }
        const bool stranger = !m->ever_joined || request.nonce != m->nonce;
        if (stranger && m->joined && m->unheard < STALE) {
            s->links[user].conflicts++;
            m->conflict = CONFLICT_NOTICE;
            continue;
        }
        if (stranger) {
            m->session = cibs_random_next(&b->random) & 0xffffff;
            cibs_arq_restart(s->arqs[user]);
        }
        *m = (cibs_member){ .joined = true,
                            .ever_joined = true,
                            .nonce = request.nonce,
                            .session = m->session,
                            .next = { .root = user, .radius = 1 },
                            .downlink.sinr_db = request.sinr_db };
        const cibs_measurement found = measure(b, &s->ranging, burst, &receptions[user], user);
        cibs_member_steer(m, &request.order, &found, s->config.target_snr_db, true);
        s->links[user].state = CIBS_RANGING;
    }
}

static int64_t next_step_time(const base* b)
{
    const cibs_station* s = &b->station;
    const int64_t times[STEPS] = { 0, s->uplink.start - CIBS_MARGIN, s->ranging.start - CIBS_MARGIN,
                                   s->ranging.start - CIBS_MARGIN, s->status.frame_samples };
    return b->frame * s->status.frame_samples + times[b->next_step];
}

static void pass_step(base* b)
{
    b->next_step = (b->next_step + 1) % STEPS;
    b->frame += b->next_step == SEND;
    b->station.status.frames = b->frame;
}

static void take_step(base* b, cibs_timed_burst* burst)
{
    if (b->next_step == CLOSE_UPLINK && b->listening) {
        hear_uplink(b, NULL);
    }
    if (b->next_step == OPEN_UPLINK && b->next_uplink && b->roots_from >= 0 &&
        b->frame >= b->roots_from) {
        cibs_release(b->uplink);
        b->uplink = b->next_uplink;
        b->next_uplink = NULL;
    }
    b->listening = b->next_step == OPEN_UPLINK    ? b->uplink
                   : b->next_step == OPEN_RANGING ? b->ranging
                                                  : NULL;
    if (b->next_step == OPEN_UPLINK) {
        cibs_burst_rx_keep_to_grid(b->uplink->finder);
    }
    if (b->listening) {
        cibs_slot_rx_open(b->listening, b->station.now);
    }
    if (b->next_step == SEND) {
        *burst = send_downlink(b);
    }
    pass_step(b);
}

static size_t push(cibs_station* s, const cf32* samples, size_t count, cibs_timed_burst* burst)
{
    base* b = (base*)s;
    count = MIN(count, (size_t)(next_step_time(b) - s->now));
    if (count == 0) {
        take_step(b, burst);
    } else if (b->listening) {
        const cibs_burst* found = NULL;
        count = cibs_burst_rx_push(b->listening->finder, samples, count, &found);
        if (found) {
            (b->listening == b->uplink ? hear_uplink : hear_ranging)(b, found);
            b->listening = NULL;
        }
    }
    s->now += (int64_t)count;
    return count;
}

/* The frame grid goes on, so that terminals keep their lock. */
static void skip(cibs_station* s)
{
    base* b = (base*)s;
    b->listening = NULL;
    if (s->now / s->status.frame_samples > b->frame) {
        b->frame = s->now / s->status.frame_samples;
        b->next_step = SEND;
    }
    while (next_step_time(b) < s->now) {
        pass_step(b);
    }
}

static void release_receivers(void* object)
{
    cibs_release(((base*)object)->uplink);
    cibs_release(((base*)object)->next_uplink);
}

cibs_station* cibs_base_station_create(const cibs_waveform* w, const cibs_station_config* config,
                                       cibs_error* error)
{
    static const cibs_role role = { push, skip };
    if (!cibs_waveform_check_user(w, 0, error) ||
        !cibs_check_range("lead_frames", config->lead_frames, 1, CIBS_MAX_LEAD_FRAMES, error) ||
        !cibs_check_real("target_snr_db", config->target_snr_db, 5, 60, error)) {
        return NULL;
    }
    base* b = cibs_station_new(sizeof *b, &role, w, 0, w->info.users, config, error);
    if (!b) {
        return NULL;
    }
    cibs_station* s = &b->station;
    cibs_on_release(b, release_receivers);
    b->users = w->info.users;
    b->random = cibs_random_stream(config->seed, 0);
    b->members = NEW_ARRAY(b, cibs_member, b->users);
    b->fragments = NEW_ARRAY(b, cibs_fragment, b->users);
    b->snrs = NEW_ARRAY(b, double, b->users);
    for (int i = 0; i < PLANS; i++) {
        b->plans[i] = (plan){ -1, NEW_ARRAY(b, grant, b->users) };
    }
    for (int user = 0; cibs_ok(b) && user < b->users; user++) {
        b->members[user].next = (cibs_order){ .root = user, .radius = 1 };
    }
    b->downlink = cibs_adopt(b, cibs_slot_tx_create(s, &s->downlink, s->downlink.waveform, error));
    b->ranging = cibs_adopt(b, cibs_slot_rx_create(s, &s->ranging, s->ranging.waveform, error));
    if (s->movable_roots && config->root_control) {
        b->roots = cibs_adopt(b, cibs_root_keeper_create(w, error));
    }
    b->uplink = cibs_ok(b) ? cibs_slot_rx_create(s, &s->uplink, w, error) : NULL;
    return b->uplink ? cibs_done(b) : cibs_discard(b);
}
