// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/hspa.h"

#include "format/table.h"
#include "mux/control.h"
#include "mux/harq_block.h"
#include "util.h"

/*
 * The timing is that of TS 25.221 V19, clauses 6 to 8. The sizes are ours: they rise by a constant
 * factor between the ends that we recall of TS 25.321.
 */
/* clang-format off */
static const struct phy_hspa_mode modes[] = {
	{ { { 6, 240, 14043 }, { 6, 240, 21076 }, { 6, 23, 11160 } },  5,  5,  2, 5,  0, 9,  7, 15 },
	{ { { 9, 57, 102000 }, { 0 },             { 7, 23, 88200 } },  13, 12, 1, 90, 4, 17, 6, 44 },
	{ { { 9, 57, 204000 }, { 0 },             { 7, 23, 176400 } }, 13, 7,  1, 90, 4, 17, 6, 44 },
};

/* Ours. At a code rate of 3/4 they leave 1 to 2 dB over what a steady channel needs. */
static const struct point {
	float sir_db, symbol_bits;
} curves[][6] = {
	[UTRAPHY_QPSK] =  { { -12, 0.04f }, { -5, 0.2f }, { 0, 0.67f }, { 5.5f, 1.5f }, { 9, 1.8f }, { 14, 2 } },
	[UTRAPHY_16QAM] = { { 0, 0 }, { 3, 0.9f }, { 7.5f, 1.9f }, { 12.5f, 3 }, { 16, 3.6f }, { 21, 4 } },
	[UTRAPHY_64QAM] = { { 3, 0 }, { 8, 1.6f }, { 13, 3 }, { 18, 4.5f }, { 22, 5.4f }, { 28, 6 } },
};
/* clang-format on */

const struct phy_hspa_mode *phy_hspa_mode(enum utraphy_mode mode)
{
	return &modes[mode - UTRAPHY_MODE_TDD128];
}

unsigned phy_hspa_block_bits(enum utraphy_mode mode, enum phy_size_table table, unsigned size)
{
	if (!phy_mode_get(mode) || (unsigned)table > PHY_SIZES_EDCH)
		return 0;

	const struct phy_sizes *sizes = &phy_hspa_mode(mode)->sizes[table];
	const unsigned last = (1u << sizes->index_bits) - 1;

	if (!size || size > last)
		return 0;

	/* The added index keeps the smallest sizes apart. */
	const double range = (double)(sizes->most_bits - (last - 1)) / sizes->least_bits;

	return lrint(sizes->least_bits * pow(range, (size - 1.0) / (last - 1))) + size - 1;
}

unsigned phy_hspa_size_within(enum utraphy_mode mode, enum phy_size_table table, size_t bits)
{
	unsigned size = 0;

	for (unsigned step = 256; step; step /= 2) {
		const unsigned block_bits = phy_hspa_block_bits(mode, table, size + step);

		if (block_bits && block_bits + PHY_HARQ_CRC_BITS <= bits)
			size += step;
	}
	return size;
}

unsigned phy_hspa_ticks(enum utraphy_mode mode, unsigned from, unsigned to, unsigned slots)
{
	return to >= from + slots ? 0 : DIV_ROUND_UP(from + slots - to, phy_mode_get(mode)->slots);
}

static float interpolate(const struct point *curve, float sir_db)
{
	const struct point *upper = curve + 1;

	while (upper < curve + ARRAY_SIZE(curves[0]) - 1 && sir_db > upper->sir_db)
		upper++;

	const float share = (upper->sir_db - sir_db) / (upper->sir_db - upper[-1].sir_db);

	return upper->symbol_bits -
	       CLAMP(share, 0, 1) * (upper->symbol_bits - upper[-1].symbol_bits);
}

struct phy_efficiency phy_hspa_efficiency(float sir_db, enum utraphy_modulation highest)
{
	struct phy_efficiency best = { UTRAPHY_QPSK, interpolate(curves[UTRAPHY_QPSK], sir_db) };

