/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The separated training is y = B h + noise, where column l of B is what a lone tap at delay l
 * would leave. The estimate is B's pseudo-inverse times y. */
#include "estimate/estimator.h"
#include "dsp/linalg.h"
#include "dsp/random.h"
#include "waveform/probe.h"

/* An eigenvalue of B^H B this far below the largest is rounding, not something that B shows. */
static const double RANK_FLOOR = 1e-9;

enum { SPARE_SAMPLES = 16 }; /* beyond the unknowns, for the noise estimate */

struct cibs_estimator {
    const cibs_kernels* kernels;
    size_t rows;
    int taps, rank;
    cf32* basis; /* B, by column */
    cibs_eigen* eigen;
    cf64 *matched, *solution;
    cf32* fitted;
};

void cibs_training_symbols(int user, cf32* symbols, size_t count)
{
    cibs_known_qpsk((uint64_t)user, symbols, count);
}

int cibs_training_default_blocks(const cibs_waveform* w, int user)
{
    const int separated_len = cibs_waveform_user_separated_len(w, user);
    return (int)ceil_div(MIN(w->info.guard_len + 1, separated_len) + SPARE_SAMPLES, separated_len);
}

static cf64 inner(const cf32* a, const cf32* b, size_t count)
{
    cf64 sum = 0;
    for (size_t n = 0; n < count; n++) {
        sum += conj(a[n]) * (cf64)b[n];
    }
    return sum;
}

static bool measure_basis(cibs_estimator* e, const cibs_waveform* w, int user, size_t blocks,
                          cibs_error* error)
{
    const size_t block_len = cibs_waveform_user_symbols(w, user);
    cibs_probe* probe = cibs_probe_create(w, user, error);
    cf32* training = probe ? cibs_new(blocks * block_len * sizeof(cf32), error) : NULL;
    const bool made = training != NULL;
    if (made) {
        cibs_training_symbols(user, training, blocks * block_len);
        for (size_t b = 0; b < blocks; b++) {
            cibs_probe_send(probe, training + b * block_len);
            for (int l = 0; l < e->taps; l++) {
                cibs_probe_receive(probe, &(cf32){ 1 }, 1, l,
                                   e->basis + l * e->rows + b * (e->rows / blocks));
            }
        }
    }
    cibs_release(training);
    cibs_release(probe);
    return made;
}

static void decompose(cibs_estimator* e)
{
    for (int j = 0; j < e->taps; j++) {
        for (int i = j; i < e->taps; i++) {
            e->eigen->vectors[j * e->taps + i] =
                inner(e->basis + i * e->rows, e->basis + j * e->rows, e->rows);
        }
    }
    cibs_eigen_execute(e->eigen);
    for (int i = 0; i < e->taps; i++) {
        e->rank += e->eigen->values[i] > RANK_FLOOR * e->eigen->values[e->taps - 1];
    }
}

cibs_estimator* cibs_estimator_create(const cibs_waveform* w, long user, long training_blocks,
                                      cibs_error* error)
{
    if (!cibs_waveform_check_user(w, user, error)) {
        return NULL;
    }
    const int taps = w->info.guard_len + 1;
    const long separated_len = cibs_waveform_user_separated_len(w, (int)user);
    const long most = CIBS_MAX_TRAINING_ENTRIES / (separated_len * taps);
    if (most == 0) {
        cibs_set_error(
            error,
            "waveform: separated_len * (guard_len + 1) is %ld, over the estimator's limit of %d",
            separated_len * taps, CIBS_MAX_TRAINING_ENTRIES);
        return NULL;
    }
    cibs_estimator* e = cibs_check_range("training_blocks", training_blocks, 1, most, error)
                            ? cibs_new(sizeof *e, error)
                            : NULL;
    if (!e) {
        return NULL;
    }
    e->kernels = cibs_get_kernels();
    e->rows = training_blocks * separated_len;
    e->taps = taps;
    e->basis = NEW_ARRAY(e, cf32, e->rows * taps);
    e->eigen = cibs_adopt(e, cibs_eigen_create(taps, error));
    e->matched = NEW_ARRAY(e, cf64, taps);
    e->solution = NEW_ARRAY(e, cf64, taps);
    e->fitted = NEW_ARRAY(e, cf32, e->rows);
    if (!cibs_ok(e) || !measure_basis(e, w, (int)user, training_blocks, error)) {
        return cibs_discard(e);
    }
    decompose(e);
    return cibs_done(e);
}

double cibs_estimator_execute(cibs_estimator* e, const cf32* in, cf32* taps)
{
    for (int l = 0; l < e->taps; l++) {
        e->matched[l] = cibs_correlate(in, e->basis + l * e->rows, e->rows);
        e->solution[l] = 0;
    }
    for (int i = e->taps - e->rank; i < e->taps; i++) {
        const cf64* vector = e->eigen->vectors + (size_t)i * e->taps;
        const cf64 weight = cibs_inner(vector, e->matched, e->taps) / e->eigen->values[i];
        for (int l = 0; l < e->taps; l++) {
            e->solution[l] += weight * vector[l];
        }
    }
    for (int l = 0; l < e->taps; l++) {
        taps[l] = (cf32)e->solution[l];
    }
    e->kernels->mix(&e->fitted, 1, taps, e->basis, (ptrdiff_t)e->rows, e->taps, e->rows);
    for (size_t n = 0; n < e->rows; n++) {
        e->fitted[n] -= in[n];
    }
    const double residual = e->kernels->survey(e->fitted, e->rows).energy;
    return e->rows > (size_t)e->rank ? residual / (double)(e->rows - e->rank) : 0;
}

double cibs_estimator_noise_gain(const cibs_estimator* e)
{
    double sum = 0;
    for (int i = e->taps - e->rank; i < e->taps; i++) {
        sum += 1 / e->eigen->values[i];
    }
    return sum;
}

cf64 cibs_estimator_correlate(const cibs_estimator* e, const cf32* a, const cf32* b)
{
    cf64 sum = 0;
    for (int i = e->taps - e->rank; i < e->taps; i++) {
        const cf64* vector = e->eigen->vectors + (size_t)i * e->taps;
        cf64 left = 0;
        cf64 right = 0;
        for (int l = 0; l < e->taps; l++) {
            left += conj(vector[l]) * a[l];
            right += conj(vector[l]) * b[l];
        }
        sum += e->eigen->values[i] * left * conj(right);
    }
    return sum;
}

void cibs_estimator_destroy(cibs_estimator* estimator) { cibs_release(estimator); }
