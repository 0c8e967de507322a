/* SPDX-License-Identifier: GPL-3.0-or-later */
/* For a race detector: threads make, run and destroy whole links over one shared waveform, each
 * with a packet receiver that has threads of its own. */
#include <cibs/cibs.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LINKS = 3, USERS = 4, FRAMES = 2 };

static const cibs_frame_format FORMAT = { .data_segments = 2 };
static const int LISTED[USERS] = { 0, 1, 2, 3 };
static const uint8_t TEXT[] = "hello";

typedef struct {
    const cibs_waveform* waveform;
    pthread_t thread;
    size_t packets;
} job;

static void* run_link(void* argument)
{
    job* j = argument;
    const cibs_waveform* w = j->waveform;
    const cibs_packet_rx_config config = { .threads = 3 };
    cibs_frame_info info;
    cibs_frame_describe(w, &FORMAT, &info, NULL);
    cibs_packet_tx* sender = cibs_packet_tx_create(w, &FORMAT, LISTED, USERS, NULL);
    cibs_burst_tx* shaper = cibs_burst_tx_create(w, &FORMAT, LISTED, USERS, 0.2, NULL);
    cibs_burst_rx* finder = cibs_burst_rx_create(w, &FORMAT, NULL);
    cibs_packet_rx* decoder = cibs_packet_rx_create(w, &FORMAT, LISTED, USERS, &config, NULL);
    cibs_cf32* chips = calloc(info.samples, sizeof *chips);
    cibs_cf32* samples = calloc(info.samples, sizeof *samples);
    for (int frame = 0; frame < FRAMES; frame++) {
        for (size_t i = 0; i < USERS; i++) {
            cibs_packet_tx_put(sender, i, TEXT, sizeof TEXT,
                               (cibs_coding){ CIBS_QPSK, CIBS_RATE_1_2 }, false, NULL);
        }
        cibs_burst_tx_execute(shaper, chips, cibs_packet_tx_execute(sender, chips), NULL, samples);
        for (size_t done = 0; done < (size_t)info.samples;) {
            const cibs_burst* burst = NULL;
            const cibs_packet* packets = NULL;
            done += cibs_burst_rx_push(finder, samples + done, info.samples - done, &burst);
            for (size_t n = burst ? cibs_packet_rx_execute(decoder, burst, &packets) : 0; n--;) {
                j->packets += memcmp(packets[n].bytes, TEXT, sizeof TEXT) == 0;
            }
        }
    }
    free(samples);
    free(chips);
    cibs_packet_rx_destroy(decoder);
    cibs_burst_rx_destroy(finder);
    cibs_burst_tx_destroy(shaper);
    cibs_packet_tx_destroy(sender);
    return NULL;
}

int main(void)
{
    cibs_waveform* shared = cibs_waveform_cibs(USERS, 100, 8, "dft", NULL);
    job jobs[LINKS];
    for (int i = 0; i < LINKS; i++) {
        jobs[i] = (job){ .waveform = shared };
        pthread_create(&jobs[i].thread, NULL, run_link, &jobs[i]);
    }
    size_t packets = 0;
    for (int i = 0; i < LINKS; i++) {
        pthread_join(jobs[i].thread, NULL);
        packets += jobs[i].packets;
    }
    cibs_waveform_destroy(shared);
    const bool whole = packets == (size_t)LINKS * USERS * FRAMES;
    printf("%s (%zu packets)\n", whole ? "OK" : "FAILED", packets);
    return !whole;
}
