// SPDX-License-Identifier: GPL-2.0-or-later
/* A terminal's random access: TR 25.928, clause 10.6.2.3, and TS 25.224, clause 4.7. */
#include <errno.h>

#include "codes/codes.h"
#include "terminal/ue_hspa.h"
#include "terminal/ue_state.h"

/* Our choices. The early start lets a signature cross a round trip of 96 chips, or 11 km. */
enum { EARLY_CHIPS = 64, ATTEMPTS_MAX = 8, BACK_OFF_TICKS = 8 };
static const float RAMP_DB = 2;
static const float COMMAND_ZERO_DBM = -120; /* of the FPACH's power command, in steps of 1 dB */

int phy_ue_access_init(struct phy_ue *ue, struct phy_error *err)
{
	struct phy_ue_access *access = &ue->access;
	const int ret = phy_rach_new(&ue->cell.config, &access->plan, access->prach, err);

	if (ret)
		return ret;
	if (ue->cell.config.access.block_bits > sizeof(access->message))
		return phy_fail(err, -EINVAL, "a RACH message has more than %zu bits",
				sizeof(access->message));
	access->radio.mux = phy_mux_new(access->plan);
	if (!access->radio.mux)
		return phy_fail(err, -ENOMEM, "no memory for the RACH");
	phy_erucch_init(&access->erucch, ue->cell.config.mode, NULL, NULL);
	return phy_fpach_init(&access->fpach, ue->queue, err);
}

static void back_off(struct phy_ue *ue)
{
	ue->access.state = ue->access.attempts < ATTEMPTS_MAX ? PHY_UE_BACKING_OFF : PHY_UE_IDLE;
	ue->access.tick = ue->tick + nrand48(ue->random) % BACK_OFF_TICKS;
}

static void take_prach(struct phy_ue *ue, unsigned prach, uint64_t tick, float arrival_dbm)
{
	struct phy_ue_access *access = &ue->access;

	access->state = PHY_UE_GRANTED;
	access->tick = tick;
	access->radio.out = access->prach[prach];
	access->radio.power_db[0] =
		MIN(arrival_dbm + phy_ue_path_loss_db(ue), PHY_UE_POWER_MAX_DBM) -
		access->radio.out.phch[0].boost_db;
}

static void start(struct phy_ue *ue, const uint8_t *bits, bool is_request)
{
	const struct phy_cell_config *config = &ue->cell.config;

	if (!ue->access.plan || ue->access.state != PHY_UE_IDLE)
		return;
	memcpy(ue->access.message, bits, is_request ? PHY_ERUCCH_BITS : config->access.block_bits);
	ue->access.is_request = is_request;
	ue->access.attempts = 0;
	back_off(ue);
	if (!phy_access_has_signatures(config))
		take_prach(ue, nrand48(ue->random) % config->access.prachs, ue->access.tick,
			   ue->cell.signature_dbm);
}

void phy_ue_access(struct phy_ue *ue, const uint8_t *bits)
{
	start(ue, bits, false);
}

void phy_ue_request(struct phy_ue *ue, const uint8_t *bits)
{
	if (ue->cell.config.access.erucch)
		start(ue, bits, true);
}

static int send_signature(struct phy_ue *ue, struct phy_error *err)
{
	struct phy_ue_access *access = &ue->access;
	const float power_dbm =
		ue->cell.signature_dbm + phy_ue_path_loss_db(ue) + RAMP_DB * access->attempts;

	access->state = PHY_UE_AWAITING;
	access->tick = ue->tick;
	access->signature = nrand48(ue->random) % PHY_SYNC_UL_PER_GROUP;
	access->attempts++;
	access->signatures_sent++;
	phy_slot_job_start(&ue->job, &ue->cell.config, 1, ue->tick, 0);
	phy_slot_add_sync(ue->job.slot, UTRAPHY_BURST_UPPTS, access->signature, 0)->gain =
		phy_gain_of(PHY_UE_JOB_DB);
	return phy_ue_radiate(ue, 0, (double)phy_ue_time(ue, PHY_TDD128_UPPTS_START - EARLY_CHIPS),
			      MIN(power_dbm, PHY_UE_POWER_MAX_DBM), err);
}

static int send_message(struct phy_ue *ue, struct phy_error *err)
{
	struct phy_ue_access *access = &ue->access;
	const uint64_t part = ue->tick - access->tick;
	int ret = part ? 0 : phy_mux_put(access->radio.mux, 0, 0, access->message, err);

	if (part + 1 == ue->cell.config.access.message_ticks)
		access->state = PHY_UE_IDLE;
	if (!ret)
		ret = phy_radio_link_begin(&access->radio, part, err);
	return ret ? ret : phy_ue_send_slot(ue, &access->radio, 0, 0, access->advance_chips, err);
}

static int send_request(struct phy_ue *ue, struct phy_error *err)
{
	struct phy_ue_access *access = &ue->access;
	const unsigned slot = ue->cell.config.access.prach_slot;
	struct utraphy_burst burst = phy_bearer_burst(&access->radio.out, 0, PHY_UE_JOB_DB);

	access->state = PHY_UE_IDLE;
	burst.weights[0].i = UTRAPHY_WEIGHT_ONE;
	phy_slot_job_start(&ue->job, &ue->cell.config, 1, ue->tick, slot);
	phy_erucch_encode(&access->erucch, access->message,
			  phy_slot_job_add(&ue->job, &burst, access->erucch.burst[0].format.bits));
	return phy_ue_radiate(ue, 0, (double)phy_ue_slot_time(ue, slot) - access->advance_chips,
			      access->radio.power_db[0], err);
}

int phy_ue_access_transmit(struct phy_ue *ue, struct phy_error *err)
{
	const struct phy_ue_access *access = &ue->access;

	if (access->state == PHY_UE_AWAITING &&
	    ue->tick > access->tick + ue->cell.config.access.wait_ticks)
		back_off(ue);
	if (access->state == PHY_UE_BACKING_OFF && ue->tick >= access->tick)
		return send_signature(ue, err);
	if (access->state == PHY_UE_GRANTED && ue->tick >= access->tick)
		return access->is_request ? send_request(ue, err) : send_message(ue, err);
	return 0;
}

int phy_ue_access_hear(struct phy_ue *ue, const int8_t *soft, struct phy_error *err)
{
	const struct phy_access_config *config = &ue->cell.config.access;
	const unsigned prach = phy_prach_granted(config, ue->tick);
	struct phy_ue_access *access = &ue->access;
	struct phy_fpach_message answer;

	if (access->state != PHY_UE_AWAITING || prach >= config->prachs)
		return 0;

	const int good = phy_fpach_decode(&access->fpach, soft, &answer, err);

	if (good <= 0)
		return good;
	if (answer.signature != access->signature ||
	    access->tick + answer.relative_subframe + 1 != ue->tick)
		return 0;
	take_prach(ue, prach, phy_rach_start(config, ue->tick), COMMAND_ZERO_DBM + answer.power);
	access->advance_chips =
		EARLY_CHIPS + (float)(answer.position - PHY_UPPCH_ON_TIME) / PHY_UPPCH_STEPS;
	return 0;
}
