// SPDX-License-Identifier: GPL-2.0-or-later
/* Air time, and its offset from CLOCK_MONOTONIC, which spares each job a register read. */
#include <linux/bitfield.h>
#include <linux/ktime.h>
#include <linux/math64.h>

#include "driver.h"

#define STEP_CHIPS (UTRAPHY_AIR_SUBFRAME_CHIPS / (UTRAPHY_AIR_SUBFRAME_NS / UTRAPHY_AIR_STEP_NS))

/* Fills in the place in the frame that goes with air_ns. */
static void locate(struct utraphy_time *time)
{
	u32 ns;
	u64 subframes = div_u64_rem(time->air_ns, UTRAPHY_AIR_SUBFRAME_NS, &ns);

	time->frame = (subframes >> 1) & FIELD_MAX(UTRAPHY_AIR_FRAME_MASK);
	time->subframe = subframes & 1;
	time->chip = ns * STEP_CHIPS / UTRAPHY_AIR_STEP_NS;
	if (time->chip < UTRAPHY_AIR_SLOT_CHIPS)
		time->slot = 0;
	else if (time->chip < UTRAPHY_AIR_SLOT_CHIPS + UTRAPHY_AIR_PILOT_CHIPS)
		time->slot = UTRAPHY_AIR_SLOT_PILOTS;
	else
		time->slot = (time->chip - UTRAPHY_AIR_PILOT_CHIPS) / UTRAPHY_AIR_SLOT_CHIPS;
}

/* Sets a disabled card's clock to where it would be, had it kept running. */
void utraphy_clock_restore(struct utraphy_card *card)
{
	u64 air_ns = ktime_get_ns() + atomic64_read(&card->air_offset_ns);
	struct utraphy_time time = {
		.air_ns = div_u64(air_ns, UTRAPHY_AIR_STEP_NS) * UTRAPHY_AIR_STEP_NS,
	};

	locate(&time);
	writel(lower_32_bits(time.air_ns), card->regs + UTRAPHY_REG_TIME_LO);
	writel(upper_32_bits(time.air_ns), card->regs + UTRAPHY_REG_TIME_HI);
	writel(FIELD_PREP(UTRAPHY_AIR_FRAME_MASK, time.frame) |
	       FIELD_PREP(UTRAPHY_AIR_SUBFRAME_MASK, time.subframe) |
	       FIELD_PREP(UTRAPHY_AIR_CHIP_MASK, time.chip), card->regs + UTRAPHY_REG_AIR);
}

/* Reads the card's clock, and corrects the offset by it. */
int utraphy_clock_read(struct utraphy_card *card, struct utraphy_time *time)
{
	u64 before_ns, after_ns, air_ns;
	unsigned int tries = 3;
	u32 high, low;
	s64 offset_ns;

	lockdep_assert_held(&card->lock);
	do {
		if (!tries--)
			return -EIO;
		high = readl(card->regs + UTRAPHY_REG_TIME_HI);
		before_ns = ktime_get_ns();
		low = readl(card->regs + UTRAPHY_REG_TIME_LO);
		after_ns = ktime_get_ns();
	} while (high > S32_MAX || high != readl(card->regs + UTRAPHY_REG_TIME_HI));
	air_ns = (u64)high << 32 | low;

	/* Move the offset no further than the reading proves, so that a slow read adds no error. */
	offset_ns = atomic64_read(&card->air_offset_ns);
	offset_ns = clamp_t(s64, offset_ns, air_ns - after_ns, air_ns - before_ns);
	atomic64_set(&card->air_offset_ns, offset_ns);

	*time = (struct utraphy_time){ .air_ns = air_ns, .monotonic_ns = air_ns - offset_ns };
	locate(time);
	return 0;
}

/* Converts a deadline to air time. It saturates, and never becomes 0, which means none. */
u64 utraphy_clock_deadline(struct utraphy_card *card, u64 monotonic_ns)
{
	s64 air_ns;

	if (check_add_overflow((s64)min_t(u64, monotonic_ns, S64_MAX),
			       (s64)atomic64_read(&card->air_offset_ns), &air_ns))
		return S64_MAX;
	return max_t(s64, air_ns, 1);
}
