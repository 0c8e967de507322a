/* SPDX-License-Identifier: GPL-3.0-or-later */
// Exercises of waveforms made from the caller's codes or from another waveform, for life_cycle.cc.
#include "support.h"

namespace {

const cf32 CODES[] = { 1, -1, 1, -1, 1, { 0, 1 }, -1, { 0, -1 } };

samples spread_and_separate(const executor& execute, cibs_error* error)
{
    const int users[] = { 1, 0 };
    const auto w = own(cibs_waveform_cibs_matrix(2, 12, 2, CODES, 4, error), cibs_waveform_destroy);
    if (!w) {
        return {};
    }
    const auto spreader =
        own(cibs_sum_spreader_create(w.get(), users, 2, error), cibs_sum_spreader_destroy);
    const auto despreader = own(cibs_offset_despreader_create(w.get(), users, 2, error),
                                cibs_offset_despreader_destroy);
    if (!spreader || !despreader) {
        return {};
    }
    const samples symbols = noise(24);
    samples chips(56);
    samples separated(28);
    const cf32* const in[] = { symbols.data(), &symbols[12] };
    cf32* const out[] = { separated.data(), &separated[14] };
    const double offsets[] = { 1e-3, -2e-3 };
    execute([&] {
        cibs_sum_spreader_execute(spreader.get(), in, chips.data(), 1);
        cibs_offset_despreader_set(despreader.get(), offsets, true, nullptr);
        cibs_offset_despreader_execute(despreader.get(), chips.data(), out, 1);
    });
    return separated;
}

cibs_waveform* with_other_roots(cibs_error* error)
{
    const cibs_cf64 roots[] = { 1, -1, { 0, 1 } };
    const cibs_roots_config config{ roots, 2, 2, 0, 0, nullptr, 0, 0, nullptr, 0, 8 };
    const auto w = own(cibs_waveform_lv(&config, error), cibs_waveform_destroy);
    return w ? cibs_waveform_with_roots(w.get(), roots + 1, 2, error) : nullptr;
}

const add_exercise sum_and_turn("sum spreader and offset despreader", spread_and_separate);

const bool added = [] {
    for (const auto create : { cibs_waveform_cibs_matrix, cibs_waveform_cibs_filled_matrix }) {
        add_waveform("own codes", 2, "mmse",
                     [=](cibs_error* error) { return create(2, 12, 2, CODES, 4, error); });
    }
    add_waveform("ds_cdma with own codes", 2, "mmse", [](cibs_error* error) {
        return cibs_waveform_ds_cdma_matrix(2, 12, 2, CODES, 4, false, error);
    });
    add_waveform("other roots", 2, "mmse", with_other_roots);
    return true;
}();

} // namespace
