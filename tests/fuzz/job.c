// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Descriptors: a valid job, with changes, on the software core. Each buffer is an allocation of its
 * own, and a slot's are as short as phy_slot_check() allows, so ASan sees any access beyond them.
 */
#include "engine/core.h"
#include "fuzz/fuzz.h"
#include "sim/jobs.h"

enum { JOBS = 32 };

static struct sim_job jobs[JOBS];
static struct phy_core *core;

static void tear_down(void)
{
	phy_core_free(core);
}

static void set_up(void)
{
	struct sim_sender *sender = sim_sender_new();
	struct sim_random random = { 1 };

	core = phy_core_new();
	fuzz_require(core && sender, "there is memory");
	for (unsigned i = 0; i < JOBS; i++)
		if (i % 4)
			sim_job_draw(&jobs[i], 0, sender, &random);
		else
			sim_job_draw_wide(&jobs[i], &random);
	sim_sender_free(sender);
	atexit(tear_down);
}

static struct phy_buf buffer(const struct sim_job *job, unsigned role, size_t bytes)
{
	const struct phy_buf buf = { bytes ? calloc(1, bytes) : NULL, bytes };

	if (buf.data && role < UTRAPHY_SPAN_OUT)
		memcpy(buf.data, job->input[role], MIN(bytes, job->bytes[role]));
	return buf;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	struct phy_buf buf[UTRAPHY_SPANS];
	struct phy_error err = { 0 };
	struct phy_slot_sizes sizes;
	size_t length[UTRAPHY_SPANS];
	uint32_t value;

	if (!core)
		set_up();
	if (!bytes)
		return 0;

	const struct sim_job *job = &jobs[*data % JOBS];
	const bool sends = job->opcode == UTRAPHY_OP_TRANSMIT;
	const bool has_slot = sends || job->opcode == UTRAPHY_OP_RECEIVE;

	memcpy(length, job->bytes, sizeof(length));
	buf[0] = buffer(job, 0, has_slot ? sizeof(struct phy_slot) : length[0]);
	if (length[0])
		fuzz_patch(buf[0].data, length[0], data + 1, bytes - 1);
	if (has_slot && !phy_slot_check(buf[0].data, job->opcode, &sizes, NULL)) {
		length[UTRAPHY_SPAN_IN] = sends ? sizes.bits : sizes.sample_bytes;
		length[UTRAPHY_SPAN_OUT] = sends ? sizes.sample_bytes : sizes.bits;
	}
	for (unsigned role = 1; role < UTRAPHY_SPANS; role++)
		buf[role] = buffer(job, role, length[role]);

	const struct phy_spans spans = { buf[0], buf[1], buf[2], buf[3], buf[4], buf[5] };

	fuzz_explained(phy_core_exec(core, job->opcode, &spans, &value, &err), &err);
	for (unsigned role = 0; role < UTRAPHY_SPANS; role++)
		free(buf[role].data);
	return 0;
}
