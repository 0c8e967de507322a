/* SPDX-License-Identifier: GPL-3.0-or-later */
// Exercises of power and bit loading, for life_cycle.cc.
#include "support.h"

namespace {

const add_exercise loaded("loading", [](const executor& execute, cibs_error* error) -> samples {
    const auto w = own(cibs_waveform_cibs(2, 8, 2, "walsh", error), cibs_waveform_destroy);
    const samples taps = noise(3);
    std::vector<int> bits(8);
    std::vector<float> gains(8);
    if (!w ||
        !cibs_loading(w.get(), taps.data(), 3, 0.05, 1e-3, bits.data(), gains.data(), error)) {
        return {};
    }
    const auto mapper =
        own(cibs_tone_mapper_create(bits.data(), 8, error), cibs_tone_mapper_destroy);
    if (!mapper) {
        return {};
    }
    samples symbols = noise(16);
    std::vector<uint8_t> stream(2 * cibs_tone_mapper_bits_per_block(mapper.get()));
    execute([&] {
        cibs_tone_mapper_demap(mapper.get(), symbols.data(), stream.data(), 2);
        cibs_tone_mapper_map(mapper.get(), stream.data(), symbols.data(), 2);
    });
    return symbols;
});

} // namespace
