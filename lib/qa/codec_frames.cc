/* SPDX-License-Identifier: GPL-3.0-or-later */
// Whole frames through the codec.
#include "codec_support.h"

#include <algorithm>

class codec_frames : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(codec_frames);
    CPPUNIT_TEST(matches_the_documented_vector);
    CPPUNIT_TEST(round_trips_at_any_size_and_level);
    CPPUNIT_TEST(survives_faded_tones_and_gaps);
    CPPUNIT_TEST(short_payloads_gain_from_repetition);
    CPPUNIT_TEST(refuses_hostile_headers);
    CPPUNIT_TEST(invalid_values_are_erasures);
    CPPUNIT_TEST_SUITE_END();

    static constexpr cibs_coding QPSK = { CIBS_QPSK, CIBS_RATE_1_2 };
    std::shared_ptr<cibs_codec> codec;
    bytes payload;
    samples symbols;
    std::vector<float> weights;
    cibs_header found = {};

    void send(const cibs_header& header, size_t count = 4352)
    {
        symbols.assign(count, NAN);
        weights.assign(count, 1);
        cibs_codec_encode(codec.get(), 3, &header, payload.data(), symbols.data(), count);
    }

    void expect(cibs_decode_status status, int user = 3)
    {
        bytes out(payload.size());
        CPPUNIT_ASSERT_EQUAL(status,
                             cibs_codec_decode(codec.get(), user, symbols.data(), weights.data(),
                                               symbols.size(), &found, out.data()));
        CPPUNIT_ASSERT(status != CIBS_DECODED ||
                       std::equal(out.begin(), out.begin() + found.length, payload.begin()));
    }

    void matches_the_documented_vector()
    {
        const std::string expected = "+++b++-+++++-9-+0+--+-----5+-+------9++c+--------7"
                                     "--e+--++-4+-8-++-++---6+-a+++-++--+b++-+---++4+-a-"
                                     "+-+-++--5---++--++6++3-+-+++---6-+5--+-+++--f-+-++"
                                     "+-++b+-8----++-+-3-+-----+-c--d--+++++--2+-5+---+-";
        payload = { 'C', 'I', 'B', 'S' };
        send(header_for({ CIBS_16QAM, CIBS_RATE_3_4 }, 4), 200);
        samples points;
        for (const char c : expected) {
            const int label = c > '9' ? c - 'a' + 10 : c - '0';
            const auto s = [&](int k) { return label >> k & 1 ? -1.F : 1.F; };
            const cf32 qam = cf32(s(0) * (2 - s(2)), s(1) * (2 - s(3))) / std::sqrt(10.F);
            points.push_back(c == '+' ? 1.F : c == '-' ? -1.F : qam);
        }
        assert_close("symbols", points, symbols);
        CPPUNIT_ASSERT_EQUAL(517L, cibs_codec_capacity(4352, QPSK));
    }

    void round_trips_at_any_size_and_level()
    {
        std::mt19937 random(1);
        for (size_t n = 0; n < 360; n++) {
            const size_t count = n == 9 ? 1 << 21 : 260 + random() % 5000;
            const long capacity = cibs_codec_capacity(count, coding_number(n));
            const long lengths[] = { capacity, 0, long(random() % (capacity + 1)) };
            cibs_header header = header_for(coding_number(n), lengths[n / 12 % 3]);
            header.sequence = random() % (1 << 24);
            header.fragment = int(random() % 256);
            header.kind = cibs_payload_kind(random() % 2);
            header.last_fragment = random() % 2;
            header.last_packet = random() % 2;
            send(header, count);
            weights.assign(count, std::pow(10.F, float(random() % 61) - 30));
            expect(CIBS_DECODED);
            const auto fields = [](const cibs_header& h) {
                return std::tie(h.version, h.coding.modulation, h.coding.code_rate, h.kind,
                                h.last_fragment, h.last_packet, h.fragment, h.sequence, h.length);
            };
            CPPUNIT_ASSERT(fields(header) == fields(found));
        }
    }

    void survives_faded_tones_and_gaps()
    {
        for (const size_t count : { 1024, 4096, 4352, 5000 }) {
            for (const size_t period : { size_t(16), size_t(64), size_t(256), count }) {
                send(header_for(QPSK, cibs_codec_capacity(count, QPSK)), count);
                for (size_t n = 0; n < count; n++) {
                    if (n % period < period / 4) {
                        symbols[n] *= -10;
                        weights[n] = 0;
                    }
                }
                expect(CIBS_DECODED);
            }
        }
    }

    void short_payloads_gain_from_repetition()
    {
        const samples z = noise(4352);
        for (const int length : { 517, 100 }) {
            send(header_for(QPSK, length));
            for (size_t n = 0; n < z.size(); n++) {
                symbols[n] += z[n] * std::sqrt(0.5F);
            }
            expect(length == 100 ? CIBS_DECODED : CIBS_BAD_CRC);
        }
    }

    void refuses_hostile_headers()
    {
        cibs_header header = header_for(QPSK, 10);
        send(header);
        expect(CIBS_BAD_HEADER, 4);
        header.kind = cibs_payload_kind(CIBS_KIND_CELL + 1);
        send(header);
        expect(CIBS_BAD_HEADER);
        header = header_for({ CIBS_QPSK, cibs_code_rate(3) }, 10);
        send(header);
        expect(CIBS_BAD_HEADER);
        header.version = 9;
        send(header);
        expect(CIBS_BAD_VERSION);
        CPPUNIT_ASSERT_EQUAL(9, found.version);
        for (const int length : { 518, 65535 }) {
            send(header_for(QPSK, length));
            expect(CIBS_BAD_HEADER);
        }
        symbols.resize(171);
        expect(CIBS_BAD_HEADER);
    }

    void invalid_values_are_erasures()
    {
        for (const float bad : { NAN, INFINITY, -INFINITY, -3e38F }) {
            send(header_for(QPSK, 517));
            for (size_t n = 0; n < 300; n++) {
                symbols[n] = bad;
                weights[300 + n] = bad;
            }
            expect(CIBS_DECODED);
            symbols.assign(symbols.size(), bad);
            expect(CIBS_BAD_HEADER);
        }
    }

public:
    void setUp() override
    {
        codec = own_part(cibs_codec_create(1 << 21, nullptr));
        payload = random_bytes(65535);
    }
    void tearDown() override { codec.reset(); }
};

CPPUNIT_TEST_SUITE_REGISTRATION(codec_frames);
