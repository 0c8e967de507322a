/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "bindings.h"

#include <gnuradio/cibs/block_spreader.h>
#include <gnuradio/cibs/channel_estimator.h>
#include <gnuradio/cibs/chip_deinterleaver.h>
#include <gnuradio/cibs/chip_interleaver.h>
#include <gnuradio/cibs/despreader.h>
#include <gnuradio/cibs/equalizer.h>
#include <gnuradio/cibs/fft_equalizer.h>
#include <gnuradio/cibs/spreader.h>
#include <gnuradio/cibs/training_inserter.h>
#include <gnuradio/cibs/uplink_channel.h>

using namespace gr::cibs;

static void bind_spreading(py::module_& m)
{
    block_class<spreader>(m, "spreader", "Ordinary DS-CDMA: 1 symbol in, M chips out.")
        .def(py::init(&spreader::make), "w"_a, "user"_a);
    block_class<chip_interleaver>(m, "chip_interleaver",
                                  "K*M chips in, P out: by column, with guards.")
        .def(py::init(&chip_interleaver::make), "w"_a);
    block_class<chip_deinterleaver>(m, "chip_deinterleaver",
                                    "P chips in and out, as an ordinary despreader expects them.")
        .def(py::init(&chip_deinterleaver::make), "w"_a);
    block_class<block_spreader>(m, "block_spreader",
                                "Any waveform's transmitter: K symbols in, P chips out.")
        .def(py::init(&block_spreader::make), "w"_a, "user"_a);
    block_class<despreader>(m, "despreader",
                            "Separates users: one port for each listed, or for all.")
        .def(py::init(&despreader::make), "w"_a, "users"_a = py::none())
        .def("set_offsets", &despreader::set_offsets, "offsets"_a,
             "Undoes known carrier offsets: one for every user, in cycles per chip.");
}

static equalizer::sptr make_equalizer(const waveform& w, long user, const std::string& method,
                                      const std::optional<complex_vector>& taps,
                                      std::optional<double> noise_var,
                                      const py::object& constellation, std::optional<long> num_taps)
{
    const py::object given =
        py::hasattr(constellation, "points") ? constellation.attr("points")() : constellation;
    std::optional<complex_vector> points;
    try {
        points = given.cast<std::optional<complex_vector>>();
    } catch (const py::cast_error&) {
        throw py::value_error("constellation: " + std::string(py::repr(constellation)) +
                              " is neither a list of points nor a gnuradio.digital constellation");
    }
    return equalizer::make(w, user, method, taps, noise_var, points, num_taps);
}

static void bind_equalizers(py::module_& m)
{
    block_class<equalizer_base>(m, "equalizer_base",
                                "Taps or noise of None follow the estimator's tags.")
        .def("set_taps", &equalizer_base::set_taps, "taps"_a)
        .def("set_noise_var", &equalizer_base::set_noise_var, "noise_var"_a)
        .def("taps", [](const equalizer_base& block) { return to_array(block.taps()); })
        .def("noise_var", &equalizer_base::noise_var);
    block_class<fft_equalizer, equalizer_base>(
        m, "fft_equalizer", "K+L samples in, K symbols out, with one weight per tone.")
        .def(py::init(&fft_equalizer::make), "w"_a, "taps"_a = py::none(),
             "noise_var"_a = py::none(), "method"_a = "mmse");
    block_class<equalizer, equalizer_base>(
        m, "equalizer",
        "One separated block in, K symbols out, for any waveform.\n\n"
        "'dfe' and 'ml' output decided points of constellation: a list, or a gnuradio.digital "
        "constellation, at the sent scale (None: unit-energy QPSK). num_taps is the length of "
        "'serial' (None: 4(L+1), at most 256).")
        .def(py::init(&make_equalizer), "w"_a, "user"_a, "method"_a = "mmse", "taps"_a = py::none(),
             "noise_var"_a = py::none(), "constellation"_a = py::none(), "num_taps"_a = py::none());
    block_class<training_inserter>(m, "training_inserter",
                                   "Puts training before every data_blocks blocks of symbols.")
        .def(py::init(&training_inserter::make), "w"_a, "user"_a, "data_blocks"_a = 16,
             "training_blocks"_a = py::none());
    block_class<channel_estimator>(m, "channel_estimator",
                                   "Removes the training, and tags the data with taps and noise.")
        .def(py::init(&channel_estimator::make), "w"_a, "user"_a, "data_blocks"_a = 16,
             "training_blocks"_a = py::none());
}

static void bind_channel(py::module_& m)
{
    using reals = per_user_arg<double>;
    const auto make = [](long users, const std::optional<std::vector<complex_vector>>& taps,
                         const per_user_arg<std::string>& profiles, const reals& doppler_hz,
                         const reals& delays, const reals& gains_db, const reals& carrier_offsets,
                         const reals& clock_ppm, double noise_var, double chip_rate,
                         long samples_per_chip, long seed) {
        return uplink_channel::make(
            { users, taps.value_or(std::vector<complex_vector>()), to_list(profiles),
              to_list(doppler_hz), to_list(delays), to_list(gains_db), to_list(carrier_offsets),
              to_list(clock_ppm), noise_var, chip_rate, samples_per_chip, seed });
    };
    block_class<uplink_channel>(
        m, "uplink_channel",
        "Each input through its own channel, summed, with noise.\n\n"
        "Per-user arguments take one value for all users, or a list. taps is a list of lists. "
        "Delays are in chips, carrier offsets in cycles per chip.")
        .def(py::init(make), "users"_a, "taps"_a = py::none(), "profiles"_a = py::none(),
             "doppler_hz"_a = 0, "delays"_a = 0, "gains_db"_a = 0, "carrier_offsets"_a = 0,
             "clock_ppm"_a = 0, "noise_var"_a = 0, "chip_rate"_a = 3.84e6, "samples_per_chip"_a = 1,
             "seed"_a = 0)
        .def(
            "set_gains_db",
            [](uplink_channel& block, const reals& gains_db) {
                block.set_gains_db(to_list(gains_db));
            },
            "gains_db"_a)
        .def("set_noise_var", &uplink_channel::set_noise_var, "noise_var"_a)
        .def("set_taps", &uplink_channel::set_taps, "user"_a, "taps"_a);
    m.def(
        "profile_taps",
        [](const std::string& profile, long num_taps, double chip_rate, double delay, long seed) {
            return to_array(profile_taps(profile, num_taps, chip_rate, delay, seed));
        },
        "profile"_a, "num_taps"_a, "chip_rate"_a = 3.84e6, "delay"_a = 0, "seed"_a = 0,
        "One static draw of a standard fading profile, as chip-spaced taps.");
}

void bind_stream_blocks(py::module_& m)
{
    bind_spreading(m);
    bind_equalizers(m);
    bind_channel(m);
}
