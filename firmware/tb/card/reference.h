/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the card must equal: the software core, and for a receive job the bit-true model. */
#ifndef FIRMWARE_TB_CARD_REFERENCE_H
#define FIRMWARE_TB_CARD_REFERENCE_H

#include <phy/queue.h>

#include "utraphy_card.h"

struct reference;

struct reference *reference_new(void);
void reference_free(struct reference *reference);

/* Runs a submission on a copy of its data ring, whatever its deadline. */
enum utraphy_status reference_run(struct reference *reference, const struct utraphy_sqe *sqe,
				  struct phy_buf ring, uint32_t *value);

#endif
