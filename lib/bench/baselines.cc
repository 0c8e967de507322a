/* SPDX-License-Identifier: GPL-3.0-or-later */
// What the kernels are compared with. Chips are blocks x users x width; rows are users x the rest.
#include "jobs.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>
#include <volk/volk.h>

#include <cstring>

namespace {

job copy(const samples& in, samples out)
{
    return repeated([from = in.data(), to = out.mutable_data(), bytes = in.nbytes()] {
        std::memcpy(to, from, bytes);
    });
}

//! Moves the samples as separation does, and computes nothing.
job copy_rows(const samples& chips, samples rows)
{
    return repeated([in = chips.data(), out = rows.mutable_data(), blocks = chips.shape(0),
                     users = chips.shape(1), width = chips.shape(2)] {
        for (long row = 0; row < blocks * users; row++) {
            std::memcpy(out + (row % users * blocks + row / users) * width, in + row * width,
                        width * sizeof *in);
        }
    });
}

job dot_products(const samples& chips, const py::array_t<float, py::array::c_style>& codes,
                 samples rows)
{
    const long blocks = chips.shape(0), users = chips.shape(1), width = chips.shape(2);
    const auto turned = std::make_shared<volk::vector<gr_complex>>(users * width);
    return repeated([=, in = chips.data(), code = codes.data(), out = rows.mutable_data()] {
        for (long b = 0; b < blocks; b++) {
            for (long n = 0; n < users; n++) {
                for (long k = 0; k < width; k++) {
                    (*turned)[k * users + n] = in[(b * users + n) * width + k];
                }
            }
            for (long m = 0; m < users; m++) {
                for (long k = 0; k < width; k++) {
                    volk_32fc_32f_dot_prod_32fc(out + (m * blocks + b) * width + k,
                                                &(*turned)[k * users], code + m * users, users);
                }
            }
        }
    });
}

//! Forward and back over each row, by FFTW's measured plans.
job transforms(const samples& in, samples out)
{
    const auto length = static_cast<int>(in.shape(1));
    const auto between = std::make_shared<volk::vector<gr_complex>>(length);
    const auto cast = [](const gr_complex* x) {
        return reinterpret_cast<fftwf_complex*>(const_cast<gr_complex*>(x));
    };
    const auto plan = [&](const gr_complex* from, gr_complex* to, int direction) {
        const std::lock_guard held(gr::fft::planner::mutex());
        std::shared_ptr<fftwf_plan_s> made(
            fftwf_plan_dft_1d(length, cast(from), cast(to), direction, FFTW_MEASURE),
            fftwf_destroy_plan);
        fftwf_forget_wisdom(); // or our own plans would gain from it
        return made;
    };
    return repeated([=, forward = plan(out.data(), between->data(), FFTW_FORWARD),
                     backward = plan(between->data(), out.mutable_data(), FFTW_BACKWARD),
                     from = in.data(), to = out.mutable_data(), rows = in.shape(0)] {
        for (long row = 0; row < rows; row++) {
            fftwf_execute_dft(forward.get(), cast(from + row * length), cast(between->data()));
            fftwf_execute_dft(backward.get(), cast(between->data()), cast(to + row * length));
        }
    });
}

} // namespace

void bind_baselines(py::module_& m)
{
    m.def("copy", copy);
    m.def("copy_rows", copy_rows);
    m.def("dot_products", dot_products);
    m.def("transforms", transforms);
}
