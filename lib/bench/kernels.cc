/* SPDX-License-Identifier: GPL-3.0-or-later */
// Each function returns a job: a callable that repeats one piece of work on the caller's arrays,
// which must outlive it.
#include "bindings/bindings.h"
#include "blocks/core.h"
#include "link.h"

#include <cibs/cibs.h>
#include <gnuradio/cibs/waveform.h>
#include <pybind11/functional.h>

#include <cstring>

using namespace gr::cibs;

namespace {

using samples = py::array_t<gr_complex, py::array::c_style>;
using job = std::function<void(long)>;

template <typename Work>
job repeated(Work work)
{
    return [work](long times) {
        for (long i = 0; i < times; i++) {
            work();
            asm volatile("" ::: "memory"); // or the compiler may keep only the last pass
        }
    };
}

std::vector<gr_complex*> rows_of(samples& array)
{
    std::vector<gr_complex*> rows(array.shape(0));
    for (size_t i = 0; i < rows.size(); i++) {
        rows[i] = array.mutable_data(i);
    }
    return rows;
}

job copy(const samples& in, samples out)
{
    return repeated([from = in.data(), to = out.mutable_data(), bytes = in.nbytes()] {
        std::memcpy(to, from, bytes);
    });
}

job separate(const waveform& w, const samples& chips, samples out)
{
    const auto users = first_users(out.shape(0));
    const std::shared_ptr<cibs_despreader> core(
        checked(cibs_despreader_create, w.get(), users.data(), users.size()),
        cibs_despreader_destroy);
    return repeated([core, in = chips.data(), rows = rows_of(out),
                     blocks = chips.size() / w.info().chips_per_block] {
        cibs_despreader_execute(core.get(), in, rows.data(), blocks);
    });
}

job spread(const waveform& w, long user, const samples& symbols, samples chips)
{
    const std::shared_ptr<cibs_spreader> core(checked(cibs_spreader_create, w.get(), user),
                                              cibs_spreader_destroy);
    return repeated([core, in = symbols.data(), out = chips.mutable_data(),
                     blocks = chips.size() / w.info().chips_per_block] {
        cibs_spreader_execute(core.get(), in, out, blocks);
    });
}

job equalize(const waveform& w, long user, const std::string& method, const samples& separated,
             samples symbols)
{
    cibs_equalizer_config config{};
    config.method = method.c_str();
    const std::shared_ptr<cibs_equalizer> core(
        checked(cibs_equalizer_create, w.get(), user, &config), cibs_equalizer_destroy);
    return repeated([core, in = separated.data(), out = symbols.mutable_data(),
                     blocks = symbols.size() / w.user_symbols(user)] {
        cibs_equalizer_execute(core.get(), in, out, blocks);
    });
}

} // namespace

PYBIND11_MODULE(_bench, m)
{
    bind_link(m);
    m.def("copy", copy);
    m.def("equalize", equalize);
    m.def("separate", separate);
    m.def("spread", spread);
}
