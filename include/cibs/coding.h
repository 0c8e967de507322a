/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <cibs/common.h>

/* How a packet's bits become symbols. The values are those of the frame header. */
typedef enum { CIBS_BPSK, CIBS_QPSK, CIBS_16QAM, CIBS_64QAM } cibs_modulation;
typedef enum { CIBS_RATE_1_2, CIBS_RATE_3_4, CIBS_UNCODED } cibs_code_rate;

typedef struct {
    cibs_modulation modulation;
    cibs_code_rate code_rate;
} cibs_coding;

/* `modulation` is "bpsk", "qpsk", "16qam" or "64qam"; `code_rate` is "1/2", "3/4" or "none". */
CIBS_API bool cibs_coding_from_names(const char* modulation, const char* code_rate,
                                     cibs_coding* coding, cibs_error* error);
CIBS_API const char* cibs_modulation_name(cibs_modulation modulation);
CIBS_API const char* cibs_code_rate_name(cibs_code_rate code_rate);
