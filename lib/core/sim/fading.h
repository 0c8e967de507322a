/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "dsp/random.h"
#include <cibs/profile.h>

bool cibs_profile_check(const cibs_profile* profile, cibs_error* error);

/* The root of path p's share of the power. */
double cibs_profile_amplitude(const cibs_profile* profile, int path);

enum { CIBS_SCATTERERS = 16 };

/* One Rayleigh path with Clarke's spectrum. Its scatterers have Gaussian amplitudes, so the gain is
 * exactly Gaussian at every instant. */
typedef struct {
    cf32 amplitude[CIBS_SCATTERERS];
    double cosine[CIBS_SCATTERERS];
} cibs_fader;

void cibs_fader_draw(cibs_fader* fader, double amplitude, cibs_random* random);

/* The gain once the largest Doppler shift has made `cycles` turns. */
cf64 cibs_fader_gain(const cibs_fader* fader, double cycles);
