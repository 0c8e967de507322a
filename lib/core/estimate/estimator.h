/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/estimator.h>

/* The mean squared error of all the taps together, per unit of noise variance. */
double cibs_estimator_noise_gain(const cibs_estimator* estimator);

/* The correlation of the separated training that taps `a` would leave with that of taps `b`. */
cibs_cf64 cibs_estimator_correlate(const cibs_estimator* estimator, const cibs_cf32* a,
                                   const cibs_cf32* b);
