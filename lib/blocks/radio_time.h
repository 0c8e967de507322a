/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/logger.h>
#include <gnuradio/tags.h>

#include <deque>
#include <optional>

namespace gr::cibs {

//! Samples in the buffers next to a radio: enough to bridge the work on one frame.
constexpr int RADIO_BUFFER = 1 << 17;

double check_chip_rate(double chip_rate);

//! Whole seconds apart from the fraction, as UHD keeps them, so that a GPS time stays exact.
struct radio_time {
    int64_t seconds;
    double fraction;

    radio_time operator+(double more) const;
    double operator-(const radio_time& other) const;
};

pmt::pmt_t to_pmt(const radio_time& time);

//! Follows a source's "rx_time" and "rx_rate" tags.
class radio_clock
{
public:
    radio_clock(double sample_rate, logger_ptr logger);

    //! Takes any tag; `sample` counts as time_at's does.
    void take(const tag_t& tag, uint64_t sample);
    void reset();

    std::optional<radio_time> time_at(double sample) const;

    double rate() const { return d_rate; }

    //! Tags that showed samples to be lost.
    uint64_t gaps() const { return d_gaps; }

private:
    const double d_wanted_rate;
    double d_rate;
    logger_ptr d_logger;
    std::deque<std::pair<uint64_t, radio_time>> d_anchors;
    uint64_t d_gaps = 0;
};

} // namespace gr::cibs
