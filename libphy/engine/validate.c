// SPDX-License-Identifier: GPL-2.0-or-later
/* Recomputing a card's results, and comparing them exactly. */
#include "engine/queue.h"
#include "engine/trace.h"
#include "util.h"

enum { OUTPUTS = UTRAPHY_SPANS - UTRAPHY_SPAN_OUT };

static struct phy_buf *output(struct phy_spans *spans, unsigned index)
{
	struct phy_buf *const outputs[OUTPUTS] = { &spans->out, &spans->aux_out, &spans->report };

	return outputs[index];
}

static void *card_output(const struct phy_job *job, unsigned index)
{
	return (uint8_t *)job->ring.data + job->header.span[UTRAPHY_SPAN_OUT + index].offset;
}

int phy_validate_recompute(struct phy_queue *queue, struct phy_job *job, uint32_t arithmetic,
			   struct phy_spans *spans, uint32_t *value)
{
	const int ret = phy_core_spans(&job->header, queue->ring, spans, &job->error);
	uint8_t *scratch = queue->scratch.data;

	*value = 0;
	if (ret)
		return ret;
	/*
	 * Outputs do not overlap, so they fit into a ring's worth of scratch. They start as the
	 * card left them, since a job leaves alone what it does not need of a span.
	 */
	for (unsigned i = 0; i < OUTPUTS; i++) {
		struct phy_buf *buf = output(spans, i);

		buf->data = memcpy(scratch, buf->data, buf->bytes);
		scratch += ROUND_UP(buf->bytes, UTRAPHY_SPAN_ALIGN);
	}
	return phy_arithmetic_exec(&queue->arithmetic, arithmetic, job->header.opcode, spans, value,
				   &job->error);
}

static void report_mismatch(struct phy_queue *queue, const struct phy_job *job)
{
	const struct phy_link *link = queue->link;
	struct phy_offload *offload = &queue->offload;
	struct phy_error where;

	phy_trace_save(queue->params.trace_dir, &link->info, job, &where);
	phy_notify_event(queue, PHY_EVENT_MISMATCH, "card %s gave a wrong result; %s",
			 link->address, where.text);
	queue->stats.mismatches++;
	if (++queue->strikes < queue->params.mismatch_limit || offload->use == PHY_USE_SET_ASIDE)
		return;
	offload->use = PHY_USE_SET_ASIDE;
	phy_error_set(&offload->reason, "card %s is set aside after %u wrong results",
		      link->address, queue->strikes);
	phy_notify_event(queue, PHY_EVENT_SET_ASIDE, "%s; jobs run in software",
			 offload->reason.text);
}

int phy_validate(struct phy_queue *queue, struct phy_job *job)
{
	/* Once the card is set aside, none of the results that are still to come is trusted. */
	if (queue->params.engine != PHY_ENGINE_VALIDATE ||
	    (++queue->unchecked < queue->params.validate_every &&
	     queue->offload.use != PHY_USE_SET_ASIDE))
		return 0;
	queue->unchecked = 0;
	queue->stats.validated++;

	struct phy_spans right;
	uint32_t value;
	const int status =
		phy_validate_recompute(queue, job, queue->link->info.arithmetic, &right, &value);
	bool same = !status && value == job->completion.value;

	for (unsigned i = 0; same && i < OUTPUTS; i++)
		same = !memcmp(card_output(job, i), output(&right, i)->data,
			       output(&right, i)->bytes);
	if (same)
		return 0;
	report_mismatch(queue, job);
	for (unsigned i = 0; !status && i < OUTPUTS; i++)
		memcpy(card_output(job, i), output(&right, i)->data, output(&right, i)->bytes);
	job->completion.value = value;
	job->completion.engine = PHY_ENGINE_SOFT;
	queue->stats.redone++;
	return status ? status : phy_deadline_check(queue, job);
}
