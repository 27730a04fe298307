/* SPDX-License-Identifier: GPL-2.0-or-later */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM utraphy

#if !defined(UTRAPHY_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define UTRAPHY_TRACE_H

#include <linux/tracepoint.h>

#include "driver.h"

TRACE_EVENT(utraphy_submit,
	    TP_PROTO(const struct utraphy_queue *queue, u32 id, const struct utraphy_job *job),
	    TP_ARGS(queue, id, job),
	    TP_STRUCT__entry(__field(int, card)
			     __field(u32, queue)
			     __field(u32, id)
			     __field(u8, opcode)
			     __field(u64, deadline_ns)),
	    TP_fast_assign(__entry->card = queue->card->minor;
			   __entry->queue = queue->setup.index;
			   __entry->id = id;
			   __entry->opcode = job->opcode;
			   __entry->deadline_ns = job->deadline_ns;),
	    TP_printk("card=%d queue=%u id=%#x opcode=%u deadline_ns=%llu", __entry->card,
		      __entry->queue, __entry->id, __entry->opcode, __entry->deadline_ns));

TRACE_EVENT(utraphy_doorbell,
	    TP_PROTO(const struct utraphy_queue *queue),
	    TP_ARGS(queue),
	    TP_STRUCT__entry(__field(int, card)
			     __field(u32, queue)
			     __field(u16, jobs)),
	    TP_fast_assign(__entry->card = queue->card->minor;
			   __entry->queue = queue->setup.index;
			   __entry->jobs = queue->sq_tail - queue->sq_rung;),
	    TP_printk("card=%d queue=%u jobs=%u", __entry->card, __entry->queue, __entry->jobs));

TRACE_EVENT(utraphy_complete,
	    TP_PROTO(const struct utraphy_queue *queue, u32 id, int result),
	    TP_ARGS(queue, id, result),
	    TP_STRUCT__entry(__field(int, card)
			     __field(u32, queue)
			     __field(u32, id)
			     __field(int, result)),
	    TP_fast_assign(__entry->card = queue->card->minor;
			   __entry->queue = queue->setup.index;
			   __entry->id = id;
			   __entry->result = result;),
	    TP_printk("card=%d queue=%u id=%#x result=%d", __entry->card, __entry->queue,
		      __entry->id, __entry->result));

TRACE_DEFINE_ENUM(UTRAPHY_STATE_READY);
TRACE_DEFINE_ENUM(UTRAPHY_STATE_RESETTING);
TRACE_DEFINE_ENUM(UTRAPHY_STATE_OFFLINE);
TRACE_DEFINE_ENUM(UTRAPHY_STATE_FAILED);
TRACE_DEFINE_ENUM(UTRAPHY_STATE_REMOVED);

TRACE_EVENT(utraphy_state,
	    TP_PROTO(const struct utraphy_card *card),
	    TP_ARGS(card),
	    TP_STRUCT__entry(__field(int, card)
			     __field(u32, state)),
	    TP_fast_assign(__entry->card = card->minor;
			   __entry->state = card->info.state;),
	    TP_printk("card=%d state=%s", __entry->card,
		      __print_symbolic(__entry->state,
				       { UTRAPHY_STATE_READY, "ready" },
				       { UTRAPHY_STATE_RESETTING, "resetting" },
				       { UTRAPHY_STATE_OFFLINE, "offline" },
				       { UTRAPHY_STATE_FAILED, "failed" },
				       { UTRAPHY_STATE_REMOVED, "removed" })));

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
