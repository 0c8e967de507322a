/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/model.h"

cibs_model* cibs_model_create(const cibs_waveform* w, int user, cibs_error* error)
{
    const cibs_band band = w->band;
    const int columns = cibs_waveform_user_symbols(w, user);
    const long entries = (long)columns * band.height;
    if (entries > CIBS_MAX_BAND_ENTRIES) {
        cibs_set_error(error,
                       "waveform: its channel matrix has %ld entries, over the equalizer's limit "
                       "of %d; shorten block_len or guard_len",
                       entries, CIBS_MAX_BAND_ENTRIES);
        return NULL;
    }
    cibs_model* m = cibs_new(sizeof *m, error);
    if (!m) {
        return NULL;
    }
    m->waveform = cibs_share(m, w);
    m->user = user;
    m->rows = cibs_waveform_user_separated_len(w, user);
    m->columns = columns;
    m->bandwidth = band.step ? MIN((band.height - 1) / band.step, columns - 1) : columns - 1;
    m->pitch = w->convolution ? 0 : band.height;
    m->values = NEW_ARRAY(m, cf64, w->convolution ? band.height : entries);
    if (!w->convolution && !w->scheme->response) {
        m->probe = cibs_adopt(m, cibs_probe_create(w, user, error));
        m->probe_in = NEW_ARRAY(m, cf32, m->columns);
        m->probe_out = NEW_ARRAY(m, cf32, m->rows);
    }
    return cibs_done(m);
}

cibs_column cibs_model_column(const cibs_model* m, int k)
{
    const cibs_band band = m->waveform->band;
    const int top = k * band.step - band.lead;
    const int first = MAX(top, 0);
    return (cibs_column){ first, MIN(top + band.height, m->rows),
                          m->values + k * m->pitch + (first - top) };
}

/* Columns further apart than the bandwidth share no row, so one block measures a comb of them. */
static void measure(cibs_model* m, const cf32* taps)
{
    const int spacing = m->bandwidth + 1;
    for (int tooth = 0; tooth < spacing; tooth++) {
        for (int k = 0; k < m->columns; k++) {
            m->probe_in[k] = k % spacing == tooth;
        }
        cibs_probe_send(m->probe, m->probe_in);
        cibs_probe_receive(m->probe, taps, m->waveform->info.guard_len + 1, 0, m->probe_out);
        for (int k = tooth; k < m->columns; k += spacing) {
            const cibs_column column = cibs_model_column(m, k);
            for (int row = column.first; row < column.end; row++) {
                m->values[column.values - m->values + row - column.first] = m->probe_out[row];
            }
        }
    }
}

void cibs_model_update(cibs_model* m, const cf32* taps)
{
    const cibs_waveform* w = m->waveform;
    if (w->convolution) {
        for (int l = 0; l < w->band.height; l++) {
            m->values[l] = taps[l];
        }
    } else if (m->probe) {
        measure(m, taps);
    } else {
        w->scheme->response(w, m->user, taps, m->values);
    }
}

void cibs_model_match(const cibs_model* m, const cf32* y, cf64* out)
{
    for (int k = 0; k < m->columns; k++) {
        const cibs_column column = cibs_model_column(m, k);
        cf64 sum = 0;
        for (int row = column.first; row < column.end; row++) {
            sum += conj(column.values[row - column.first]) * y[row];
        }
        out[k] = sum;
    }
}

void cibs_model_gram(const cibs_model* m, cibs_hermitian* gram)
{
    const int distinct = m->pitch == 0 ? 1 : m->columns;
    for (int j = 0; j < distinct; j++) {
        const cibs_column left = cibs_model_column(m, j);
        for (int i = j; i <= MIN(j + m->bandwidth, m->columns - 1); i++) {
            const cibs_column right = cibs_model_column(m, i);
            *cibs_hermitian_at(gram, i, j) =
                cibs_inner(right.values, left.values + (right.first - left.first),
                           MAX(left.end - right.first, 0));
        }
    }
    for (int j = distinct; j < m->columns; j++) {
        memcpy(cibs_hermitian_at(gram, j, j), gram->values, (m->bandwidth + 1) * sizeof(cf64));
    }
}
