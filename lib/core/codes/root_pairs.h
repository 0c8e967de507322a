/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "codes/codes.h"

/* For each root rho, at unit norm: the coefficients of the Lagrange polynomial that is 1 at rho and
 * 0 at the other roots, then L zeros; and the Vandermonde vector rho^-n. */
typedef struct {
    int count, guard_len;
    cf64* roots;
    cibs_codes *lagrange, *vandermonde;
    double* gain; /* the product of a root's two vectors */
    int* bin;     /* if the roots are those of unity in some order, each one's DFT bin; or NULL */
} cibs_root_pairs;

cibs_root_pairs* cibs_root_pairs_create(const cf64* roots, long count, long guard_len,
                                        cibs_error* error);

/* A root's mean power gain over L + 1 equal taps, relative to OFDMA's. */
double cibs_root_pairs_merit(const cibs_root_pairs* pairs, int root);
