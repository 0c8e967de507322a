/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

#include <algorithm>

namespace {

//! A base and a terminal, a tenth of the amplitude apart, until a packet has gone up.
samples use_cell(const cibs_waveform* w, const executor& execute, cibs_error* error)
{
    samples received(5);
    const auto deliver = [](void* out, int /*user*/, const uint8_t* bytes, size_t length) {
        std::copy_n(bytes, length, static_cast<cf32*>(out));
    };
    const cibs_station_config config{ { 5, 0, 0 },     0.2, 100, 8,   1, deliver,
                                      received.data(), 1,   25,  true };
    const auto base = own(cibs_base_station_create(w, &config, error), cibs_station_destroy);
    const auto terminal =
        own(base ? cibs_terminal_create(w, 1, &config, error) : nullptr, cibs_station_destroy);
    if (!terminal) {
        return {};
    }
    constexpr int64_t STEP = 4096;
    static const samples hiss = noise(1 << 21);
    static samples air(hiss.size());
    execute([&] {
        std::transform(hiss.begin(), hiss.end(), air.begin(), [](cf32 x) { return 1e-3F * x; });
        const uint8_t text[] = "hello";
        cibs_station_send(terminal.get(), 1, text, received.size());
        const int64_t end = 8 * cibs_station_get_status(base.get())->frame_samples;

        for (int64_t now = 0; now < end; now += STEP) {
            for (cibs_station* station : { base.get(), terminal.get() }) {
                for (size_t done = 0; done < STEP;) {
                    cibs_timed_burst burst;
                    done += cibs_station_push(station, &air.at(now + done), STEP - done, &burst);
                    for (size_t n = 0; n < burst.count; n++) {
                        air.at(burst.start + n) += 0.1F * burst.samples[n];
                    }
                }
            }
        }
    });
    return received;
}

const add_exercise plain("cell", [](const executor& execute, cibs_error* error) {
    const auto w = own(cibs_waveform_cibs(2, 256, 8, "walsh", error), cibs_waveform_destroy);
    return w ? use_cell(w.get(), execute, error) : samples{};
});

const add_exercise rooted("cell with root control", [](const executor& execute, cibs_error* error) {
    const cibs_cf64 roots[] = { 1, -1 };
    const cibs_roots_config config{ roots, 2, 4, 0, 0, nullptr, 0, 0, nullptr, 0, 64 };
    const auto w = own(cibs_waveform_vl(&config, error), cibs_waveform_destroy);
    return w ? use_cell(w.get(), execute, error) : samples{};
});

} // namespace
