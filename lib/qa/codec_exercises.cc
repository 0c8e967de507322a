/* SPDX-License-Identifier: GPL-3.0-or-later */
// Exercises of the codec, for life_cycle.cc.
#include "codec_support.h"

namespace {

samples round_trips(const executor& execute, cibs_error* error)
{
    const auto codec = own_part(cibs_codec_create(700, error));
    if (!codec) {
        return {};
    }
    const bytes payload = random_bytes(20);
    const std::vector<float> weights(700, 1);
    samples symbols(700);
    bytes received(700);
    execute([&] {
        for (size_t n = 0; n < 12; n++) {
            cibs_header header = header_for(coding_number(n), 20);
            cibs_codec_encode(codec.get(), 1, &header, payload.data(), symbols.data(), 700 - n);
            cibs_codec_decode(codec.get(), 1, symbols.data(), weights.data(), 700 - n, &header,
                              &received[20 * n]);
        }
    });
    symbols.insert(symbols.end(), received.begin(), received.end());
    return symbols;
}

const add_exercise added("codec", round_trips);

} // namespace
