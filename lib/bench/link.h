/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "bindings/bindings.h"

void bind_link(py::module_& m);
