/* SPDX-License-Identifier: GPL-3.0-or-later */
// Exercises of shift-orthogonal block spreading, for life_cycle.cc.
#include "support.h"

#include <cibs/shift_orthogonal.h>

namespace {

void add_shift(int users, int block_len, int tones, const char* codes, int wanted)
{
    const auto name = std::string("shift_orthogonal ") + codes + " " + std::to_string(users) + "/" +
                      std::to_string(tones);
    add_waveform(name, wanted, tones ? "mmse" : nullptr, [=](cibs_error* error) {
        static const std::vector<float> gains{ 1, 2, 0.5, 1, 3, 1, 1, 2, 1, 0.5, 1, 2 };
        return cibs_waveform_shift_orthogonal(users, block_len, tones, codes, gains.data(),
                                              tones == 12, error);
    });
}

const bool added = [] {
    add_shift(16, 16, 0, "real", 16);
    add_shift(5, 7, 0, "real", 1);
    add_shift(20, 5, 0, "complex", 20);
    add_shift(8, 16, 64, "real", 8);
    add_shift(3, 3, 12, "complex", 2);
    return true;
}();

} // namespace
