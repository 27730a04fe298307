/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The E-DCH, its E-UCCH, and E-AGCH type 1: TS 25.222, clauses 4.8 to 4.10. */
#ifndef PHY_MUX_EDCH_H
#define PHY_MUX_EDCH_H

#include "mux/harq_block.h"
#include "mux/signalling.h"

enum { PHY_EUCCHS_MAX = 8, PHY_RSN_MAX = 3 };

/* Whether a grant can be signalled and used on these channels. Returns 0 or -EINVAL. */
int phy_edch_check(enum utraphy_mode mode, const struct phy_hsupa_config *config,
		   const struct phy_edch_grant *grant, struct phy_error *err);

/* It follows from the grant, so that the Node B knows it before the slot's job runs: our rule. */
enum utraphy_modulation phy_edch_modulation(const struct phy_edch_grant *grant);

/* The E-PUCH of one of the grant's slots, with its share of the TTI's E-UCCHs. */
struct phy_hspa_burst phy_epuch_burst(enum utraphy_mode mode, const struct phy_edch_grant *grant,
				      unsigned eucchs, unsigned slot);

/* The data bits of a grant's slots before `end_slot`; and the most of any grant. */
size_t phy_edch_air_bits(enum utraphy_mode mode, const struct phy_edch_grant *grant,
			 unsigned eucchs, unsigned end_slot);
size_t phy_hsupa_air_bits(enum utraphy_mode mode, const struct phy_hsupa_config *config);

/* What the E-UCCH says. */
struct phy_eucch {
	unsigned size, retransmission, process;
};

struct phy_harq_format phy_edch_harq(enum utraphy_mode mode, const struct phy_edch_grant *grant,
				     unsigned eucchs, const struct phy_eucch *eucch);

/* Fills the burst's instances of the E-UCCH, if it has any. */
void phy_eucch_put(enum utraphy_mode mode, const struct phy_eucch *eucch,
		   const struct phy_format *format, uint8_t *bits);

/* The sum of a TTI's instances; it starts as zeros. Only 3.84 and 7.68 Mcps have a second part. */
struct phy_eucch_sum {
	int32_t part[2][32];
};

void phy_eucch_add(enum utraphy_mode mode, struct phy_eucch_sum *sum,
		   const struct phy_format *format, const int8_t *soft);

/* The likeliest message. Its size is 0 where the sum is silent. */
struct phy_eucch phy_eucch_decode(enum utraphy_mode mode, const struct phy_eucch_sum *sum);

/* The ticks from the E-AGCH to the E-PUCH, and to the E-HICH: TS 25.221 V19, 6.1.2 and 7.1.2. */
struct phy_edch_timing {
	unsigned data, answer;
};

struct phy_edch_timing phy_edch_timing(enum utraphy_mode mode,
				       const struct phy_hsupa_config *config, unsigned slots);

/* The E-HICH signature that answers a grant. */
unsigned phy_edch_signature(enum utraphy_mode mode, const struct phy_hsupa_config *config,
			    const struct phy_edch_grant *grant);

/* The E-AGCH's message. Reading leaves the identity alone, and returns the number of E-UCCHs. */
struct phy_message phy_eagch_widths(enum utraphy_mode mode, const struct phy_hsupa_config *config);
struct phy_message phy_eagch_write(enum utraphy_mode mode, const struct phy_hsupa_config *config,
				   const struct phy_edch_grant *grant);
unsigned phy_eagch_read(enum utraphy_mode mode, const struct phy_hsupa_config *config,
			const struct phy_message *message, struct phy_edch_grant *grant);

#endif
