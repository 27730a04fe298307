// SPDX-License-Identifier: GPL-2.0-or-later
#include "unit/model_rig.h"

#include "unit/test.h"

static struct phy_model *model;

void model_rig_open(void)
{
	slot_rig_open();
	model = phy_model_new();
	ck_assert_ptr_nonnull(model);
}

void model_rig_close(void)
{
	phy_model_free(model);
	slot_rig_close();
}

static int receive(const struct phy_buf *span, uint32_t *value, struct phy_error *err)
{
	const struct phy_spans spans = { span[0], span[1], span[2], span[3], span[4], span[5] };

	return phy_model_receive(model, &spans, value, err);
}

unsigned model_rig_receive(bool known_channel)
{
	struct phy_buf span[UTRAPHY_SPANS];
	struct phy_error err;
	uint32_t present = 0;

	memcpy(span, rig.room, sizeof(span));
	if (known_channel)
		sim_scene_tell(&rig.scene, span[UTRAPHY_SPAN_AUX_IN].data);
	else
		span[UTRAPHY_SPAN_AUX_IN].bytes = 0;
	memcpy(span[UTRAPHY_SPAN_DESC].data, &rig.scene.slot, sizeof(rig.scene.slot));
	if (receive(span, &present, &err))
		ck_abort_msg("%s", err.text);
	return present;
}

int model_rig_run(const struct sim_job *job, uint32_t *value, struct phy_error *err)
{
	struct phy_buf span[UTRAPHY_SPANS];

	for (unsigned role = 0; role < UTRAPHY_SPANS; role++) {
		span[role] = (struct phy_buf){ rig.room[role].data, job->bytes[role] };
		if (role < UTRAPHY_SPAN_OUT)
			memcpy(span[role].data, job->input[role], span[role].bytes);
	}
	return receive(span, value, err);
}
