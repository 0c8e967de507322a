/* SPDX-License-Identifier: GPL-3.0-or-later */
// Exercises of the blind estimators, for life_cycle.cc.
#include "support.h"

#include <cibs/blind_estimator.h>

namespace {

constexpr size_t BLOCKS = 24;

//! QPSK from user 1 through `taps`, separated; empty if an object could not be made.
samples receive(const cibs_waveform* w, const samples& taps, cibs_error* error)
{
    const int user = 1;
    const auto spreader = own(cibs_spreader_create(w, user, error), cibs_spreader_destroy);
    const auto despreader = own(spreader ? cibs_despreader_create(w, &user, 1, error) : nullptr,
                                cibs_despreader_destroy);
    if (!despreader) {
        return {};
    }
    const cibs_waveform_info* info = cibs_waveform_get_info(w);
    samples symbols(BLOCKS * info->symbols_per_block);
    samples chips(BLOCKS * info->chips_per_block);
    samples received(chips.size());
    samples separated(BLOCKS * info->separated_len);
    cibs_training_symbols(user, symbols.data(), symbols.size());
    cibs_spreader_execute(spreader.get(), symbols.data(), chips.data(), BLOCKS);
    for (size_t l = 0; l < taps.size(); l++) {
        for (size_t n = l; n < chips.size(); n++) {
            received[n] += taps[l] * chips[n - l];
        }
    }
    cf32* out = separated.data();
    cibs_despreader_execute(despreader.get(), received.data(), &out, BLOCKS);
    return separated;
}

void add_blind(const std::string& name, const char* method, const maker& make)
{
    add_exercise("blind " + name, [=](const executor& execute, cibs_error* error) -> samples {
        const cibs_blind_config config{ method, 0, 0.99 };
        const samples truth = noise(4);
        const auto w = own(make(error), cibs_waveform_destroy);
        const samples separated = w ? receive(w.get(), truth, error) : samples();
        const auto estimator = own(
            separated.empty() ? nullptr : cibs_blind_estimator_create(w.get(), 1, &config, error),
            cibs_blind_estimator_destroy);
        if (!estimator) {
            return {};
        }
        samples taps(truth.size());
        bool ran = false;
        bool early = false;
        bool blind = false;
        execute([&] {
            cibs_blind_estimator_reset(estimator.get());
            early = cibs_blind_estimator_solve(estimator.get(), nullptr, taps.data(), nullptr);
            cibs_blind_estimator_add(estimator.get(), separated.data(), BLOCKS);
            blind = cibs_blind_estimator_solve(estimator.get(), nullptr, taps.data(), nullptr);
            cibs_blind_estimator_solve(estimator.get(), truth.data(), taps.data(), nullptr);
            ran = true;
        });
        if (ran) {
            CPPUNIT_ASSERT(!early && blind);
            // "subspace" takes the size from the power of only these few symbols.
            assert_close(name, truth, taps, 0.1);
        }
        return taps;
    });
}

const bool added = [] {
    add_blind("cibs", "subspace",
              [](cibs_error* error) { return cibs_waveform_cibs(4, 8, 3, "walsh", error); });
    add_blind("gmc", "subspace", [](cibs_error* error) {
        return cibs_waveform_gmc(3, 8, 3, 16, "walsh", 1, true, error);
    });
    add_blind("dmt", "alphabet", [](cibs_error* error) {
        return cibs_waveform_shift_orthogonal(2, 3, 15, "real", nullptr, 0, error);
    });
    return true;
}();

} // namespace
