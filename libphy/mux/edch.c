// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/edch.h"

#include <errno.h>

#include "error.h"
#include "format/allocation.h"
#include "format/burst.h"
#include "mux/control.h"
#include "util.h"

enum { POWER, CODE, SLOTS, SEQUENCE, HICH, EUCCHS };
enum { WORD_BITS = 32, HALF_BITS = 16, NARROW_SLOTS = 0x3e, RSN_BITS = 2, PROCESS_BITS = 2 };

/* Ours: the index of the redundancy version by the RSN, for code rates below 1/2 and the rest. */
static const uint8_t versions[2][PHY_RSN_MAX + 1] = { { 0, 2, 0, 2 }, { 0, 3, 2, 1 } };

static unsigned slots_before(unsigned slots, unsigned slot)
{
	return __builtin_popcount(slots & ((1u << slot) - 1));
}

enum utraphy_modulation phy_edch_modulation(const struct phy_edch_grant *grant)
{
	return phy_hspa_efficiency((float)grant->power - PHY_EDCH_POWER_0_DB, UTRAPHY_16QAM)
		.modulation;
}

/* TS 25.221 V19, clauses 5.3.13.1 and 5A.3.14.1. */
struct phy_hspa_burst phy_epuch_burst(enum utraphy_mode mode, const struct phy_edch_grant *grant,
				      unsigned eucchs, unsigned slot)
{
	const unsigned slots = __builtin_popcount(grant->slots);
	const unsigned own = eucchs / slots + (slots_before(grant->slots, slot) < eucchs % slots);

	return phy_shared_burst(mode, UTRAPHY_TABLE_E_PUCH, phy_edch_modulation(grant),
				grant->spreading_factor,
				mode == UTRAPHY_MODE_TDD128 ? own : MIN(own, 1));
}

size_t phy_edch_air_bits(enum utraphy_mode mode, const struct phy_edch_grant *grant,
			 unsigned eucchs, unsigned end_slot)
{
	size_t bits = 0;

	for (unsigned left = grant->slots & ((1u << end_slot) - 1); left; left &= left - 1) {
		const struct phy_hspa_burst burst =
			phy_epuch_burst(mode, grant, eucchs, phy_first_slot(left));

		bits += phy_data_bits(&burst.format);
	}
	return bits;
}

size_t phy_hsupa_air_bits(enum utraphy_mode mode, const struct phy_hsupa_config *config)
{
	const struct phy_edch_grant all = { .slots = config->slots,
					    .spreading_factor = config->spreading_factor,
					    .power = PHY_EDCH_POWER_MAX };

	return phy_edch_air_bits(mode, &all, 0, PHY_SLOTS_MAX);
}

int phy_edch_check(enum utraphy_mode mode, const struct phy_hsupa_config *config,
		   const struct phy_edch_grant *g, struct phy_error *err)
{
	if (!g->slots || g->slots & ~config->slots)
		return phy_fail(err, -EINVAL, "slots is %#x; it must be some of %#x", g->slots,
				config->slots);
	if (phy_code_check(mode, g->spreading_factor, g->code, err))
		return -EINVAL;
	if (phy_code_leaves(g->spreading_factor, g->code) &
	    ~phy_code_leaves(config->spreading_factor, config->code))
		return phy_fail(
			err, -EINVAL,
			"code %u of factor %u is not under the E-PUCHs' code %u of factor %u",
			g->code, g->spreading_factor, config->code, config->spreading_factor);
	if (g->power > PHY_EDCH_POWER_MAX || g->sequence > 7)
		return phy_fail(err, -EINVAL,
				"power and sequence are %u and %u; the most is %d and 7", g->power,
				g->sequence, PHY_EDCH_POWER_MAX);
	if (!phy_is_zero(g->reserved, sizeof(g->reserved)))
		return phy_fail(err, -EINVAL, "a reserved field is not zero");
	if (!phy_epuch_burst(mode, g, config->eucchs, phy_first_slot(g->slots)).format.bits ||
	    !phy_hspa_size_within(mode, PHY_SIZES_EDCH,
				  phy_edch_air_bits(mode, g, config->eucchs, PHY_SLOTS_MAX)))
		return phy_fail(
			err, -EINVAL,
			"at spreading factor %u these slots have no room for %u E-UCCHs and a block",
			g->spreading_factor, config->eucchs);
	return 0;
}

struct phy_harq_format phy_edch_harq(enum utraphy_mode mode, const struct phy_edch_grant *grant,
				     unsigned eucchs, const struct phy_eucch *eucch)
{
	struct phy_harq_format format = {
		.block_bits = phy_hspa_block_bits(mode, PHY_SIZES_EDCH, eucch->size),
		.air_bits = phy_edch_air_bits(mode, grant, eucchs, PHY_SLOTS_MAX),
		.symbol_bits = phy_modulation_bits(phy_edch_modulation(grant)),
	};
	const size_t systematic_bits = phy_harq_coding(format.block_bits).frame_bits / 3;

	format.redundancy = phy_edch_redundancy(
		versions[2 * systematic_bits >= format.air_bits][eucch->retransmission]);
	format.redundancy.b = eucch->retransmission;
	return format;
}

/* Where the halves of word `index` lie: an instance at 1.28 Mcps, and else a part. */
static struct phy_eucch_fields word_fields(enum utraphy_mode mode, const struct phy_format *format,
					   unsigned index)
{
	if (mode == UTRAPHY_MODE_TDD128)
		return phy_format_eucch(format, index);
	return index ? (struct phy_eucch_fields){ format->eucch1, format->tpc, format->eucch2 } :
		       (struct phy_eucch_fields){ format->tfci1, format->tpc, format->tfci2 };
}

