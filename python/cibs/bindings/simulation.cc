/* SPDX-License-Identifier: GPL-3.0-or-later */
// The Monte Carlo loop, for the package gnuradio.cibs.ber.
#include "bindings.h"
#include "blocks/core.h"

#include <cibs/profile.h>
#include <cibs/simulation.h>
#include <gnuradio/cibs/waveform.h>

using namespace gr::cibs;

namespace {

struct simulation {
    owned<cibs_simulation> core;
    size_t measured;
};

simulation create(const waveform& w, const py::kwargs& given)
{
    const auto get = [&](const char* key, auto& value) {
        value = given[key].cast<std::decay_t<decltype(value)>>();
    };
    std::vector<int> users;
    std::vector<double> gains_db, delays, powers;
    std::string modulation, code_rate, receiver, estimator;
    const py::array_t<gr_complex, py::array::c_style | py::array::forcecast> table(given["table"]);
    cibs_simulation_config c{};
    get("users", users), get("gains_db", gains_db), get("path_delays", delays),
        get("path_powers", powers);
    get("modulation", modulation), get("code_rate", code_rate), get("receiver", receiver),
        get("estimator", estimator);
    get("measured", c.measured), get("blocks", c.blocks), get("num_taps", c.num_taps);
    get("training_blocks", c.training_blocks), get("exact_offsets", c.exact_offsets),
        get("adjusted_tones", c.adjusted_tones);
    require(gains_db.size() == users.size() && delays.size() == powers.size() && table.ndim() == 2,
            "the lists differ in length");
    c.users = users.data();
    c.count = users.size();
    c.gains_db = gains_db.data();
    c.receiver = receiver.c_str();
    c.estimator = estimator.c_str();
    checked(cibs_coding_from_names, modulation.c_str(), code_rate.c_str(), &c.coding);

    cibs_simulated_channel& channel = c.channel;
    channel.path_delays = delays.data();
    channel.path_powers = powers.data();
    channel.paths = delays.size();
    channel.table = table.size() ? table.data() : nullptr;
    channel.rows = table.shape(0);
    channel.row_len = table.shape(1);
    get("fixed_sizes", channel.fixed_sizes), get("row_each", channel.row_each),
        get("normalize", channel.normalize);
    get("downlink", channel.downlink), get("max_delay", channel.max_delay),
        get("whole_delays", channel.whole_delays);
    get("common_offset", channel.common_offset), get("max_offset", channel.max_offset),
        get("doppler", channel.doppler);
    return { owned<cibs_simulation>(checked(cibs_simulation_create, w.get(), &c),
                                    cibs_simulation_destroy),
             c.measured };
}

py::array_t<cibs_outcome> run(simulation& s, double ebn0_db, uint64_t seed, uint64_t first,
                              size_t trials)
{
    py::array_t<cibs_outcome> outcomes({ trials, s.measured });
    cibs_outcome* out = outcomes.mutable_data();
    const py::gil_scoped_release released;
    cibs_simulation_execute(s.core.get(), ebn0_db, seed, first, trials, out);
    return outcomes;
}

} // namespace

static const binder monte_carlo([](py::module_& m) {
    PYBIND11_NUMPY_DTYPE(cibs_outcome, errors, raw_errors, sinr, channel_error);
    py::class_<simulation>(m, "_Trials")
        .def(py::init(&create))
        .def("run", run)
        .def("bits", [](const simulation& s, bool raw) {
            std::vector<size_t> bits(s.measured);
            for (size_t i = 0; i < bits.size(); i++) {
                bits[i] = cibs_simulation_bits(s.core.get(), i, raw);
            }
            return bits;
        });
    m.def("_profiles", [](double chip_rate) {
        py::dict all;
        for (size_t i = 0; const char* name = cibs_profile_name(i); i++) {
            cibs_profile p;
            checked(cibs_profile_standard, name, chip_rate, &p);
            all[name] = py::make_tuple(std::vector(p.delay_chips, p.delay_chips + p.paths),
                                       std::vector(p.power_db, p.power_db + p.paths));
        }
        return all;
    });
});
