/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/cibs/waveform.h>

namespace gr::cibs {

//! Multicode chip-interleaved DS-CDMA on Gold codes; see cibs/cids.h.
GR_CIBS_API waveform waveform_cids(long users = 10, long block_len = 60, long guard_len = 5,
                                   long code_len = 63, long codes_per_user = 6);

} // namespace gr::cibs
