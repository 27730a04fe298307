// SPDX-License-Identifier: GPL-2.0-or-later
/* Filling in a job header. */
#include "engine/job.h"

#include "util.h"

/* A buffer outside the ring becomes a span outside it, which every engine refuses. */
static void set_span(struct phy_job *job, enum utraphy_span_role role, struct phy_buf buf)
{
	const uintptr_t offset = (uintptr_t)buf.data - (uintptr_t)job->ring.data;
	struct utraphy_span *span = &job->header.span[role];

	if (!buf.bytes)
		*span = (struct utraphy_span){ 0 };
	else if (offset > job->ring.bytes || buf.bytes > job->ring.bytes)
		*span = (struct utraphy_span){ 0, UINT32_MAX };
	else
		*span = (struct utraphy_span){ offset, buf.bytes };
}

static void prep(struct phy_job *job, enum utraphy_opcode opcode, struct phy_buf desc,
		 struct phy_buf in, struct phy_buf out)
{
	job->header.opcode = opcode;
	set_span(job, UTRAPHY_SPAN_DESC, desc);
	set_span(job, UTRAPHY_SPAN_IN, in);
	set_span(job, UTRAPHY_SPAN_OUT, out);
}

void phy_prep_copy(struct phy_job *job, struct phy_buf from, struct phy_buf to)
{
	prep(job, UTRAPHY_OP_COPY, (struct phy_buf){ 0 }, from, to);
}

void phy_prep_transmit(struct phy_job *job, struct phy_buf slot, struct phy_buf bits,
		       struct phy_buf samples)
{
	prep(job, UTRAPHY_OP_TRANSMIT, slot, bits, samples);
}

void phy_prep_receive(struct phy_job *job, struct phy_buf slot, struct phy_buf samples,
		      struct phy_buf soft_bits, struct phy_buf report)
{
	prep(job, UTRAPHY_OP_RECEIVE, slot, samples, soft_bits);
	set_span(job, UTRAPHY_SPAN_REPORT, report);
}

void phy_prep_decode(struct phy_job *job, struct phy_buf decode, struct phy_buf soft_bits,
		     struct phy_buf bits)
{
	prep(job, UTRAPHY_OP_DECODE, decode, soft_bits, bits);
}

void phy_prep_job(struct phy_job *job, enum utraphy_opcode opcode,
		  const struct phy_buf buffers[UTRAPHY_SPANS])
{
	/* An opcode too large for the header must not turn into another. */
	job->header.opcode = MIN(opcode, UINT8_MAX);
	for (unsigned role = 0; role < UTRAPHY_SPANS; role++)
		set_span(job, role, buffers[role]);
}

void phy_job_set_aux_in(struct phy_job *job, struct phy_buf in)
{
	set_span(job, UTRAPHY_SPAN_AUX_IN, in);
}

void phy_job_set_aux_out(struct phy_job *job, struct phy_buf out)
{
	set_span(job, UTRAPHY_SPAN_AUX_OUT, out);
}

void phy_job_set_tag(struct phy_job *job, uint64_t tag)
{
	job->completion.tag = tag;
}

void phy_job_set_deadline(struct phy_job *job, uint64_t deadline_ns)
{
	job->header.deadline_ns = deadline_ns;
}