	for (enum utraphy_modulation m = UTRAPHY_16QAM; m <= highest; m++)
		if (interpolate(curves[m], sir_db) > best.symbol_bits)
			best = (struct phy_efficiency){ m, interpolate(curves[m], sir_db) };
	return best;
}

static struct phy_hspa_burst complete(enum utraphy_mode mode, const struct utraphy_burst *burst)
{
	struct phy_hspa_burst made = { .burst = *burst };

	phy_burst_format(mode, burst, &made.format, NULL);
	made.burst.type = made.format.burst_type;
	made.burst.spreading_factor = made.format.spreading_factor;
	made.burst.weights[0].i = UTRAPHY_WEIGHT_ONE;
	return made;
}

struct phy_hspa_burst phy_control_burst(enum utraphy_mode mode, enum utraphy_direction direction,
					enum utraphy_table table, unsigned slot_format)
{
	return complete(mode, &(struct utraphy_burst){ .direction = direction,
						       .table = table,
						       .slot_format = slot_format });
}

struct phy_hspa_burst phy_shared_burst(enum utraphy_mode mode, enum utraphy_table table,
				       enum utraphy_modulation modulation,
				       unsigned spreading_factor, unsigned eucchs)
{
	struct utraphy_burst burst = {
		.direction = table == UTRAPHY_TABLE_E_PUCH ? UTRAPHY_UPLINK : UTRAPHY_DOWNLINK,
		.modulation = modulation,
		.table = table,
	};
	const struct phy_table *rows = phy_table_get(mode, &burst);

	/* Each table has the plainest of like rows first. */
	for (; burst.slot_format < rows->count; burst.slot_format++) {
		const struct phy_row *row = &rows->rows[burst.slot_format];

		if (row->modulation == modulation && row->spreading_factor == spreading_factor &&
		    row->eucchs == eucchs)
			return complete(mode, &burst);
	}
	return (struct phy_hspa_burst){ 0 };
}

float phy_hspa_boost_db(enum utraphy_mode mode, unsigned spreading_factor)
{
	return 10 * log10f((float)phy_mode_get(mode)->spreading_factor_max / spreading_factor);
}

uint8_t *phy_hspa_add(struct phy_slot_job *job, const struct phy_hspa_burst *burst, unsigned code,
		      float power_db)
{
	const struct utraphy_slot *head = &job->slot->head;
	struct utraphy_burst own = burst->burst;

	own.code = code;
	own.midamble_shift =
		phy_midamble_default(head->mode, head->kcell, own.spreading_factor, code, NULL);
	own.gain = phy_gain_of(power_db + phy_hspa_boost_db(head->mode, own.spreading_factor));
	return phy_slot_job_add(job, &own, burst->format.bits);
}

const uint8_t *phy_data_put(uint8_t *bits, const struct phy_format *format, const uint8_t *data)
{
	memcpy(bits + format->data1.start, data, format->data1.bits);
	memcpy(bits + format->data2.start, data + format->data1.bits, format->data2.bits);
	memset(bits + format->tpc.start, 1, format->tpc.bits);
	if (format->ss.bits)
		phy_command_put(bits, format->ss, UTRAPHY_QPSK, 0, PHY_COMMAND_STAY);
	return data + phy_data_bits(format);
}

int8_t *phy_data_get(int8_t *data, const struct phy_format *format, const int8_t *soft)
{
	memcpy(data, soft + format->data1.start, format->data1.bits);
	memcpy(data + format->data1.bits, soft + format->data2.start, format->data2.bits);
	return data + phy_data_bits(format);
}

unsigned phy_word_decode(const int32_t soft[32], unsigned values, int32_t *score)
{
	unsigned best = 0;

	*score = INT32_MIN;
	for (unsigned value = 0; value < values; value++) {
		const int32_t own = phy_tfci_score(phy_tfci_encode(32, value), 32, soft);

		if (own > *score) {
			*score = own;
			best = value;
		}
	}
	return best;
}
