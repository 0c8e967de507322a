/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/pulse.h"

static double sinc(double t)
{
    if (t == rint(t)) {
        return t == 0;
    }
    return sin(PI * t) / (PI * t);
}

double cibs_raised_cosine(double t, double roll_off)
{
    /* As a sum of sincs, the taper has no point where it divides by zero. */
    return sinc(t) * PI / 4 * (sinc(roll_off * t + 0.5) + sinc(roll_off * t - 0.5));
}
