/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Traces: a job, and what a card made of it. docs/diagnostics.md has the file's format. */
#ifndef PHY_TRACE_H
#define PHY_TRACE_H

#include <phy/queue.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Made by the library. Later versions may add fields at the end. */
struct phy_trace {
	uint32_t opcode; /* enum utraphy_opcode */
	uint32_t value; /* as the card gave it */
	struct phy_buf
		buffer[UTRAPHY_SPANS]; /* the inputs, and the outputs as the card left them */
	uint64_t time_ns; /* since 1970 */
	uint64_t serial; /* this and the next two are the card's: see struct utraphy_info */
	uint32_t firmware;
	uint32_t arithmetic;
	const char *cpu; /* phy_cpu_name() where it was saved; revision 0 depends on it */
};

/* Returns 0; -EBADMSG for a file that is damaged or no trace; -EOPNOTSUPP; or why it is unread. */
int phy_trace_load(const char *path, struct phy_trace **trace, struct phy_error *err);
void phy_trace_free(struct phy_trace *trace);

#ifdef __cplusplus
}
#endif
#endif
