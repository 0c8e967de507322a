/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

namespace {

//! Two users, 20 dB apart and with different offsets, from packets to samples and back.
samples use_link(const executor& execute, cibs_error* error)
{
    const auto w = own(cibs_waveform_cibs(2, 128, 8, "walsh", error), cibs_waveform_destroy);
    const cibs_frame_format format{ 3, 2, 0 };
    const int users[] = { 0, 1 };
    cibs_frame_info info{};
    if (!w || !cibs_frame_describe(w.get(), &format, &info, error)) {
        return {};
    }
    const auto sender =
        own(cibs_packet_tx_create(w.get(), &format, users, 2, error), cibs_packet_tx_destroy);
    const auto shaper =
        own(cibs_burst_tx_create(w.get(), &format, users, 2, 0.2, error), cibs_burst_tx_destroy);
    const auto finder = own(cibs_burst_rx_create(w.get(), &format, error), cibs_burst_rx_destroy);
    const auto decoder = own(cibs_packet_rx_create(w.get(), &format, users, 2, nullptr, error),
                             cibs_packet_rx_destroy);
    if (!sender || !shaper || !finder || !decoder) {
        return {};
    }
    samples chips(info.format.data_segments * info.segment_chips);
    samples one(info.samples);
    samples air = noise(info.samples);
    samples received(2 * 5);
    const uint8_t text[] = "hello";
    bool decoded = true;
    execute([&] {
        for (size_t user = 0; user < 2; user++) {
            const cibs_burst_correction errors{ 0.7, 0.001 + 3e-4 * user, 20, 0 };
            cibs_packet_tx_put(sender.get(), user, text, 5, { CIBS_16QAM, CIBS_RATE_3_4 }, true,
                               nullptr);
            const bool* sending = cibs_packet_tx_execute(sender.get(), chips.data());
            cibs_burst_tx_execute(shaper.get(), chips.data(), sending, &errors, one.data());
            for (size_t n = 0; n < air.size(); n++) {
                air[n] += one[n] * (user ? 1e3F : 1e4F);
            }
        }
        const cibs_burst* burst = nullptr;
        const cibs_packet* packets = nullptr;
        cibs_burst_rx_push(finder.get(), air.data(), air.size(), &burst);
        const size_t count = burst ? cibs_packet_rx_execute(decoder.get(), burst, &packets) : 0;
        for (size_t i = 0; i < count; i++) {
            std::copy_n(packets[i].bytes, 5, &received[5 * i]);
        }
        decoded = received[1] == cf32('e') && received[9] == cf32('o');
    });
    CPPUNIT_ASSERT(decoded);
    received.insert(received.end(), one.begin(), one.end());
    return received;
}

const add_exercise packet_link("link", use_link);

} // namespace
