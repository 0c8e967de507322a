/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blockwise.h"

#include <cibs/spreader.h>
#include <gnuradio/cibs/block_spreader.h>

namespace gr::cibs {
namespace {

class block_spreader_impl : public block_spreader, public blockwise
{
public:
    block_spreader_impl(const waveform& w, long user)
        : gr::block("block_spreader", complex_ports(1), complex_ports(1)),
          blockwise(w.user_symbols(user), { static_cast<size_t>(w.info().chips_per_block) }),
          d_core(checked(cibs_spreader_create, w.get(), user), cibs_spreader_destroy)
    {
    }

private:
    progress process(const gr_complex* in, gr_complex* const* out, size_t blocks) override
    {
        cibs_spreader_execute(d_core.get(), in, out[0], blocks);
        return { blocks, blocks };
    }

    owned<cibs_spreader> d_core;
};

} // namespace

block_spreader::sptr block_spreader::make(const waveform& w, long user)
{
    return gnuradio::make_block_sptr<block_spreader_impl>(w, user);
}

} // namespace gr::cibs
