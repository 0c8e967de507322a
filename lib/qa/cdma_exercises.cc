/* SPDX-License-Identifier: GPL-3.0-or-later */
// Exercises of CIDS-CDMA, DS-CDMA and the multiuser detector, for life_cycle.cc.
#include "support.h"

#include <cibs/cids.h>
#include <cibs/ds_cdma.h>
#include <cibs/multiuser_detector.h>

namespace {

cibs_waveform* multirate(cibs_error* error)
{
    const long slowdown[] = { 2, 4, 4, 1 };
    return cibs_waveform_ds_cdma(4, 12, 2, "ovsf", 8, slowdown, error);
}

samples detect(const executor& execute, cibs_error* error)
{
    const int users[] = { 3, 0 };
    const auto w = own(multirate(error), cibs_waveform_destroy);
    const auto detector =
        own(w ? cibs_multiuser_detector_create(w.get(), users, 2, "mmse", error) : nullptr,
            cibs_multiuser_detector_destroy);
    if (!detector) {
        return {};
    }
    const samples in = noise(200);
    samples symbols(36);
    cf32* const out[] = { symbols.data(), &symbols[24] };
    execute([&] {
        cibs_multiuser_detector_set_channels(detector.get(), in.data(), 3, 0.1, nullptr);
        cibs_multiuser_detector_execute(detector.get(), &in[1], out, 2);
    });
    return symbols;
}

const bool added = [] {
    for (const int wanted : { 1, 12 }) {
        const std::string suffix = " " + std::to_string(wanted);
        add_waveform("cids" + suffix, wanted, "rake",
                     [](cibs_error* error) { return cibs_waveform_cids(12, 70, 2, 31, 4, error); });
        for (const char* codes : { "walsh", "gold" }) {
            add_waveform(std::string("ds_cdma ") + codes + suffix, wanted, "mmse",
                         [=](cibs_error* error) {
                             return cibs_waveform_ds_cdma(12, 35, 2, codes, 0, nullptr, error);
                         });
        }
    }
    add_waveform("ds_cdma ovsf", 4, "rake", multirate);
    add_exercise("multiuser detector", detect);
    return true;
}();

} // namespace
