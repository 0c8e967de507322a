/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "dsp/base.h"

/* Threads that sleep until given a job. The caller is member 0, so a team of 1 has no thread. */
typedef struct cibs_team cibs_team;

cibs_team* cibs_team_create(int size, cibs_error* error);

/* Has every member call `job`, and returns when all have finished. */
void cibs_team_run(cibs_team* team, void (*job)(void* context, int member), void* context);
