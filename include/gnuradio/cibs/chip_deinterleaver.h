/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/cibs/waveform.h>

namespace gr::cibs {

//! Reorders each block of P chips as an ordinary despreader expects them.
class GR_CIBS_API chip_deinterleaver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<chip_deinterleaver>;
    static sptr make(const waveform& w);
};

} // namespace gr::cibs
