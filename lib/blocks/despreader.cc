/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blockwise.h"
#include "root_switch.h"

#include <cibs/despreader.h>
#include <cibs/offset_despreader.h>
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
          d_waveform(w),
          d_users(users),
          d_switch(w)
    {
        plan(w);
        listen("roots", [this](const pmt::pmt_t& message) { d_switch.accept(message, d_logger); });
        prefer_batches();
    }

    void set_offsets(const std::vector<double>& offsets) override
    {
        const auto held = lock();
        apply_offsets(offsets, true);
    }

private:
    void apply_offsets(const std::vector<double>& offsets, bool exact)
    {
        require(static_cast<int>(offsets.size()) == d_waveform.info().users,
                "offsets: give one for each of the waveform's users");
        if (!d_turning) {
            d_turning.reset(checked(cibs_offset_despreader_create, d_waveform.get(), d_users.data(),
                                    d_users.size()));
        }
        checked(cibs_offset_despreader_set, d_turning.get(), offsets.data(), exact);
        d_offsets = offsets;
    }

    void share_out(const pmt::pmt_t& estimates)
    {
        const auto entry = [&](const char* key) {
            auto value = field(estimates, key);
            require(value != nullptr, std::string(key) + " is missing");
            return value;
        };
        const auto taps = to_complex_vector("taps", entry("taps"));
        const auto noise_vars = pmt::f64vector_elements(entry("noise_vars"));
        const size_t users = d_waveform.info().users;
        const size_t length = d_waveform.info().guard_len + 1;
        require(taps.size() == users * length && noise_vars.size() == users,
                "it is for another waveform");
        apply_offsets(pmt::f64vector_elements(entry("offsets")), pmt::is_true(entry("exact")));
        for (size_t port = 0; port < d_users.size(); port++) {
            tag_next_block(port, TAPS_TAG,
                           pmt::init_c32vector(length, &taps[d_users[port] * length]));
            tag_next_block(port, NOISE_TAG, pmt::from_double(noise_vars[d_users[port]]));
        }
    }

    bool on_tag(const tag_t& tag) override
    {
        if (tag.key == USERS_TAG) {
            ignore_bad(d_logger, "tag of users' estimates", [&] { share_out(tag.value); });
        }
        return tag.key != USERS_TAG;
    }

    void plan(const waveform& w)
    {
        d_waveform = w;
        d_turning.reset();
        if (!d_offsets.empty()) {
            apply_offsets(d_offsets, true);
        }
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
        if (d_turning) {
            cibs_offset_despreader_execute(d_turning.get(), in, out, blocks);
        } else {
            cibs_despreader_execute(d_core.get(), in, out, blocks);
        }
        return { blocks, blocks };
    }

    void reset() override { d_switch.rewind(); }

    waveform d_waveform;
    const std::vector<int> d_users;
    std::vector<double> d_offsets;
    owned<cibs_offset_despreader> d_turning{ nullptr, cibs_offset_despreader_destroy };
    owned<cibs_despreader> d_core{ nullptr, cibs_despreader_destroy };
    root_switch d_switch;
};

} // namespace

despreader::sptr despreader::make(const waveform& w, const std::optional<std::vector<int>>& users)
{
    return gnuradio::make_block_sptr<despreader_impl>(w, listed_users(w, users));
}

} // namespace gr::cibs
