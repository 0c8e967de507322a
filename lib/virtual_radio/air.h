/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "settings.h"

#include <chrono>
#include <functional>

namespace cibs_virtual {

constexpr int MAX_RADIOS = 64;
constexpr int64_t NEVER = INT64_MAX;

/*!
 * \brief One radio's place on a shared air: a ring in shared memory to which every sender adds.
 *
 * Time counts in samples. It passes no faster than the wall clock allows, and waits for the slowest
 * receiver and for a sender in mid-burst, so that nothing depends on the machine's speed. It stops
 * waiting for a radio that is dead, or has done nothing for some seconds.
 */
class air
{
public:
    using deadline = std::chrono::steady_clock::time_point;

    explicit air(const settings& given);
    ~air();
    air(const air&) = delete;
    air& operator=(const air&) = delete;

    //! The first radio to stream sets the air's rate and centre. Returns that centre.
    double agree(double rate, double frequency);

    //! Samples before this are final.
    int64_t now();

    //! Starts listening, and returns from when.
    int64_t listen();
    void stop_listening();

    enum class result { DONE, TIMEOUT, MISSED };

    //! Waits until samples up to `end` are final, and copies them from `first` on.
    result read(int64_t first, int64_t end, sample* out, deadline until);

    //! Holds time before `first`, or with NEVER lets it go. False if that has passed.
    bool hold(int64_t first);

    //! Holds time at the earliest moment that is still open, from `first` on, and returns it.
    int64_t hold_earliest(int64_t first);

    //! Says that a burst will probably start at `first`. Time waits there for a short while.
    void expect(int64_t first);

    //! Waits until `end` is at most `ahead` samples away.
    bool wait_for_room(int64_t end, int64_t ahead, deadline until);

    //! Adds to the air, and then holds time at `next`.
    void add(int64_t first, const sample* samples, size_t count, int64_t next);

    static constexpr int64_t RING = 1 << 22;

private:
    struct shared;
    class guard;

    void attach();
    bool alive(int slot) const;
    int64_t limit();
    void advance();
    void clear_to(int64_t end);

    bool wait(guard& held, deadline until, const std::function<bool()>& ready);

    const std::string d_path;
    const int d_radios;
    const double d_speed;
    int d_file = -1, d_slot = -1;
    shared* d_shared = nullptr;
};

} // namespace cibs_virtual
