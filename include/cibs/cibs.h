/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

/* All of libcibs. common.h gives the rules that every object follows. */

#include <cibs/channel.h>
#include <cibs/despreader.h>
#include <cibs/equalizer.h>
#include <cibs/estimator.h>
#include <cibs/fft_equalizer.h>
#include <cibs/interleaver.h>
#include <cibs/spreader.h>
