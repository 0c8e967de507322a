/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/cibs/waveform.h>

#include <optional>

namespace gr::cibs {

//! Separates users: P chips in, one separated block out on each listed user's port. After burst_rx
//! it undoes each user's carrier offset, and tags each port with that user's taps and noise.
class GR_CIBS_API despreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<despreader>;
    //! Without \p users, all of them.
    static sptr make(const waveform& w, const std::optional<std::vector<int>>& users = {});

    //! Undoes known carrier offsets, in cycles per chip: one for every user of the waveform. Their
    //! phase counts from the next block.
    virtual void set_offsets(const std::vector<double>& offsets) = 0;
};

} // namespace gr::cibs