static unsigned words_of(enum utraphy_mode mode, const struct phy_format *format)
{
	return format->eucchs * (mode == UTRAPHY_MODE_TDD128 ? 1 : 2);
}

/* The order of the fields in a word is ours. */
void phy_eucch_put(enum utraphy_mode mode, const struct phy_eucch *eucch,
		   const struct phy_format *format, uint8_t *bits)
{
	const unsigned harq = eucch->retransmission << PROCESS_BITS | eucch->process;

	for (unsigned w = 0; w < words_of(mode, format); w++) {
		const struct phy_eucch_fields fields = word_fields(mode, format, w);
		const unsigned value = mode == UTRAPHY_MODE_TDD128 ?
					       eucch->size << (RSN_BITS + PROCESS_BITS) | harq :
				       w ? harq :
					   eucch->size;
		const uint64_t word = phy_tfci_encode(WORD_BITS, value);

		for (unsigned i = 0; i < HALF_BITS; i++) {
			bits[fields.part1.start + i] = word >> i & 1;
			bits[fields.part2.start + i] = word >> (HALF_BITS + i) & 1;
		}
		memset(bits + fields.tpc.start, 1, fields.tpc.bits);
	}
}

void phy_eucch_add(enum utraphy_mode mode, struct phy_eucch_sum *sum,
		   const struct phy_format *format, const int8_t *soft)
{
	for (unsigned w = 0; w < words_of(mode, format); w++) {
		const struct phy_eucch_fields fields = word_fields(mode, format, w);
		int32_t *word = sum->part[mode != UTRAPHY_MODE_TDD128 && w];

		for (unsigned i = 0; i < HALF_BITS; i++) {
			word[i] += soft[fields.part1.start + i];
			word[HALF_BITS + i] += soft[fields.part2.start + i];
		}
	}
}

struct phy_eucch phy_eucch_decode(enum utraphy_mode mode, const struct phy_eucch_sum *sum)
{
	const unsigned sizes = 1u << phy_hspa_mode(mode)->sizes[PHY_SIZES_EDCH].index_bits;
	const unsigned harqs = 1u << (RSN_BITS + PROCESS_BITS);
	int32_t score;
	const unsigned value = mode == UTRAPHY_MODE_TDD128 ?
				       phy_word_decode(sum->part[0], sizes * harqs, &score) :
				       phy_word_decode(sum->part[0], sizes, &score) * harqs +
					       phy_word_decode(sum->part[1], harqs, &score);

	return (struct phy_eucch){ value / harqs, value % harqs >> PROCESS_BITS,
				   value % PHY_EDCH_PROCESSES };
}

struct phy_edch_timing phy_edch_timing(enum utraphy_mode mode,
				       const struct phy_hsupa_config *config, unsigned slots)
{
	const unsigned data = mode == UTRAPHY_MODE_TDD128 && !config->agch.slot ?
				      2 :
				      phy_hspa_ticks(mode, config->agch.slot, phy_first_slot(slots),
						     phy_hspa_mode(mode)->agch_slots);

	return (struct phy_edch_timing){ data, data + phy_hspa_ticks(mode, phy_last_slot(slots),
								     config->hich.slot,
								     config->hich_slots) };
}

/* The slots that the E-AGCH has a bit for. */
static unsigned named_slots(enum utraphy_mode mode, const struct phy_hsupa_config *config)
{
	return mode == UTRAPHY_MODE_TDD128 ? NARROW_SLOTS : config->slots;
}

unsigned phy_edch_signature(enum utraphy_mode mode, const struct phy_hsupa_config *config,
			    const struct phy_edch_grant *grant)
{
	const unsigned leaves = phy_mode_get(mode)->spreading_factor_max;

	return leaves * slots_before(named_slots(mode, config), phy_first_slot(grant->slots)) +
	       (grant->code - 1) * leaves / grant->spreading_factor;
}

struct phy_message phy_eagch_widths(enum utraphy_mode mode, const struct phy_hsupa_config *config)
{
	const bool narrow = mode == UTRAPHY_MODE_TDD128;

	return (struct phy_message){
		{ 5, __builtin_ctz(phy_mode_get(mode)->spreading_factor_max) + 1,
		  __builtin_popcount(named_slots(mode, config)), 3, narrow ? 2 : 0, narrow ? 3 : 0 }
	};
}

/* Codes are numbered through the tree, row by row from its root. There is one E-HICH. */
struct phy_message phy_eagch_write(enum utraphy_mode mode, const struct phy_hsupa_config *config,
				   const struct phy_edch_grant *grant)
{
	struct phy_message message = { {
		[POWER] = grant->power,
		[CODE] = grant->spreading_factor + grant->code - 2,
		[SEQUENCE] = grant->sequence,
		[EUCCHS] = config->eucchs - 1,
	} };

	for (unsigned left = named_slots(mode, config); left; left &= left - 1)
		message.field[SLOTS] =
			message.field[SLOTS] << 1 | (grant->slots >> phy_first_slot(left) & 1);
	return message;
}

unsigned phy_eagch_read(enum utraphy_mode mode, const struct phy_hsupa_config *config,
			const struct phy_message *message, struct phy_edch_grant *grant)
{
	const unsigned node = message->field[CODE] + 1;

	grant->power = message->field[POWER];
	grant->spreading_factor = 1u << (31 - __builtin_clz(node));
	grant->code = node + 1 - grant->spreading_factor;
	grant->sequence = message->field[SEQUENCE];
	grant->slots = 0;
	for (unsigned left = named_slots(mode, config); left; left &= left - 1)
		grant->slots |= (message->field[SLOTS] >> (__builtin_popcount(left) - 1) & 1)
				<< phy_first_slot(left);
	return mode == UTRAPHY_MODE_TDD128 ? message->field[EUCCHS] + 1u : config->eucchs;
}
