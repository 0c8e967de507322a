/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

/* Linear algebra in double precision over LAPACK. Matrices are stored by column. */

#include "dsp/base.h"

/* The sum of conj(a[n]) b[n]. */
static inline cf64 cibs_inner(const cf64* a, const cf64* b, size_t count)
{
    cf64 sum = 0;
    for (size_t n = 0; n < count; n++) {
        sum += conj(a[n]) * b[n];
    }
    return sum;
}

/* A Hermitian positive semi-definite band matrix, and after factoring its lower Cholesky factor. */
typedef struct {
    int size, bandwidth;
    cf64* values; /* entry (i, j), for j <= i <= j + bandwidth, is at j * (bandwidth + 1) + i - j */
    double* scales; /* after factoring: 1 over each diagonal entry */
} cibs_hermitian;

static inline cf64* cibs_hermitian_at(const cibs_hermitian* m, int row, int column)
{
    return &m->values[(size_t)column * (m->bandwidth + 1) + row - column];
}

cibs_hermitian* cibs_hermitian_create(int size, int bandwidth, cibs_error* error);

/* Factors m + ridge I in place. A trace of extra ridge keeps a singular matrix's solution finite.
 */
void cibs_hermitian_factor(cibs_hermitian* m, double ridge);

/* x <- (m + ridge I)^-1 x, after factoring. */
void cibs_hermitian_solve(const cibs_hermitian* m, cf64* x);

/* x <- C^-1 x for the factor C: the first half of solving. */
void cibs_hermitian_whiten(const cibs_hermitian* m, cf64* x);

/* What the entries of x after j add to row j of C^H x. */
static inline cf64 cibs_hermitian_feedback(const cibs_hermitian* m, int j, const cf64* x)
{
    const cf64* column = cibs_hermitian_at(m, j, j);
    cf64 sum = 0;
    /* The nearest entry is the last to be known, so it is added last. */
    for (int i = MIN(m->bandwidth, m->size - 1 - j); i > 0; i--) {
        sum += conj(column[i]) * x[j + i];
    }
    return sum;
}

/* The diagonal of (m + ridge I)^-1, at the cost of the factoring. `window` has (bandwidth + 1)^2
 * entries to work in. */
void cibs_hermitian_inverse_diagonal(const cibs_hermitian* m, cf64* window, cf64* diagonal);

/* Eigenvectors of Hermitian matrices of one size, with the workspace made beforehand. */
typedef struct {
    int size;
    cf64* vectors;  /* in: the lower triangle; out: one eigenvector per column */
    double* values; /* ascending */
    cf64* work;
    double* real_work;
} cibs_eigen;

cibs_eigen* cibs_eigen_create(int size, cibs_error* error);

/* False if the matrix is not finite. */
bool cibs_eigen_execute(cibs_eigen* eigen);
