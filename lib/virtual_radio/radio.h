/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "air.h"
#include "sim/front_end.h"

#include <SoapySDR/Constants.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>

namespace cibs_virtual {

//! The most samples that one call moves.
constexpr size_t MTU = 1 << 15;

//! One oscillator, a receiver and a transmitter. Returns and flags are SoapySDR's. One thread may
//! receive while another sends.
class radio
{
public:
    explicit radio(const settings& given);

    std::atomic<double> rate = 1e6;
    std::atomic<double> frequency[2] = { 0, 0 }, gain_db[2] = { 0, 0 }; //!< by SoapySDR's direction
    std::atomic<bool> external_clock = false;

    long long time_ns();
    void set_time_ns(long long time, bool at_pulse);

    void start_receiving(int flags, long long time_ns);
    void stop_receiving();
    int receive(sample* out, size_t count, int& flags, long long& time_ns, air::deadline until);

    int send(const sample* in, size_t count, int flags, long long time_ns, air::deadline until);
    void end_burst();
    void stop_sending();
    int next_event(int& flags, long long& time_ns, air::deadline until);

private:
    struct path {
        std::unique_ptr<cibs_front_end, void (*)(cibs_front_end*)> core{ nullptr,
                                                                         cibs_front_end_destroy };
        bool later = false;
        double centre = 0;
        std::vector<sample> in, out;
    };

    // Ticks are this radio's samples, counted from the air's time 0.
    double error_at(double time) const;
    double slide_at(double time) const;
    double ticks_at(double time) const { return time + slide_at(time); }
    double time_of(double ticks) const;
    long long to_ns(int64_t ticks) const;
    int64_t to_ticks(long long time_ns) const;

    cibs_front_end_run tune(path& way, int direction, double time, size_t count);
    bool begin_burst(int flags, long long time_ns);
    void expect_next(int64_t start);
    void radiate(bool last);

    const settings d_settings;
    air d_air;
    std::atomic<long long> d_origin_ns;
    path d_rx, d_tx;

    std::atomic<bool> d_receiving = false;
    int64_t d_next_tick = 0;
    bool d_overflowed = false;

    enum { IDLE, SENDING, DROPPING } d_burst = IDLE;
    bool d_timed = false, d_was_late = false;
    int64_t d_first_tick = 0; //!< of d_tx.in
    int64_t d_end_tick = 0;   //!< of the last burst
    int64_t d_radiated = 0;   //!< air time

    //! Of timed bursts, in air time. The period is the last interval that came twice running.
    int64_t d_last_start = 0, d_interval = 0, d_period = 0;

    std::mutex d_event_mutex;
    std::condition_variable d_event_came;
    std::deque<long long> d_late;
};

} // namespace cibs_virtual
