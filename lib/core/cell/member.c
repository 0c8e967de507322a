/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cell/member.h"

static const double LOOP_GAIN = 0.3;
static const double LOOSE_SAMPLES = 1.6; /* over half a chip, so that it does not hop to and fro */
static const double LEAST_GAIN_DB = -50;
static const double MARGIN_DB = 2;
static const double PENALTY_DB = 1.5, MOST_PENALTY_DB = 12, RELIEF_DB = 0.03;

/* The loops compare with the order that the frame obeyed, so their delay cannot make them ring. */
void cibs_member_steer(cibs_member* m, const cibs_order* order, const cibs_measurement* found,
                       double target_snr_db, bool first)
{
    cibs_order* next = &m->next;
    const double share = first ? 1 : LOOP_GAIN;
    /* Whole chips centre its paths; the fraction puts its best phase on the base's samples. */
    const double since = next->advance_samples - order->advance_samples;
    const double fraction = remainder(found->late_phase - since, 2);
    const double rest = found->late_samples - since - fraction;
    next->advance_samples +=
        share * fraction + (first || fabs(rest) > LOOSE_SAMPLES ? 2 * round(rest / 2) : 0);
    next->offset += share * (order->offset - found->offset - next->offset);
    const double gain_db = CLAMP(order->gain_db + target_snr_db - found->snr_db, LEAST_GAIN_DB, 0);
    if (first || fabs(gain_db - next->gain_db) > 0.75) {
        next->gain_db =
            round(2 * (next->gain_db + MAX(share, 0.5) * (gain_db - next->gain_db))) / 2;
    }
    /* Kept as it would be at full power. */
    const double sinr_db = found->sinr_db - order->gain_db;
    m->uplink = first ? (cibs_rate_control){ sinr_db, MARGIN_DB } : m->uplink;
    cibs_rate_measure(&m->uplink, sinr_db);
}

void cibs_rate_measure(cibs_rate_control* r, double sinr_db)
{
    r->sinr_db += (sinr_db < r->sinr_db ? 0.7 : 0.3) * (sinr_db - r->sinr_db);
}

void cibs_rate_outcome(cibs_rate_control* r, bool success)
{
    r->penalty_db = CLAMP(r->penalty_db + (success ? -RELIEF_DB : PENALTY_DB), 0, MOST_PENALTY_DB);
}

int cibs_rate_choose(const cibs_rate_control* r, double gain_db)
{
    int rate = CIBS_RATES - 1;
    while (rate > 0 &&
           cibs_rate_threshold_db(rate) + MARGIN_DB + r->penalty_db > r->sinr_db + gain_db) {
        rate--;
    }
    return rate;
}
