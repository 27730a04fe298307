/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The HS-DSCH, HS-SCCH type 1 and HS-SICH type 1: TS 25.222, clauses 4.5 to 4.7. */
#ifndef PHY_MUX_HSDSCH_H
#define PHY_MUX_HSDSCH_H

#include "mux/harq_block.h"
#include "mux/signalling.h"

/* Whether a format can be sent and signalled on these channels. Returns 0 or -EINVAL. */
int phy_hsdsch_check(enum utraphy_mode mode, const struct phy_hsdpa_config *config,
		     const struct phy_hsdsch_format *format, struct phy_error *err);

/* The most bits that a TTI has on these channels, in any modulation. */
size_t phy_hsdpa_air_bits(enum utraphy_mode mode, const struct phy_hsdpa_config *config);

struct phy_harq_format phy_hsdsch_harq(enum utraphy_mode mode,
				       const struct phy_hsdsch_format *format);

/*
 * Adds a slot's HS-PDSCHs to a job. Their bits follow one another there, as they do in the TTI from
 * `offset` on.
 */
struct phy_hsdsch_run {
	struct phy_slot_place place;
	size_t offset, bits;
};

struct phy_hsdsch_run phy_hsdsch_add(struct phy_slot_job *job,
				     const struct phy_hsdsch_format *format, float power_db);

/* The ticks from the HS-SCCH to the HS-PDSCHs, and to the HS-SICH: TS 25.221 V19, 6.2.7 and 7.2.7.
 */
struct phy_hsdsch_timing {
	unsigned data, answer;
};

struct phy_hsdsch_timing phy_hsdsch_timing(enum utraphy_mode mode,
					   const struct phy_hsdpa_config *config, unsigned slots);

/* The HS-SCCH's message. Reading leaves identity, table and soft_bits as the caller set them. */
struct phy_message phy_hsscch_widths(enum utraphy_mode mode);
struct phy_message phy_hsscch_write(enum utraphy_mode mode, const struct phy_hsdsch_format *format);
void phy_hsscch_read(enum utraphy_mode mode, const struct phy_message *message,
		     struct phy_hsdsch_format *format);

struct phy_hspa_burst phy_hssich_burst(enum utraphy_mode mode);

/* Each has a default midamble of its own where K is 8. */
static inline unsigned phy_hssich_code(enum utraphy_mode mode,
				       const struct phy_hsdpa_config *config, unsigned control)
{
	return config->sich.code + control * phy_mode_get(mode)->spreading_factor_max / 8;
}

/* Both take a whole burst, and a report's answer, size and modulation. Noise reads as silence. */
void phy_hssich_encode(enum utraphy_mode mode, const struct phy_hspa_report *report, uint8_t *bits);
void phy_hssich_decode(enum utraphy_mode mode, const int8_t *soft, struct phy_hspa_report *report);

#endif
