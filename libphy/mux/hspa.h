/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What HSDPA and the enhanced uplink share: each mode's numbers, timing, and bursts. */
#ifndef PHY_MUX_HSPA_H
#define PHY_MUX_HSPA_H

#include <phy/hspa.h>

#include "mux/slot_job.h"

struct phy_hspa_mode {
	struct phy_sizes {
		unsigned index_bits, least_bits, most_bits;
	} sizes[PHY_SIZES_EDCH + 1];
	unsigned hs_slot_bits; /* of the HS-SCCH; they stand for a tick's last slots */
	unsigned edch_slots_max;
	unsigned control_codes; /* of an HS-SCCH or an E-AGCH */
	unsigned sich_format;
	/* The least slots from the HS-SCCH, to the HS-SICH, and from the E-AGCH; the most nE-HICH.
	 */
	unsigned scch_slots, sich_slots, agch_slots, hich_slots_max;
};

/* The mode must be one of TDD's. */
const struct phy_hspa_mode *phy_hspa_mode(enum utraphy_mode mode);

/* The ticks from slot `from` to the first slot `to` that starts at least `slots` later. */
unsigned phy_hspa_ticks(enum utraphy_mode mode, unsigned from, unsigned to, unsigned slots);

static inline unsigned phy_first_slot(unsigned slots)
{
	return __builtin_ctz(slots);
}

static inline unsigned phy_last_slot(unsigned slots)
{
	return 31 - __builtin_clz(slots);
}

/* What a terminal expects to get through at first go, for symbols of some SIR. */
struct phy_efficiency {
	enum utraphy_modulation modulation;
	float symbol_bits;
};

struct phy_efficiency phy_hspa_efficiency(float sir_db, enum utraphy_modulation highest);

/* A burst that lacks only its midamble and its power, with its slot format. */
struct phy_hspa_burst {
	struct utraphy_burst burst;
	struct phy_format format; /* of no bits, where the standard has no such burst */
};

/* A control channel's: QPSK, at the largest spreading factor unless the slot format says else. */
struct phy_hspa_burst phy_control_burst(enum utraphy_mode mode, enum utraphy_direction direction,
					enum utraphy_table table, unsigned slot_format);

/* An HS-PDSCH's or an E-PUCH's, of the beacon's burst type. */
struct phy_hspa_burst phy_shared_burst(enum utraphy_mode mode, enum utraphy_table table,
				       enum utraphy_modulation modulation,
				       unsigned spreading_factor, unsigned eucchs);

/*
 * Adds it to a job on a code, and returns where its bits go. `power_db` is that of a code of the
 * largest spreading factor; a smaller factor has as much energy in a symbol.
 */
uint8_t *phy_hspa_add(struct phy_slot_job *job, const struct phy_hspa_burst *burst, unsigned code,
		      float power_db);

/* What a burst's spreading factor adds to `power_db`. */
float phy_hspa_boost_db(enum utraphy_mode mode, unsigned spreading_factor);

static inline size_t phy_data_bits(const struct phy_format *format)
{
	return format->data1.bits + format->data2.bits;
}

/* Fills a burst's data fields; its SS says "stay", and its TPC "up". Returns the data that follow.
 */
const uint8_t *phy_data_put(uint8_t *bits, const struct phy_format *format, const uint8_t *data);

/* Copies them out, and returns the end of the copy. */
int8_t *phy_data_get(int8_t *data, const struct phy_format *format, const int8_t *soft);

/* The likeliest of the first `values` words of the (32,10) code; and its correlation. */
unsigned phy_word_decode(const int32_t soft[32], unsigned values, int32_t *score);

#endif
