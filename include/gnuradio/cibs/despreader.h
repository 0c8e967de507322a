/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/cibs/waveform.h>

#include <optional>

namespace gr::cibs {

//! Separates users: P chips in, one separated block out on each listed user's port.
class GR_CIBS_API despreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<despreader>;
    //! Without \p users, all of them.
    static sptr make(const waveform& w, const std::optional<std::vector<int>>& users = {});
};

} // namespace gr::cibs
