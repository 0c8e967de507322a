/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

//! The serial equalizer's gains and ratios against those of its matrix, measured with impulses.
class equalizer_reliability : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(equalizer_reliability);
    CPPUNIT_TEST(serial_counts_every_leak);
    CPPUNIT_TEST_SUITE_END();

    static constexpr size_t SYMBOLS = 12, TAPS = 4, ROWS = SYMBOLS + TAPS - 1;
    static constexpr double NOISE_VAR = 0.3;

    static void check(cibs_equalizer* eq, const samples& taps)
    {
        samples in((SYMBOLS + ROWS) * ROWS); // each column of A, then each column of I
        for (size_t k = 0; k < SYMBOLS; k++) {
            std::copy(taps.begin(), taps.end(), &in[k * ROWS + k]);
        }
        for (size_t n = 0; n < ROWS; n++) {
            in[(SYMBOLS + n) * ROWS + n] = 1;
        }
        samples out((SYMBOLS + ROWS) * SYMBOLS);
        std::vector<float> gains(SYMBOLS);
        std::vector<float> sinrs(SYMBOLS);
        cibs_equalizer_set_channel(eq, taps.data(), TAPS, NOISE_VAR, nullptr);
        cibs_equalizer_execute(eq, in.data(), out.data(), SYMBOLS + ROWS);
        cibs_equalizer_reliability(eq, gains.data(), sinrs.data());
        for (size_t k = 0; k < SYMBOLS; k++) {
            double error = 0;
            for (size_t b = 0; b < SYMBOLS + ROWS; b++) {
                error +=
                    b == k ? 0 : std::norm(out[b * SYMBOLS + k]) * (b < SYMBOLS ? 1 : NOISE_VAR);
            }
            const cf32 gain = out[k * SYMBOLS + k];
            CPPUNIT_ASSERT_DOUBLES_EQUAL(0, std::abs(gain - gains[k]), 1e-5);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1, sinrs[k] * error / std::norm(gain), 1e-4);
        }
    }

    void serial_counts_every_leak()
    {
        const auto w =
            own(cibs_waveform_cibs(1, SYMBOLS, TAPS - 1, "walsh", nullptr), cibs_waveform_destroy);
        for (const unsigned length : { 1, 2, 5, 8, 40 }) {
            const cibs_equalizer_config config{ "serial", nullptr, 0, length };
            const auto eq =
                own(cibs_equalizer_create(w.get(), 0, &config, nullptr), cibs_equalizer_destroy);
            check(eq.get(), noise(TAPS, length));
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(equalizer_reliability);
