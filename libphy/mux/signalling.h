/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The HS-SCCH, E-AGCH and E-RUCCH: a short message, with a CRC that names its terminal, under the
 * convolutional code of rate 1/3. TS 25.222, clauses 4.6, 4.10 and 4.12.
 */
#ifndef PHY_MUX_SIGNALLING_H
#define PHY_MUX_SIGNALLING_H

#include "mux/fixed.h"
#include "mux/hspa.h"

enum { PHY_ERUCCH_BITS = 39 };

enum phy_signalling_kind { PHY_HS_SCCH, PHY_E_AGCH, PHY_E_RUCCH };

/* A message's fields, in the order of sending, each with its highest bit first. */
enum { PHY_MESSAGE_FIELDS = 9 };

struct phy_message {
	uint16_t field[PHY_MESSAGE_FIELDS];
};

/* It owns nothing, so there is nothing to free. */
struct phy_signalling {
	struct phy_message widths;
	unsigned message_bits, bursts;
	uint16_t inverted; /* bits of the CRC */
	struct phy_hspa_burst burst[2];
	struct phy_fixed fixed;
};

/* `queue` may be NULL for encoding alone. Returns 0 or -ENOMEM. */
int phy_signalling_init(struct phy_signalling *channel, enum utraphy_mode mode,
			enum phy_signalling_kind kind, struct phy_message widths,
			struct phy_queue *queue, struct phy_error *err);

/* Adds the channel's bursts to a job, from `code` on, and returns where their bits go. */
uint8_t *phy_signalling_add(const struct phy_signalling *channel, struct phy_slot_job *job,
			    unsigned code, float power_db);

/* Both take the bits of whole bursts, end to end. The second returns as phy_fixed_decode(). */
void phy_signalling_encode(const struct phy_signalling *channel, const struct phy_message *message,
			   unsigned identity, uint8_t *bits);
int phy_signalling_decode(struct phy_signalling *channel, const int8_t *soft, unsigned identity,
			  struct phy_message *message, struct phy_error *err);

/* The E-RUCCH's bits belong to the MAC, so it has no fields and no identity. Each is as above. */
int phy_erucch_init(struct phy_signalling *channel, enum utraphy_mode mode, struct phy_queue *queue,
		    struct phy_error *err);
void phy_erucch_encode(const struct phy_signalling *channel, const uint8_t block[PHY_ERUCCH_BITS],
		       uint8_t *bits);
int phy_erucch_decode(struct phy_signalling *channel, const int8_t *soft,
		      uint8_t block[PHY_ERUCCH_BITS], struct phy_error *err);

#endif
