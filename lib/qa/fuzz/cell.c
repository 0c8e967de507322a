/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A base and a terminal talk, and what each hears is lost, replayed or altered behind the CRC. This
 * file replaces the library's modem and bursts, so that a cell frame costs microseconds. */
#include "cell/station.h"
#include "fuzz.h"
#include <cibs/roots.h>

// NOLINTBEGIN(misc-unused-parameters): the library sets the signatures
enum { USERS = 2, USER = 1, KEPT = 32, ROOM = 1024, CLEAN_FRAMES = 12 };

static faults input;
static struct {
    cibs_header header;
    uint8_t payload[ROOM];
} air[CIBS_RANGING_REQUEST + 1][KEPT];

/* The station that is running, and the slot that it hears next. */
static cibs_station *station, *base;
static cibs_message_kind kind;
static int64_t frame, slot_start, slot_end;
static uint8_t* heard;

cibs_modulator* cibs_modulator_create(const cibs_waveform* w, const cibs_frame_info* f,
                                      const int* users, size_t count, cibs_error* error)
{
    size_t* symbols = cibs_new(sizeof *symbols, error);
    *symbols = cibs_frame_symbols(w, f, USER);
    return (cibs_modulator*)symbols;
}

void cibs_modulator_execute(cibs_modulator* modulator, const cibs_fragment* fragments,
                            const bool* sending, cf32* chips)
{
    const cibs_fragment* sent = &fragments[station == base ? USER : 0];
    const cibs_header* h = &sent->header;
    REQUIRE(h->length <= cibs_codec_capacity(*(size_t*)modulator, h->coding));
    air[h->fragment][h->sequence % KEPT].header = *h;
    memcpy(air[h->fragment][h->sequence % KEPT].payload, sent->payload, h->length);
}

cibs_burst_tx* cibs_burst_tx_create(const cibs_waveform* w, const cibs_frame_format* format,
                                    const int* users, size_t count, double amplitude,
                                    cibs_error* error)
{
    return cibs_new(1, error);
}

void cibs_burst_tx_execute(cibs_burst_tx* tx, const cf32* chips, const bool* sending,
                           const cibs_burst_correction* c, cf32* samples)
{
    REQUIRE(!c || (fabs(c->delay_samples) <= 16 && isfinite(c->clock_ppm) &&
                   fabs(c->carrier_offset) < 0.5 && c->gain_db <= 0));
}

/* A finder is only the time of its sample 0. */
cibs_burst_rx* cibs_burst_rx_create(const cibs_waveform* w, const cibs_frame_format* format,
                                    cibs_error* error)
{
    return cibs_new(sizeof(int64_t), error);
}

void cibs_burst_rx_reset(cibs_burst_rx* rx) { *(int64_t*)rx = station->now; }

void cibs_burst_rx_keep_to_grid(cibs_burst_rx* rx) {}

size_t cibs_burst_rx_push(cibs_burst_rx* rx, const cf32* samples, size_t count,
                          const cibs_burst** burst)
{
    static cibs_burst found;
    static cibs_burst_user users[USERS];
    static double offsets[USERS];
    const uint32_t wrong = station->now + (int64_t)count == slot_end ? take(&input, 1) : 1;
    *burst = wrong & 1 ? NULL : &found;
    found = (cibs_burst){ .start_sample = (double)(slot_start - *(int64_t*)rx),
                          .users = users,
                          .offsets = offsets };
    users[USER] = (cibs_burst_user){ .heard = true, .present = true, .snr = 300 };
    found.start_sample += wrong & 2 ? 8 * take_signed(&input) : 0;
    found.start_sample += wrong & 4 ? CIBS_MARGIN * take_signed(&input) : 0;
    found.carrier_offset = wrong & 8 ? take_signed(&input) / 32 : 0;
    found.clock_ppm = wrong & 16 ? 200 * take_signed(&input) : 0;
    users[USER].snr *= wrong & 32 ? db_to_power(100 * take_signed(&input)) : 1;
    return count;
}

cibs_demodulator* cibs_demodulator_create(const cibs_waveform* w, const cibs_frame_info* f,
                                          const int* users, size_t count,
                                          const cibs_packet_rx_config* config, cibs_error* error)
{
    return cibs_new(1, error);
}

