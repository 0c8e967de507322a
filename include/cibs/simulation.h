/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/coding.h>
#include <cibs/waveform.h>

/* Monte Carlo trials at chip level, through the same spreaders, despreaders and receivers as the
 * link. A trial draws every user's channel and sends one packet from each.
 *
 * What a user draws depends on the seed, the trial's number and the user alone, so trials can be
 * shared out in any way. */
typedef struct cibs_simulation cibs_simulation;

/* All zeros is white noise alone. */
typedef struct {
    /* Independent paths, whose powers are scaled to sum to 1. Between chips they are seen through a
     * raised cosine, cut to the guard. */
    const double *path_delays, *path_powers;
    size_t paths;
    bool fixed_sizes; /* paths have a random phase only, and are not Rayleigh */

    /* Or rows of taps. Each user draws one, unless there is exactly one per user and `row_each`. */
    const cibs_cf32* table;
    size_t rows, row_len;
    bool row_each;

    bool normalize;       /* to unit energy, as perfect power control would */
    bool downlink;        /* all users share one draw */
    double max_delay;     /* each user is up to this many chips late */
    bool whole_delays;    /* by whole chips only */
    double common_offset; /* carrier offsets, in cycles per chip: */
    double max_offset;    /* each user's is uniform within this of the common one */
    double doppler;       /* of the paths, in cycles per chip */
} cibs_simulated_channel;

typedef struct {
    const int* users; /* those who send */
    size_t count;
    size_t measured;        /* the first this many of them are received */
    const double* gains_db; /* one each, or NULL */
    cibs_coding coding;
    long blocks; /* of data, per trial */

    /* A method of cibs_equalizer, "multiuser_zf", "multiuser_mmse" or "differential". */
    const char* receiver;
    long num_taps; /* for "serial" */
    /* "known", "training", "subspace" (given the best scale) or "alphabet" (from training). */
    const char* estimator;
    long training_blocks;
    bool exact_offsets; /* uses the offset-aware despreader; otherwise users are only turned back */
    /* If above 0, symbol n is sent at the gain that flattens tone n modulo this many. */
    long adjusted_tones;

    cibs_simulated_channel channel;
} cibs_simulation_config;

/* Limit on the chips of a trial, and on its symbols from all users. */
#define CIBS_MAX_TRIAL_SAMPLES 16777216

/* Of one user in one trial. */
typedef struct {
    uint32_t errors;     /* in its packet's bits */
    uint32_t raw_errors; /* in the coded bits, before decoding */
    float sinr;          /* of its equalized symbols; NaN from a single one, or from decisions */
    float channel_error; /* the estimate's squared error over the taps' energy */
} cibs_outcome;

CIBS_API cibs_simulation* cibs_simulation_create(const cibs_waveform* waveform,
                                                 const cibs_simulation_config* config,
                                                 cibs_error* error);

/* The bits in a packet of users[index]: its data, or if `raw` what is sent. */
CIBS_API size_t cibs_simulation_bits(const cibs_simulation* simulation, size_t index, bool raw);

/* Runs `trials` trials from number `first`, and writes `measured` outcomes for each. Eb is the
 * energy per data bit at the nominal code rate, for a user of 0 dB gain. */
CIBS_API void cibs_simulation_execute(cibs_simulation* simulation, double ebn0_db, uint64_t seed,
                                      uint64_t first, size_t trials, cibs_outcome* outcomes);

CIBS_API void cibs_simulation_destroy(cibs_simulation* simulation);
