/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blockwise.h"
#include "root_switch.h"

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
    despreader_impl(const waveform& w, const std::vector<int>& users)
        : gr::block("despreader", complex_ports(1), complex_ports(users.size())),
          blockwise(w.info().chips_per_block, separated_lens(w, users)),
          d_users(users),
          d_switch(w)
    {
        plan(w);
        listen("roots", [this](const pmt::pmt_t& message) { d_switch.accept(message, d_logger); });
        prefer_batches();
    }

private:
    void plan(const waveform& w)
    {
        d_core.reset(checked(cibs_despreader_create, w.get(), d_users.data(), d_users.size()));
    }

    progress process(const gr_complex* in, gr_complex* const* out, size_t blocks) override
    {
        if (const auto next = d_switch.take_due()) {
            plan(*next);
            for (size_t port = 0; port < d_users.size(); port++) {
                tag_next_block(port, ROOTS_TAG, to_pmt(roots_of(*next)));
            }
        }
        blocks = d_switch.advance(blocks);
        cibs_despreader_execute(d_core.get(), in, out, blocks);
        return { blocks, blocks };
    }

    void reset() override { d_switch.rewind(); }

    const std::vector<int> d_users;
    owned<cibs_despreader> d_core{ nullptr, cibs_despreader_destroy };
    root_switch d_switch;
};

} // namespace

despreader::sptr despreader::make(const waveform& w, const std::optional<std::vector<int>>& users)
{
    return gnuradio::make_block_sptr<despreader_impl>(w, listed_users(w, users));
}

} // namespace gr::cibs
