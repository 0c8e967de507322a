/* SPDX-License-Identifier: GPL-3.0-or-later */
// The paper's separate steps: spreader, chip_interleaver and chip_deinterleaver.
#include "blockwise.h"

#include <cibs/interleaver.h>
#include <gnuradio/cibs/chip_deinterleaver.h>
#include <gnuradio/cibs/chip_interleaver.h>
#include <gnuradio/cibs/spreader.h>

namespace gr::cibs {
namespace {

class spreader_impl : public spreader, public blockwise
{
public:
    explicit spreader_impl(complex_vector code)
        : gr::block("spreader", complex_ports(1), complex_ports(1)),
          blockwise(1, { code.size() }),
          d_code(std::move(code))
    {
    }

private:
    progress process(const gr_complex* in, gr_complex* const* out, size_t blocks) override
    {
        cibs_spread_symbols(d_code.data(), d_code.size(), in, out[0], blocks);
        return { blocks, blocks };
    }

    const complex_vector d_code;
};

template <typename Interface>
class reorder_impl : public Interface, public blockwise
{
public:
    using kernel = decltype(&cibs_interleave);

    reorder_impl(const std::string& name, const waveform& w, int in_len, kernel reorder)
        : gr::block(name, complex_ports(1), complex_ports(1)),
          blockwise(in_len, { static_cast<size_t>(w.info().chips_per_block) }),
          d_waveform(w),
          d_reorder(reorder)
    {
        checked(cibs_interleaver_check, w.get());
    }

private:
    progress process(const gr_complex* in, gr_complex* const* out, size_t blocks) override
    {
        d_reorder(d_waveform.get(), in, out[0], blocks);
        return { blocks, blocks };
    }

    const waveform d_waveform;
    const kernel d_reorder;
};

} // namespace

spreader::sptr spreader::make(const waveform& w, long user)
{
    checked(cibs_interleaver_check, w.get());
    return gnuradio::make_block_sptr<spreader_impl>(w.code(user));
}

chip_interleaver::sptr chip_interleaver::make(const waveform& w)
{
    return gnuradio::make_block_sptr<reorder_impl<chip_interleaver>>(
        "chip_interleaver", w, w.info().symbols_per_block * w.info().code_len, cibs_interleave);
}

chip_deinterleaver::sptr chip_deinterleaver::make(const waveform& w)
{
    return gnuradio::make_block_sptr<reorder_impl<chip_deinterleaver>>(
        "chip_deinterleaver", w, w.info().chips_per_block, cibs_deinterleave);
}

} // namespace gr::cibs
