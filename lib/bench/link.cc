/* SPDX-License-Identifier: GPL-3.0-or-later */
// The packet receiver on arrays: as it is, and told the truth.
#include "jobs.h"

using namespace gr::cibs;

namespace {

using any_samples = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

//! Each call takes one frame, and returns how many of the listed users' packets passed their CRC.
class link_receiver
{
public:
    link_receiver(const waveform& w, const std::vector<int>& users)
        : d_waveform(w),
          d_bursts(checked(cibs_burst_rx_create, w.get(), nullptr), cibs_burst_rx_destroy),
          d_packets(
              checked(cibs_packet_rx_create, w.get(), nullptr, users.data(), users.size(), nullptr),
              cibs_packet_rx_destroy)
    {
        checked(cibs_frame_describe, w.get(), nullptr, &d_frame);
    }

    size_t estimating(const any_samples& in)
    {
        cibs_burst_rx_reset(d_bursts.get());
        const cibs_burst* burst = nullptr;
        cibs_burst_rx_push(d_bursts.get(), in.data(), in.size(), &burst);
        return burst ? decode(*burst) : 0;
    }

    //! `chips` are the whole frame's, free of offsets. `taps` is users x data segments x (L + 1).
    size_t informed(const any_samples& chips, const any_samples& taps, double noise_var)
    {
        require(chips.size() >= d_frame.samples / 2, "chips: expected a whole frame");
        complex_vector data;
        for (long s = 0; s < d_frame.format.data_segments; s++) {
            const gr_complex* first = chips.data() + cibs_frame_data_start(&d_frame, s);
            data.insert(data.end(), first, first + d_frame.segment_chips);
        }
        std::vector<cibs_burst_user> users(d_waveform.info().users);
        const std::vector<double> offsets(users.size());
        const complex_vector turns(d_frame.format.data_segments, 1);
        for (size_t i = 0; i < users.size(); i++) {
            users[i].present = true;
            users[i].noise_var = noise_var;
            users[i].taps = taps.data(i);
            users[i].turns = turns.data();
        }
        cibs_burst burst{};
        burst.chips = data.data();
        burst.users = users.data();
        burst.offsets = offsets.data();
        return decode(burst);
    }

private:
    size_t decode(const cibs_burst& burst)
    {
        const cibs_packet* packets = nullptr;
        return cibs_packet_rx_execute(d_packets.get(), &burst, &packets);
    }

    const waveform d_waveform;
    cibs_frame_info d_frame{};
    owned<cibs_burst_rx> d_bursts;
    owned<cibs_packet_rx> d_packets;
};

py::tuple reliability(const waveform& w, const std::string& method, const any_samples& taps,
                      double noise_var)
{
    cibs_equalizer_config config{};
    config.method = method.c_str();
    const owned<cibs_equalizer> core(checked(cibs_equalizer_create, w.get(), 0, &config),
                                     cibs_equalizer_destroy);
    checked(cibs_equalizer_set_channel, core.get(), taps.data(), taps.size(), noise_var);
    std::vector<float> gains(w.user_symbols(0)), sinrs(gains.size());
    cibs_equalizer_reliability(core.get(), gains.data(), sinrs.data());
    return py::make_tuple(to_array(gains), to_array(sinrs));
}

} // namespace

void bind_link(py::module_& m)
{
    py::class_<link_receiver>(m, "link_receiver")
        .def(py::init<const waveform&, const std::vector<int>&>())
        .def("estimating", &link_receiver::estimating)
        .def("informed", &link_receiver::informed);
    m.def("reliability", reliability);
}
