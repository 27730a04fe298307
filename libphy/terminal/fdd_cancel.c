// SPDX-License-Identifier: GPL-2.0-or-later
/* Subtracting an FDD cell from a block. */
#include "terminal/fdd_rake.h"
#include "util.h"

enum { SYMBOLS = PHY_FDD_SYMBOLS, CHIPS = PHY_FDD_SYMBOL_CHIPS };

/* A code is taken to carry a channel where its power is this far above that of the idle ones. */
static const float ACTIVE = 1.6f;

/* The Walsh-Hadamard transform. Its rows are the codes of factor 256, and row 0 is the pilot's. */
static void transform(float complex chips[CHIPS])
{
	for (size_t span = 1; span < CHIPS; span *= 2) {
		for (float complex *low = chips; low < chips + CHIPS; low += 2 * span) {
			for (size_t i = 0; i < span; i++) {
				const float complex a = low[i], b = low[i + span];

				low[i] = a + b;
				low[i + span] = a - b;
			}
		}
	}
}

/* The two codes of the SCH in the rake's symbol `n`, or NULL where it has none. */
static const float *secondary_at(const struct phy_fdd_rake *rake, const struct phy_fdd_block *block,
				 unsigned n)
{
	const unsigned symbol = phy_fdd_symbol(rake, n);

	if (symbol % PHY_FDD_SLOT_SYMBOLS)
		return NULL;
	return block->sch[phy_fdd_sch_groups[rake->place.code / PHY_FDD_GROUP_CODES]
					    [symbol / PHY_FDD_SLOT_SYMBOLS]];
}

/* Scales the rake's chips so that the pilot has a power of 1, and measures the SCH against it. */
static void normalise(struct phy_fdd_rake *rake, const struct phy_fdd_block *block, float sch[2])
{
	const struct phy_fdd_antenna *antenna = &rake->antenna[0];
	unsigned count = 0;

	for (unsigned n = 0; n < SYMBOLS; n++) {
		const float *secondary = secondary_at(rake, block, n);
		float complex *chips = rake->chips[1 + n];
		float energy = 0;

		for (unsigned f = 0; f < antenna->fingers; f++)
			energy += phy_power(antenna->gain[n][f]);

		const float scale = energy > 1e-30f ? 1 / energy : 0;

		for (size_t i = 0; i < CHIPS; i++)
			chips[i] *= scale;
		for (size_t i = 0; secondary && i < CHIPS; i++, count++) {
			sch[0] += crealf(chips[i] * conjf(PHY_FDD_PILOT)) * block->sch[0][i];
			sch[1] += crealf(chips[i] * conjf(PHY_FDD_PILOT)) * secondary[i];
		}
	}
	sch[0] /= count;
	sch[1] /= count;
}

static void add_sch(struct phy_fdd_rake *rake, const struct phy_fdd_block *block, unsigned n,
		    const float sch[2], float sign)
{
	const float *secondary = secondary_at(rake, block, n);

	for (size_t i = 0; secondary && i < CHIPS; i++)
		rake->chips[1 + n][i] +=
			sign * PHY_FDD_PILOT * (sch[0] * block->sch[0][i] + sch[1] * secondary[i]);
}

/* The share of each code's power that is its own. A quarter of the codes are taken to be idle. */
static void weigh_codes(const float power[CHIPS], float weight[CHIPS])
{
	float floor = 0;

	for (size_t k = 0; k < CHIPS; k++) {
		unsigned below = 0;

		for (size_t other = 0; other < CHIPS; other++)
			below += power[other] < power[k];
		if (below <= CHIPS / 4)
			floor = MAX(floor, power[k]);
	}
	for (size_t k = 0; k < CHIPS; k++)
		weight[k] = power[k] > ACTIVE * floor ? (1 - floor / power[k]) / CHIPS : 0;
}

/* Turns the rake's chips into what the cell most likely sent. */
static void clean(struct phy_fdd_rake *rake, const struct phy_fdd_block *block)
{
	float power[CHIPS] = { 0 }, weight[CHIPS], sch[2] = { 0 };

	normalise(rake, block, sch);
	for (unsigned n = 0; n < SYMBOLS; n++) {
		const float complex *code = phy_fdd_code(rake, n);
		float complex *chips = rake->chips[1 + n];

		add_sch(rake, block, n, sch, -1);
		for (size_t i = 0; i < CHIPS; i++)
			chips[i] *= conjf(code[i]);
		transform(chips);
		for (size_t k = 0; k < CHIPS; k++)
			power[k] += phy_power(chips[k]);
	}
	weigh_codes(power, weight);
	for (unsigned n = 0; n < SYMBOLS; n++) {
		const float complex *code = phy_fdd_code(rake, n);
		float complex *chips = rake->chips[1 + n];

		for (size_t k = 0; k < CHIPS; k++)
			chips[k] *= weight[k];
		chips[0] = PHY_FDD_PILOT;
		transform(chips);
		for (size_t i = 0; i < CHIPS; i++)
			chips[i] *= code[i];
		add_sch(rake, block, n, sch, 1);
	}
}

static void take_pilot(struct phy_fdd_rake *rake, unsigned antenna)
{
	for (unsigned n = 0; n < SYMBOLS; n++) {
		const float complex *code = phy_fdd_code(rake, n);
		const float complex symbol = PHY_FDD_PILOT * phy_fdd_pilot_sign(rake, antenna, n);

		for (size_t i = 0; i < CHIPS; i++)
			rake->chips[1 + n][i] = symbol * code[i];
	}
}

/* Subtracts the chips, through one antenna's channel. */
static void subtract(const struct phy_fdd_rake *rake, struct phy_fdd_block *block, unsigned index)
{
	const struct phy_fdd_antenna *antenna = &rake->antenna[index];
	const float complex *sent = (const float complex *)rake->chips + CHIPS;

	for (int n = 0; n < SYMBOLS; n++, sent += CHIPS) {
		for (unsigned odd = 0; odd < 2; odd++) {
			const float complex *from[PHY_FDD_FINGERS];
			float complex gain[PHY_FDD_FINGERS];
			unsigned count = 0;

			for (unsigned f = 0; f < antenna->fingers; f++) {
				if (antenna->tap[f] % 2 != odd)
					continue;
				from[count] = sent - antenna->tap[f] / 2;
				gain[count++] = -antenna->gain[n][f];
			}
			block->kernels.combine(
				phy_fdd_chips(block, phy_fdd_sample(rake, n) + (int)odd), from,
				gain, count, CHIPS);
		}
	}
}

/* With two antennas a code's power says too little of its symbols, so only the pilots go. */
void phy_fdd_cancel(struct phy_fdd_rake *rake, struct phy_fdd_block *block,
		    const struct phy_fdd_reading *reading)
{
	for (unsigned antenna = 0; antenna < (reading->sttd ? 2 : 1); antenna++) {
		if (reading->sttd)
			take_pilot(rake, antenna);
		else
			clean(rake, block);
		subtract(rake, block, antenna);
	}
}
