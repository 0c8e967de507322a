/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blockwise.h"

#include <cibs/despreader.h>
#include <gnuradio/cibs/despreader.h>

namespace gr::cibs {
namespace {

std::vector<size_t> separated_lens(const waveform& w, const std::vector<int>& users)
{
    std::vector<size_t> lengths(users.size());
    std::transform(users.begin(), users.end(), lengths.begin(),
                   [&](int user) { return w.user_separated_len(user); });
    return lengths;
}

class despreader_impl : public despreader, public blockwise
{
public:
    despreader_impl(const waveform& w, const std::vector<int>& users, owned<cibs_despreader> core)
        : gr::block("despreader", complex_ports(1), complex_ports(users.size())),
          blockwise(w.info().chips_per_block, separated_lens(w, users)),
          d_core(std::move(core))
    {
        prefer_batches();
    }

private:
    progress process(const gr_complex* in, gr_complex* const* out, size_t blocks) override
    {
        cibs_despreader_execute(d_core.get(), in, out, blocks);
        return { blocks, blocks };
    }

    owned<cibs_despreader> d_core;
};

} // namespace

despreader::sptr despreader::make(const waveform& w, const std::optional<std::vector<int>>& users)
{
    const auto listed = users.value_or(first_users(w.info().users));
    owned<cibs_despreader> core(
        checked(cibs_despreader_create, w.get(), listed.data(), listed.size()),
        cibs_despreader_destroy);
    return gnuradio::make_block_sptr<despreader_impl>(w, listed, std::move(core));
}

} // namespace gr::cibs
