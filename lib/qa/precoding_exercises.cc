/* SPDX-License-Identifier: GPL-3.0-or-later */
// Exercises of CIBS's transmit options, for life_cycle.cc.
#include "support.h"

namespace {

void add_precoded(const std::string& name, const samples& matrix, const std::vector<float>& gains)
{
    add_waveform("precoded " + name, 3, "mmse", [=](cibs_error* error) {
        const auto carrier =
            own(cibs_waveform_cibs(4, 5, 2, "walsh", error), cibs_waveform_destroy);
        return carrier
                   ? cibs_waveform_precoded(carrier.get(), matrix.empty() ? nullptr : matrix.data(),
                                            gains.data(), !gains.empty(), error)
                   : nullptr;
    });
}

const bool added = [] {
    add_precoded("ifft", {}, { 1, 2, 0.5, 1, 3 });
    add_precoded("matrix", noise(25), {});
    add_waveform("filled walsh", 7, nullptr, [](cibs_error* error) {
        return cibs_waveform_cibs_filled(7, 19, 3, "walsh", error);
    });
    add_waveform("filled matrix", 2, nullptr, [](cibs_error* error) {
        const samples codes{ 1, -1, 1, -1, 1, 1, -1, -1 };
        return cibs_waveform_cibs_filled_matrix(2, 8, 2, codes.data(), 4, error);
    });
    return true;
}();

} // namespace
