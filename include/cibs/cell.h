/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/coding.h>
#include <cibs/frame.h>

/* A base station, or one of its terminals, in time-division duplex on one frequency. Samples from
 * the radio go in; timed bursts and whole packets come out. docs/cell.md describes the protocol.
 *
 * Time counts in samples, from the first one pushed. Executing allocates only when root control
 * changes the waveform. */
typedef struct cibs_station cibs_station;

#define CIBS_MAX_CELL_PACKET_BYTES 16384
#define CIBS_MAX_QUEUE_BYTES 4194304
#define CIBS_MAX_LEAD_FRAMES 8

typedef struct {
    cibs_frame_format frame; /* the same in the whole cell */
    double amplitude;        /* RMS of the samples, at full power */
    long queue_bytes;        /* per user, of packets not yet acknowledged */
    long max_retries;        /* of the same bytes, before their packet is given up */
    uint64_t seed;           /* must differ between stations, and from one start to the next */

    /* Gets each packet, in order and once, during cibs_station_push. */
    void (*deliver)(void* context, int user, const uint8_t* bytes, size_t length);
    void* context;

    /* For the base alone. */
    long lead_frames;     /* how far ahead every station writes its bursts */
    double target_snr_db; /* terminals that arrive stronger are turned down */
    bool root_control;    /* if the waveform is LV or VL with one fixed root per user */
} cibs_station_config;

typedef struct {
    int64_t start;
    const cibs_cf32* samples;
    size_t count; /* 0 if there is no burst */
} cibs_timed_burst;

typedef enum {
    CIBS_UNLOCKED, /* no beacon; at the base, no terminal */
    CIBS_RANGING,
    CIBS_LOCKED,
    CIBS_CONFLICT /* another terminal has this number */
} cibs_link_state;

/* One user's link, as this end sees it. */
typedef struct {
    int user;
    cibs_link_state state;
    int64_t locked_at; /* this station's frame count when it last locked; -1 before */
    double snr_db;     /* received here */
    double offset;     /* cycles per chip: at the base what is left, at a terminal the beacon's */
    double advance_samples, gain_db;
    cibs_coding uplink, downlink;
    cibs_cf64 root; /* 0 without root control */

    uint64_t frames, errors; /* received here while locked; those that did not decode */
    uint64_t sent, retries;  /* frames with data; times that some had to be sent again */
    uint64_t delivered;      /* packets */
    uint64_t dropped;        /* packets that met a full queue */
    uint64_t abandoned;      /* packets given up after max_retries */
    uint64_t conflicts;      /* signs of a second terminal on this number */
    size_t queued_bytes;
} cibs_link_status;

typedef struct {
    int64_t frame_samples; /* from one beacon to the next */
    int64_t longest_burst;
    uint64_t frames; /* since the start */
    size_t link_count;
    const cibs_link_status* links; /* a terminal has one; the base one for each user */
} cibs_station_status;

CIBS_API cibs_station* cibs_base_station_create(const cibs_waveform* waveform,
                                                const cibs_station_config* config,
                                                cibs_error* error);
CIBS_API cibs_station* cibs_terminal_create(const cibs_waveform* waveform, long user,
                                            const cibs_station_config* config, cibs_error* error);

/* Fails unless the station has a link to `user`, and a packet of this length can be queued. */
CIBS_API bool cibs_station_check_packet(const cibs_station* station, long user, size_t length,
                                        cibs_error* error);

/* Queues a packet that passed that check. If there is no room, counts it and returns false. */
CIBS_API bool cibs_station_send(cibs_station* station, int user, const uint8_t* bytes,
                                size_t length);

/* Takes samples until a burst is due or all `count` are used, and returns how many it took. The
 * burst is valid until the next call. */
CIBS_API size_t cibs_station_push(cibs_station* station, const cibs_cf32* samples, size_t count,
                                  cibs_timed_burst* burst);

/* Says that the radio lost `count` samples. */
CIBS_API void cibs_station_skip(cibs_station* station, uint64_t count);

CIBS_API const cibs_station_status* cibs_station_get_status(const cibs_station* station);

CIBS_API void cibs_station_destroy(cibs_station* station);
