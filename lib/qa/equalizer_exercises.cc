/* SPDX-License-Identifier: GPL-3.0-or-later */
// Exercises of the equalizers that decide or slide, for life_cycle.cc.
#include "support.h"

namespace {

const bool added = [] {
    for (const char* method : { "dfe", "serial", "ml" }) {
        add_waveform(std::string("cibs ") + method, 1, method,
                     [](cibs_error* error) { return cibs_waveform_cibs(4, 9, 2, "walsh", error); });
    }
    return true;
}();

} // namespace
