// SPDX-License-Identifier: GPL-2.0-or-later
#include "unit/slot_rig.h"

#include "unit/test.h"

struct slot_rig rig;

void slot_rig_open(void)
{
	const struct phy_queue_params params = { .size = sizeof(params),
						 .engine = PHY_ENGINE_SOFT };

	rig = (struct slot_rig){ .sender = sim_sender_new(), .random = { 1 } };
	ck_assert(rig.sender && !phy_queue_open(&params, &rig.queue, NULL));
	for (unsigned role = 0; role < UTRAPHY_SPANS; role++)
		rig.room[role] = phy_queue_alloc(rig.queue, SIM_SLOT_BYTES_MAX);
	rig.samples = rig.room[UTRAPHY_SPAN_IN].data;
	rig.soft = rig.room[UTRAPHY_SPAN_OUT].data;
	rig.report = rig.room[UTRAPHY_SPAN_REPORT].data;
}

void slot_rig_close(void)
{
	sim_sender_free(rig.sender);
	phy_queue_close(rig.queue);
}

void slot_rig_load(unsigned kcell, unsigned antennas, unsigned codes, unsigned gain)
{
	struct phy_slot *slot = &rig.scene.slot;

	rig.scene = (struct sim_scene){ 0 };
	phy_slot_init(slot, UTRAPHY_MODE_TDD128, sim_random_int(&rig.random, 0, 127), kcell,
		      antennas);
	for (unsigned code = 1; code <= codes; code++)
		phy_slot_add(slot, UTRAPHY_UPLINK, 16, code,
			     phy_midamble_default(UTRAPHY_MODE_TDD128, kcell, 16, code, NULL), 0)
			->gain = gain;
}

void slot_rig_send(void)
{
	struct phy_error err;

	if (sim_scene_send(&rig.scene, rig.sender, &rig.random, rig.samples, &err))
		ck_abort_msg("%s", err.text);
}

unsigned slot_rig_receive(bool known_channel)
{
	const struct phy_buf *room = rig.room;
	struct phy_job *job = phy_get_job(rig.queue);
	struct phy_error err;
	uint32_t present = 0;

	phy_prep_receive(job, room[UTRAPHY_SPAN_DESC], room[UTRAPHY_SPAN_IN],
			 room[UTRAPHY_SPAN_OUT], room[UTRAPHY_SPAN_REPORT]);
	phy_job_set_aux_out(job, room[UTRAPHY_SPAN_AUX_OUT]);
	if (known_channel) {
		sim_scene_tell(&rig.scene, room[UTRAPHY_SPAN_AUX_IN].data);
		phy_job_set_aux_in(job, room[UTRAPHY_SPAN_AUX_IN]);
	}
	memcpy(room[UTRAPHY_SPAN_DESC].data, &rig.scene.slot, sizeof(rig.scene.slot));
	if (phy_run(rig.queue, &present, &err))
		ck_abort_msg("%s", err.text);
	return present;
}

unsigned slot_rig_errors(void)
{
	unsigned errors = 0;

	for (unsigned b = 0; b < rig.scene.slot.head.bursts; b++)
		if (!(rig.scene.silent >> b & 1))
			errors += sim_scene_errors(&rig.scene, b, rig.soft);
	return errors;
}

int slot_rig_run(const struct sim_job *job, uint32_t *value, struct phy_error *err)
{
	sim_job_prepare(job, rig.room, phy_get_job(rig.queue));
	return phy_run(rig.queue, value, err);
}
