/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <system_error>
#include <utility>

namespace cibs_virtual {
namespace {

constexpr int64_t LEAD = 1 << 17; //!< of time over the slowest receiver
constexpr int64_t STEP = 1 << 15; //!< in which time passes, so that receivers wake seldom
constexpr double PATIENCE = 4;    //!< seconds for a receiver or sender that does nothing
constexpr double GRACE = 1;       //!< seconds for a burst that is only expected
constexpr double CHECK = 0.05;    //!< seconds before asking whether it is still alive
constexpr int DOOR = MAX_RADIOS;  //!< the byte that is locked while a radio joins or leaves

double seconds(air::deadline time = std::chrono::steady_clock::now())
{
    return std::chrono::duration<double>(time.time_since_epoch()).count();
}

//! Each radio locks one byte of the file. The kernel frees it however the process ends.
int lock_byte(int file, int command, short type, int byte)
{
    struct flock range = { type, SEEK_SET, byte, 1, 0 };
    int status = 0;
    while ((status = fcntl(file, command, &range)) != 0 && errno == EINTR) {
    }
    return status != 0 ? -1 : range.l_type;
}

//! Calls `action` on the one or two stretches of the ring that hold `first` to `end`.
template <typename Action>
void over_ring(sample* ring, int64_t first, int64_t end, Action action)
{
    for (int64_t at = first; at < end;) {
        const int64_t place = at & (air::RING - 1);
        const int64_t count = std::min(end - at, air::RING - place);
        action(ring + place, at - first, count);
        at += count;
    }
}

} // namespace

struct air::shared {
    pthread_mutex_t mutex;
    uint32_t changes; //!< a futex: unlike a condition variable, it survives a waiter's death
    int waiters;
    double rate, frequency, speed;
    int wanted, arrived;
    int64_t now, cleared;
    double paced; //!< the wall time that `now` answers to
    struct {
        bool arrived;
        int64_t read, held, due;
        double read_at, held_at, due_at;
    } slots[MAX_RADIOS];
    sample ring[RING];
};

class air::guard
{
public:
    explicit guard(shared* state) : d_mutex(&state->mutex) { lock(); }
    ~guard() { unlock(); }
    guard(const guard&) = delete;
    guard& operator=(const guard&) = delete;

