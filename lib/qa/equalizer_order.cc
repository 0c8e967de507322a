/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

//! BPSK at K = 16, L = 3 and 15 dB, with a new Rayleigh channel for each block.
class equalizer_order : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(equalizer_order);
    CPPUNIT_TEST(stronger_receivers_make_fewer_errors);
    CPPUNIT_TEST_SUITE_END();

    static constexpr size_t BLOCKS = 100000, SYMBOLS = 16, TAPS = 4, ROWS = SYMBOLS + TAPS - 1;
    static constexpr float NOISE_VAR = 0.031623F;
    static constexpr cf32 BPSK[] = { 1, -1 };

    samples d_taps, d_sent, d_received;

    void transmit()
    {
        d_taps = noise(BLOCKS * TAPS, 1);
        d_received = noise(BLOCKS * ROWS, 2);
        for (cf32& tap : d_taps) {
            tap /= std::sqrt(2.0F * TAPS);
        }
        for (cf32& sample : d_received) {
            sample *= std::sqrt(NOISE_VAR / 2);
        }
        d_sent = noise(BLOCKS * SYMBOLS, 3);
        for (size_t n = 0; n < d_sent.size(); n++) {
            const size_t block = n / SYMBOLS;
            d_sent[n] = BPSK[d_sent[n].real() < 0 ? 1 : 0];
            for (size_t l = 0; l < TAPS; l++) {
                d_received[block * ROWS + n % SYMBOLS + l] += d_taps[block * TAPS + l] * d_sent[n];
            }
        }
    }

    long errors(const char* method) const
    {
        const auto w =
            own(cibs_waveform_cibs(1, SYMBOLS, TAPS - 1, "walsh", nullptr), cibs_waveform_destroy);
        const cibs_equalizer_config config{ method, BPSK, 2, 0 };
        const auto eq =
            own(cibs_equalizer_create(w.get(), 0, &config, nullptr), cibs_equalizer_destroy);
        samples found(SYMBOLS);
        long count = 0;
        for (size_t b = 0; b < BLOCKS; b++) {
            cibs_equalizer_set_channel(eq.get(), &d_taps[b * TAPS], TAPS, NOISE_VAR, nullptr);
            cibs_equalizer_execute(eq.get(), &d_received[b * ROWS], found.data(), 1);
            for (size_t k = 0; k < SYMBOLS; k++) {
                count += found[k].real() * d_sent[b * SYMBOLS + k].real() > 0 ? 0 : 1;
            }
        }
        return count;
    }

    void stronger_receivers_make_fewer_errors()
    {
        transmit();
        long stronger = 0;
        for (const char* method : { "ml", "dfe", "mmse", "zf", "fft_zf" }) {
            const long count = errors(method);
            CPPUNIT_ASSERT_GREATER(stronger, count);
            stronger = count;
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(equalizer_order);
