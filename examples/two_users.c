/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libcibs without GNU Radio: user 3 is recovered beside a user that is 40 dB stronger.
 *
 *     cc two_users.c -lcibs -lm && ./a.out */
#include <cibs/cibs.h>

#include <complex.h>
#include <math.h>
#include <stdio.h>

enum { M = 4, K = 8, L = 2, P = M * (K + L) };

int main(void)
{
    const int users[2] = { 3, 1 };
    const cibs_cf32 taps[2][L + 1] = { { 0.5F, 0.7F * I, -0.3F }, { 80, -50, 33 * I } };
    cibs_cf32 symbols[2][K], chips[P], received[P + L] = { 0 }, separated[K + L], recovered[K];

    cibs_error error;
    cibs_waveform* waveform = cibs_waveform_cibs(M, K, L, "walsh", &error);
    for (int i = 0; waveform && i < 2; i++) {
        cibs_spreader* spreader = cibs_spreader_create(waveform, users[i], &error);
        if (!spreader) {
            return fputs(error.message, stderr), 1;
        }
        cibs_training_symbols(users[i], symbols[i], K); /* any symbols would do */
        cibs_spreader_execute(spreader, symbols[i], chips, 1);
        cibs_spreader_destroy(spreader);
        for (int n = 0; n < P; n++) {
            for (int l = 0; l <= L; l++) {
                received[n + l] += taps[i][l] * chips[n];
            }
        }
    }

    const cibs_equalizer_config zf = { .method = "zf" };
    cibs_despreader* despreader =
        waveform ? cibs_despreader_create(waveform, users, 1, &error) : NULL;
    cibs_equalizer* equalizer =
        despreader ? cibs_equalizer_create(waveform, users[0], &zf, &error) : NULL;
    if (!equalizer || !cibs_equalizer_set_channel(equalizer, taps[0], L + 1, 0, &error)) {
        return fputs(error.message, stderr), 1;
    }
    cibs_despreader_execute(despreader, received, (cibs_cf32*[]){ separated }, 1);
    cibs_equalizer_execute(equalizer, separated, recovered, 1);

    float worst = 0;
    for (int k = 0; k < K; k++) {
        worst = fmaxf(worst, cabsf(recovered[k] - symbols[0][k]));
    }
    printf("largest symbol error: %.1e\n", worst);

    cibs_equalizer_destroy(equalizer);
    cibs_despreader_destroy(despreader);
    cibs_waveform_destroy(waveform);
    return worst < 1e-3F ? 0 : 1;
}