const cibs_reception* cibs_demodulator_execute(cibs_demodulator* d, const cibs_burst* burst)
{
    static cibs_reception receptions[USERS];
    const uint32_t wrong = take(&input, 1);
    const int64_t from = (frame + (wrong & 1 ? take(&input, 1) : 0)) % KEPT;
    cibs_header h = air[kind][from].header;
    h.fragment ^= wrong & 2 ? (int)take(&input, 1) : 0;
    h.sequence ^= wrong & 4 ? take(&input, 3) : 0;
    h.length = wrong & 8 ? ROOM - (int)(take(&input, 2) % (ROOM + 1)) : h.length;
    /* It ends where its array does, so that the sanitizer sees a read past it. */
    uint8_t* payload = memcpy(heard + ROOM - h.length, air[kind][from].payload, h.length);
    for (uint32_t n = 0; h.length && n < wrong >> 5; n++) {
        const uint32_t place = take(&input, 1) % MIN(h.length, 36);
        payload[place] ^= take(&input, 1);
    }
    receptions[USER] = (cibs_reception){ .present = true,
                                         .status = wrong & 16 ? CIBS_BAD_CRC : CIBS_DECODED,
                                         .fragment = { h, payload },
                                         .sinr = burst->users[USER].snr };
    return station == base ? receptions : &receptions[USER];
}

static void deliver(void* context, int user, const uint8_t* bytes, size_t length)
{
    static uint8_t copy[CIBS_MAX_CELL_PACKET_BYTES];
    REQUIRE(user == USER && length > 0 && length <= sizeof copy);
    memcpy(copy, bytes, length);
}

static void run_slot(cibs_station* s, cibs_message_kind slot_kind, const cibs_slot* slot)
{
    static cf32 unread[1 << 18];
    station = s;
    kind = slot_kind;
    slot_start = frame * s->status.frame_samples + slot->start;
    slot_end = slot_start + slot->frame.samples;
    while (s->now < slot_end) {
        cibs_timed_burst burst;
        cibs_station_push(s, unread, MIN((size_t)(slot_end - s->now), COUNT_OF(unread)), &burst);
        REQUIRE(!burst.count ||
                llabs(burst.start - s->now) < (CIBS_MAX_LEAD_FRAMES + 2) * s->status.frame_samples);
    }
}

static void use(cibs_station* s)
{
    static uint8_t packet[CIBS_MAX_CELL_PACKET_BYTES];
    memset(packet, 0x41, sizeof packet); /* read as a length, this is just over the limit */
    const uint32_t what = take(&input, 1);
    cibs_station_send(s, USER, packet, what & 1 ? take(&input, 2) : 500);
    cibs_station_skip(s, what >= 240 ? 4 * take(&input, 2) : 0);
    REQUIRE(s->links[s == base ? USER : 0].queued_bytes <= (size_t)s->config.queue_bytes + 2);
}

static cibs_waveform* choose_waveform(uint32_t choice)
{
    const cibs_roots_config roots = {
        .roots = (cf64[]){ 1, -1 }, .root_count = USERS, .guard_len = 4, .block_len = 64
    };
    return choice ? (choice == 1 ? cibs_waveform_lv : cibs_waveform_vl)(&roots, NULL)
                  : cibs_waveform_cibs(USERS, 256, 8, "walsh", NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size)
{
    input = (faults){ bytes, size };
    memset(air, 0, sizeof air);
    cibs_waveform* w = choose_waveform(take(&input, 1) % 3);
    cibs_station_config config = { .frame.data_segments = 5,
                                   .amplitude = 0.2,
                                   .deliver = deliver,
                                   .target_snr_db = 25,
                                   .root_control = true };
    config.queue_bytes = 1 + (take(&input, 2) ^ 4000);
    config.max_retries = take(&input, 1) % 4;
    config.lead_frames = 1 + take(&input, 1) % CIBS_MAX_LEAD_FRAMES;
    base = cibs_base_station_create(w, &config, NULL);
    cibs_station* terminal = cibs_terminal_create(w, USER, &config, NULL);
    heard = NEW_ARRAY(base, uint8_t, ROOM);
    /* Most of the protocol lies behind a lock, so the faults may wait for one. */
    const int64_t first_fault = take(&input, 1) % 4 == 1 ? 0 : 4 * config.lead_frames + 4;
    const faults later = input;
    input.left = 0;
    for (frame = 0; frame < first_fault + CLEAN_FRAMES || input.left; frame++) {
        input = frame == first_fault ? later : input;
        run_slot(terminal, CIBS_DOWNLINK, &terminal->downlink);
        run_slot(base, CIBS_UPLINK, &base->uplink);
        run_slot(base, CIBS_RANGING_REQUEST, &base->ranging);
        use(terminal);
        use(base);
    }
    REQUIRE(size || (base->links[USER].delivered > 0 && terminal->links->delivered > 0));
    cibs_station_destroy(terminal);
    cibs_station_destroy(base);
    cibs_waveform_destroy(w);
    return 0;
}
// NOLINTEND(misc-unused-parameters)
