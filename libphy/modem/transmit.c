// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/transmit.h"

#include <math.h>

#include "codes/codes.h"
#include "codes/constellation.h"
#include "dsp/spread.h"
#include "format/burst.h"
#include "format/check.h"
#include "util.h"

enum { DATA_CHIPS = PHY_FIELDS * PHY_FIELD_CHIPS, WEIGHT_SHIFT = 14 };

_Static_assert((int)PHY_SYMBOL_SHIFT == PHY_MIX_SHIFT, "a gain is the amplitude of the output");
_Static_assert(UTRAPHY_WEIGHT_ONE == 1 << WEIGHT_SHIFT, "weights");

struct phy_transmitter {
	struct utraphy_sample chips[PHY_TDD128_BURSTS_MAX][DATA_CHIPS];
	struct utraphy_sample symbols[DATA_CHIPS + PHY_SPREAD_OVERREAD];
	struct utraphy_sample points[PHY_MODULATIONS][PHY_POINTS_MAX];
	uint8_t midambles[PHY_CELLS][PHY_MIDAMBLE_PERIOD];
	struct phy_stream streams[PHY_TDD128_BURSTS_MAX];
	struct phy_checked_slot checked;
	struct phy_spread_kernels kernels;
};

struct phy_transmitter *phy_transmitter_new(enum phy_cpu cpu)
{
	struct phy_transmitter *tx = phy_zalloc(sizeof(*tx));

	if (!tx)
		return NULL;
	phy_spread_init(&tx->kernels, cpu);
	for (unsigned modulation = 0; modulation < PHY_MODULATIONS; modulation++)
		for (unsigned bits = 0; bits < 1u << phy_modulation_bits(modulation); bits++)
			tx->points[modulation][bits] = phy_constellation_point(modulation, bits);
	for (unsigned cell = 0; cell < PHY_CELLS; cell++)
		phy_midamble(cell, 0, PHY_MIDAMBLE_PERIOD, tx->midambles[cell]);
	return tx;
}

void phy_transmitter_free(struct phy_transmitter *tx)
{
	free(tx);
}

static int16_t weigh(int amplitude, int weight)
{
	return (amplitude * weight + UTRAPHY_WEIGHT_ONE / 2) >> WEIGHT_SHIFT;
}

static struct phy_stream stream_of(const struct utraphy_sample *chips, int amplitude,
				   const struct utraphy_burst *burst, unsigned antennas)
{
	struct phy_stream stream = { .chips = chips };

	for (unsigned a = 0; a < antennas; a++)
		stream.factor[a] = (struct utraphy_sample){ weigh(amplitude, burst->weights[a].i),
							    weigh(amplitude, burst->weights[a].q) };
	return stream;
}

/* `point` times each of the powers of j. */
static void turn_all(struct utraphy_sample *chips, struct utraphy_sample point,
		     const uint8_t *turns, unsigned count)
{
	const struct utraphy_sample turned[4] = { point, phy_sample_turn(point, 1),
						  phy_sample_turn(point, 2),
						  phy_sample_turn(point, 3) };

	for (unsigned i = 0; i < count; i++)
		chips[i] = turned[turns[i]];
}

/* Maps symbols `first` to `end` - 1, and returns the bit that follows them. */
static const uint8_t *map_symbols(struct phy_transmitter *tx, enum utraphy_modulation modulation,
				  const uint8_t *bit, unsigned first, unsigned end)
{
	const unsigned width = phy_modulation_bits(modulation);

	for (unsigned n = first; n < end; n++, bit += width) {
		unsigned bits = (bit[0] & 1) << 1 | (bit[1] & 1);

		for (unsigned i = 2; i < width; i++)
			bits = bits << 1 | (bit[i] & 1);
		tx->symbols[n] = tx->points[modulation][bits];
	}
	return bit;
}

static void spread_burst(struct phy_transmitter *tx, unsigned index, const uint8_t *bits)
{
	const struct utraphy_burst *burst = &tx->checked.slot.burst[index];
	const unsigned field2 = PHY_FIELD_CHIPS / burst->spreading_factor;
	const unsigned past_qpsk =
		field2 + phy_format_qpsk_symbols(&tx->checked.format[index], burst->modulation);
	uint8_t signature[PHY_SF_MAX];

	bits = map_symbols(tx, burst->modulation, bits, 0, field2);
	bits = map_symbols(tx, UTRAPHY_QPSK, bits, field2, past_qpsk);
	map_symbols(tx, burst->modulation, bits, past_qpsk, PHY_FIELDS * field2);
	phy_signature(tx->checked.slot.head.cell, burst->spreading_factor, burst->code, signature);
	tx->kernels.spread(tx->chips[index], tx->symbols, burst->spreading_factor, signature,
			   DATA_CHIPS);
}

