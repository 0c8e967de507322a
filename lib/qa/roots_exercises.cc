/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

#include <cibs/differential.h>
#include <cibs/root_control.h>

namespace {

void add_roots(const std::string& name, int wanted, double radius, cibs_roots_config config)
{
    for (const auto create : { cibs_waveform_lv, cibs_waveform_vl }) {
        add_waveform("roots " + name, wanted, "mmse", [=](cibs_error* error) {
            std::vector<cibs_cf64> roots(16);
            const double radii[] = { radius, 1 };
            cibs_roots_rings(16, radii, 2, roots.data(), error);
            cibs_roots_config whole = config;
            whole.roots = roots.data();
            whole.root_count = 16;
            whole.guard_len = 3;
            return create(&whole, error);
        });
    }
}

const bool added = [] {
    static const cf32 long_code[] = { 1, 1, -1 };
    static const long slowdown[] = { 2, 1, 1 };
    cibs_roots_config config{};
    add_roots("circle", 16, 1, config);
    add_roots("rings", 11, 1.1, config);
    add_roots("one user", 1, 1.1, config);
    config.slowdown = slowdown;
    config.slowdown_count = 3;
    add_roots("multirate", 3, 1, config);
    add_roots("options", 2, 1.1, { nullptr, 0, 0, 2, 4, long_code, 1, 3, nullptr, 0, 8 });
    return true;
}();

const add_exercise control("root control", [](const executor& execute, cibs_error* error) {
    const cibs_cf64 roots[] = { 1, { 0, 1 }, -1, { 0, -1 } };
    const cibs_roots_config pair{ roots, 4, 1, 0, 0, nullptr, 0, 0, nullptr, 0, 0 };
    const cibs_root_control_config config{ 10, 3, 0, 1.1, true };
    const auto w = own(cibs_waveform_vl(&pair, error), cibs_waveform_destroy);
    if (!w) {
        return samples();
    }
    const auto core =
        own(cibs_root_control_create(w.get(), &config, error), cibs_root_control_destroy);
    const auto differential =
        own(cibs_differential_create(w.get(), 0, error), cibs_differential_destroy);
    const samples in = noise(8);
    samples out(core && differential ? 36 : 0);
    if (!out.empty()) {
        execute([&] {
            const double powers[] = { 0.001, 1, -1, 1 };
            double boosts[4];
            for (size_t n = 0; n < 20; n++) {
                cibs_root_control_execute(core.get(), powers, boosts);
                out[n] = cf32(cibs_root_control_roots(core.get())[0]);
            }
            cibs_differential_encode(differential.get(), in.data(), &out[20], 8);
            cibs_differential_decode(differential.get(), in.data(), &out[28], 8);
        });
    }
    return out;
});

} // namespace
