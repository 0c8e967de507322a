/* SPDX-License-Identifier: GPL-3.0-or-later */
// Exercises of GMC-CDMA and its special cases, for life_cycle.cc.
#include "support.h"

#include <cibs/gmc.h>

namespace {

void add_gmc(int users, int block_len, int subcarriers, const char* precoder)
{
    add_waveform(std::string("gmc ") + precoder + " " + std::to_string(subcarriers), users, "mmse",
                 [=](cibs_error* error) {
                     return cibs_waveform_gmc(users, block_len, 3, subcarriers, precoder, 1, true,
                                              error);
                 });
}

const bool added = [] {
    add_gmc(16, 8, 11, "vandermonde");
    add_gmc(3, 34, 37, "vandermonde");
    add_gmc(11, 8, 16, "walsh");
    add_gmc(2, 40, 64, "walsh");
    add_gmc(2, 8, 20, "walsh");
    add_gmc(5, 8, 16, "random");
    add_waveform("mc_cdma", 3, "rake",
                 [](cibs_error* error) { return cibs_waveform_mc_cdma(16, 3, "walsh", error); });
    add_waveform("mc_ds_cdma", 8, "mmse", [](cibs_error* error) {
        return cibs_waveform_mc_ds_cdma(8, 20, 3, "walsh", error);
    });
    add_waveform("mt_cdma", 2, "zf",
                 [](cibs_error* error) { return cibs_waveform_mt_cdma(12, 5, 3, "walsh", error); });
    return true;
}();

} // namespace
