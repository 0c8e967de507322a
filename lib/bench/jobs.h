/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

// A job is a callable that repeats one piece of work on the caller's arrays, which must outlive it.

#include "bindings/bindings.h"
#include "blocks/core.h"

#include <cibs/cibs.h>
#include <gnuradio/cibs/waveform.h>
#include <pybind11/functional.h>

using samples = py::array_t<gr_complex, py::array::c_style>;
using job = std::function<void(long)>;

template <typename Work>
job repeated(Work work)
{
    return [work](long times) {
        for (long i = 0; i < times; i++) {
            work();
            asm volatile("" ::: "memory"); // or the compiler may keep only the last pass
        }
    };
}

void bind_link(py::module_& m);
void bind_baselines(py::module_& m);