static unsigned send_data(struct phy_transmitter *tx, const uint8_t *bits,
			  struct utraphy_sample *out)
{
	const struct phy_slot *slot = &tx->checked.slot;
	const unsigned antennas = slot->head.antennas, bursts = slot->head.bursts;

	for (unsigned b = 0; b < bursts; b++) {
		spread_burst(tx, b, bits + tx->checked.first_bit[b]);
		tx->streams[b] =
			stream_of(tx->chips[b], slot->burst[b].gain, &slot->burst[b], antennas);
	}

	const unsigned saturated =
		tx->kernels.mix(out, antennas, tx->streams, bursts, PHY_FIELD_CHIPS);

	for (unsigned b = 0; b < bursts; b++)
		tx->streams[b].chips += PHY_FIELD_CHIPS;
	return saturated + tx->kernels.mix(out + PHY_FIELD2_START * antennas, antennas, tx->streams,
					   bursts, PHY_FIELD_CHIPS);
}

/* Every shift is a window on the same periodic chips. */
static unsigned send_midambles(struct phy_transmitter *tx, struct utraphy_sample *out)
{
	const struct utraphy_slot *head = &tx->checked.slot.head;
	struct utraphy_sample *periodic = tx->chips[0];
	unsigned count = 0;

	turn_all(periodic, phy_phase_point(0), tx->midambles[head->cell], PHY_MIDAMBLE_PERIOD);
	for (unsigned copy = 1; copy < 3; copy++)
		memcpy(periodic + copy * PHY_MIDAMBLE_PERIOD, periodic,
		       PHY_MIDAMBLE_PERIOD * sizeof(*periodic));
	for (unsigned shift = 1; shift <= head->kcell; shift++) {
		const struct phy_shift_use *use = &tx->checked.shift[shift - 1];

		if (!use->bursts)
			continue;

		const struct utraphy_burst *burst =
			&tx->checked.slot.burst[__builtin_ctz(use->bursts)];
		/* The power is below 2^30, so this is its exact square root, rounded down. */
		const int amplitude =
			burst->midamble_gain ? burst->midamble_gain : (int)sqrt(use->power);

		tx->streams[count++] = stream_of(periodic + phy_midamble_start(head->kcell, shift),
						 amplitude, burst, head->antennas);
	}
	return tx->kernels.mix(out, head->antennas, tx->streams, count, PHY_MIDAMBLE_CHIPS);
}

static unsigned send_traffic(struct phy_transmitter *tx, const uint8_t *bits,
			     struct utraphy_sample *out)
{
	const unsigned antennas = tx->checked.slot.head.antennas;
	const unsigned saturated = send_data(tx, bits, out);

	memset(out + (PHY_FIELD2_START + PHY_FIELD_CHIPS) * antennas, 0,
	       sizeof(*out) * PHY_GUARD_CHIPS * antennas);
	return saturated + send_midambles(tx, out + PHY_FIELD_CHIPS * antennas);
}

static unsigned send_sync(struct phy_transmitter *tx, struct utraphy_sample *out)
{
	const struct phy_slot *slot = &tx->checked.slot;
	const bool down = slot->burst[0].type == UTRAPHY_BURST_DWPTS;
	const unsigned chips = down ? PHY_SYNC_DL_CHIPS : PHY_SYNC_UL_CHIPS;
	const unsigned group = phy_code_group(slot->head.cell), antennas = slot->head.antennas;
	uint8_t turns[PHY_SYNC_UL_CHIPS];

	for (unsigned b = 0; b < slot->head.bursts; b++) {
		const struct utraphy_burst *burst = &slot->burst[b];

		if (down)
			phy_sync_dl(group, turns);
		else
			phy_sync_ul(group, burst->code, turns);
		turn_all(tx->chips[b], phy_phase_point(burst->phase), turns, chips);
		tx->streams[b] = stream_of(tx->chips[b], burst->gain, burst, antennas);
	}
	memset(out, 0, tx->checked.sizes.sample_bytes);
	return tx->kernels.mix(out + (down ? PHY_DWPTS_GUARD_CHIPS * antennas : 0), antennas,
			       tx->streams, slot->head.bursts, chips);
}

int phy_transmit(struct phy_transmitter *tx, const struct phy_spans *spans, uint32_t *saturated,
		 struct phy_error *err)
{
	const int ret = phy_slot_take(&tx->checked, spans, UTRAPHY_OP_TRANSMIT, err);

	if (ret)
		return ret;
	if (tx->checked.slot.burst[0].type == UTRAPHY_BURST_TRAFFIC)
		*saturated = send_traffic(tx, spans->in.data, spans->out.data);
	else
		*saturated = send_sync(tx, spans->out.data);
	return 0;
}