    void lock()
    {
        if (pthread_mutex_lock(d_mutex) == EOWNERDEAD) {
            pthread_mutex_consistent(d_mutex);
        }
    }
    void unlock() { pthread_mutex_unlock(d_mutex); }

private:
    pthread_mutex_t* d_mutex;
};

air::air(const settings& given)
    : d_path("/cibs-air-1-" + std::to_string(getuid()) + "-" + given.air),
      d_radios(given.radios),
      d_speed(given.speed)
{
    try {
        attach();
    } catch (...) {
        if (d_shared) {
            munmap(d_shared, sizeof(shared));
        }
        close(d_file);
        throw;
    }
}

void air::attach()
{
    const auto check = [&](bool good) {
        if (!good) {
            throw std::system_error(errno, std::generic_category(),
                                    "cibs_virtual: /dev/shm" + d_path);
        }
    };
    struct stat status = {};
    while (status.st_nlink == 0) { // the last radio to leave may have just removed it
        close(d_file);
        d_file = shm_open(d_path.c_str(), O_RDWR | O_CREAT, 0600);
        check(d_file >= 0 && lock_byte(d_file, F_OFD_SETLKW, F_WRLCK, DOOR) >= 0 &&
              fstat(d_file, &status) == 0);
    }
    if (status.st_uid != getuid() || (status.st_mode & 077) != 0) {
        throw std::runtime_error("cibs_virtual: /dev/shm" + d_path +
                                 " is not yours alone; take another air");
    }
    bool first = true;
    for (int slot = MAX_RADIOS - 1; slot >= 0; slot--) {
        const bool taken = lock_byte(d_file, F_OFD_GETLK, F_WRLCK, slot) != F_UNLCK;
        first &= !taken;
        d_slot = taken ? d_slot : slot;
    }
    if (d_slot < 0) {
        throw std::runtime_error("cibs_virtual: this air has " + std::to_string(MAX_RADIOS) +
                                 " radios already");
    }
    // Allocating now makes a full /dev/shm an error here, and not a crash later.
    check(!first ||
          (ftruncate(d_file, 0) == 0 && (errno = posix_fallocate(d_file, 0, sizeof(shared))) == 0));
    void* memory = mmap(nullptr, sizeof(shared), PROT_READ | PROT_WRITE, MAP_SHARED, d_file, 0);
    check(memory != MAP_FAILED && lock_byte(d_file, F_OFD_SETLK, F_WRLCK, d_slot) >= 0);
    d_shared = static_cast<shared*>(memory);
    if (first) {
        pthread_mutexattr_t kind;
        pthread_mutexattr_init(&kind);
        pthread_mutexattr_setpshared(&kind, PTHREAD_PROCESS_SHARED);
        pthread_mutexattr_setrobust(&kind, PTHREAD_MUTEX_ROBUST);
        pthread_mutex_init(&d_shared->mutex, &kind);
        for (auto& slot : d_shared->slots) {
            slot.read = slot.held = slot.due = NEVER;
        }
    }
    {
        const guard held(d_shared);
        d_shared->slots[d_slot] = { false, NEVER, NEVER, NEVER, 0, 0, 0 };
        d_shared->wanted = d_shared->now > 0 ? 0 : std::max(d_shared->wanted, d_radios);
        d_shared->speed = first ? d_speed : std::min(d_shared->speed, d_speed);
    }
    lock_byte(d_file, F_OFD_SETLK, F_UNLCK, DOOR);
}

air::~air()
{
    stop_listening();
    hold(NEVER);
    lock_byte(d_file, F_OFD_SETLKW, F_WRLCK, DOOR);
    bool last = true;
    for (int slot = 0; slot < MAX_RADIOS; slot++) {
        last &= slot == d_slot || !alive(slot);
    }
    if (last) {
        shm_unlink(d_path.c_str());
    }
    munmap(d_shared, sizeof(shared));
    close(d_file);
}

bool air::alive(int slot) const
{
    return slot == d_slot || lock_byte(d_file, F_OFD_GETLK, F_WRLCK, slot) != F_UNLCK;
}

double air::agree(double rate, double frequency)
{
    const guard held(d_shared);
    if (d_shared->rate == 0) {
        d_shared->rate = rate;
        d_shared->frequency = frequency;
    }
    if (std::abs(rate / d_shared->rate - 1) > 1e-9) {
        throw std::invalid_argument("cibs_virtual: the sample rate is " + std::to_string(rate) +
                                    ", but this air runs at " + std::to_string(d_shared->rate));
    }
    return d_shared->frequency;
}

int64_t air::now()
{
    const guard held(d_shared);
    return d_shared->now;
}

int64_t air::listen()
{
    const guard held(d_shared);
    auto& own = d_shared->slots[d_slot];
    d_shared->arrived += !std::exchange(own.arrived, true);
    own.read_at = seconds();
    return own.read = d_shared->now;
}

void air::stop_listening()
{
    const guard held(d_shared);
    d_shared->slots[d_slot].read = NEVER;
    advance();
}

int64_t air::limit()
{
    const double wall = seconds();
    if (d_shared->arrived < d_shared->wanted || d_shared->rate == 0) {
        d_shared->paced = wall;
        for (auto& slot : d_shared->slots) {
            slot.read_at = slot.held_at = wall;
        }
        return d_shared->now;
    }
    // Time that was lost to a slow radio is not made up for.
    const double pace = d_shared->rate * d_shared->speed;
    d_shared->paced = std::max(d_shared->paced, wall - CHECK - STEP / pace);
    int64_t found =
        d_shared->now +
        std::min(LEAD, static_cast<int64_t>((wall - d_shared->paced) * pace) / STEP * STEP);
    for (int i = 0; i < MAX_RADIOS; i++) {
        auto& slot = d_shared->slots[i];
        const auto awaited = [&](double since) {
            return wall - since < PATIENCE && (wall - since < CHECK || alive(i));
        };
        if (slot.read != NEVER && (slot.read + LEAD) / STEP * STEP < found &&
            awaited(slot.read_at)) {
            found = (slot.read + LEAD) / STEP * STEP;
        }
        if (slot.held < found && awaited(slot.held_at)) {
            found = slot.held;
        }
        if (slot.due < found) {
            slot.due_at = d_shared->now < slot.due ? wall : slot.due_at;
            slot.due = wall - slot.due_at < GRACE && awaited(slot.due_at) ? slot.due : NEVER;
            found = std::min(found, slot.due);
        }
    }
    return found;
}

void air::clear_to(int64_t end)
{
    over_ring(d_shared->ring, d_shared->cleared, end,
              [](sample* ring, int64_t, int64_t count) { std::fill_n(ring, count, 0); });
    d_shared->cleared = std::max(d_shared->cleared, end);
}

void air::advance()
{
    const int64_t next = limit();
    if (next > d_shared->now) {
        clear_to(next);
        d_shared->paced +=
            static_cast<double>(next - d_shared->now) / (d_shared->rate * d_shared->speed);
        d_shared->now = next;
        d_shared->changes++;
        if (std::exchange(d_shared->waiters, 0) > 0) {
            syscall(SYS_futex, &d_shared->changes, FUTEX_WAKE, INT_MAX, nullptr, nullptr, 0);
        }
    }
}

bool air::wait(guard& held, deadline until, const std::function<bool()>& ready)
{
    for (advance(); !ready(); advance()) {
        const double left = seconds(until) - seconds();
        if (left <= 0) {
            return false;
        }
        const double next_step =
            d_shared->paced + STEP / (d_shared->rate * d_shared->speed) - seconds();
        const double nap = std::min({ left, CHECK, next_step > 0 ? next_step : CHECK });
        const timespec timeout = { 0, static_cast<long>(nap * 1e9) + 1000 };
        const uint32_t seen = d_shared->changes;
        d_shared->waiters++;
        held.unlock();
        syscall(SYS_futex, &d_shared->changes, FUTEX_WAIT, seen, &timeout, nullptr, 0);
        held.lock();
    }
    return true;
}

air::result air::read(int64_t first, int64_t end, sample* out, deadline until)
{
    guard held(d_shared);
    auto& own = d_shared->slots[d_slot];
    own.read = std::max(own.read, first);
    own.read_at = seconds();
    if (!wait(held, until, [&] { return d_shared->now >= end; })) {
        return result::TIMEOUT;
    }
    held.unlock(); // nothing writes this far back unless time has stopped waiting for us
    over_ring(d_shared->ring, first, end, [&](const sample* ring, int64_t done, int64_t count) {
        std::copy_n(ring, count, out + done);
    });
    held.lock();
    return first < d_shared->now - RING / 4 ? result::MISSED : result::DONE;
}

bool air::hold(int64_t first)
{
    const guard held(d_shared);
    auto& own = d_shared->slots[d_slot];
    const bool open = first >= d_shared->now;
    d_shared->arrived += first != NEVER && !std::exchange(own.arrived, true);
    own.held = open ? first : NEVER;
    own.due = NEVER;
    own.held_at = seconds();
    advance();
    return open;
}

int64_t air::hold_earliest(int64_t first)
{
    while (!hold(first)) {
        first = now();
    }
    return first;
}

void air::expect(int64_t first)
{
    const guard held(d_shared);
    d_shared->slots[d_slot].due = first > d_shared->now ? first : NEVER;
}

bool air::wait_for_room(int64_t end, int64_t ahead, deadline until)
{
    guard held(d_shared);
    d_shared->slots[d_slot].held_at = seconds();
    return wait(held, until, [&] { return end - d_shared->now <= ahead; });
}

void air::add(int64_t first, const sample* samples, size_t count, int64_t next)
{
    const guard held(d_shared);
    const int64_t end = first + static_cast<int64_t>(count);
    const int64_t open = std::max(first, d_shared->now);
    clear_to(end);
    over_ring(d_shared->ring, open, end, [&](sample* ring, int64_t done, int64_t part) {
        std::transform(ring, ring + part, samples + (open - first) + done, ring, std::plus());
    });
    d_shared->slots[d_slot].held = next;
    d_shared->slots[d_slot].held_at = seconds();
    advance();
}

} // namespace cibs_virtual
