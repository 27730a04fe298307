// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/signalling.h"

#include "fec/crc.h"
#include "fec/decode.h"
#include "mux/rate.h"
#include "util.h"

enum { CRC_BITS = 16, BLOCK_BITS_MAX = 64, CODED_BITS_MAX = 3 * (BLOCK_BITS_MAX + 8) };
enum { THIRD_BITS = PHY_ERUCCH_BITS / 3 /* so that a part fits a field */ };

/* The slot formats: TS 25.221 V19, clauses 5.3.10, 5.3.14, 5.3.15, 5A.3.10, 5A.3.15 and 5A.3.16. */
static void choose_bursts(struct phy_signalling *channel, enum utraphy_mode mode,
			  enum phy_signalling_kind kind)
{
	const bool narrow = mode == UTRAPHY_MODE_TDD128;
	struct phy_hspa_burst *burst = channel->burst;

	channel->bursts = kind == PHY_E_RUCCH ? 1 : phy_hspa_mode(mode)->control_codes;
	if (kind == PHY_E_RUCCH)
		burst[0] = phy_control_burst(mode, UTRAPHY_UPLINK, 0, narrow ? 10 : 60);
	else if (kind == PHY_E_AGCH && !narrow)
		burst[0] = phy_control_burst(mode, UTRAPHY_DOWNLINK, UTRAPHY_TABLE_E_AGCH, 20);
	else
		burst[0] = phy_control_burst(mode, UTRAPHY_DOWNLINK, 0, narrow ? 5 : 0);
	if (channel->bursts > 1)
		burst[1] = phy_control_burst(mode, UTRAPHY_DOWNLINK, 0, 0);
}

int phy_signalling_init(struct phy_signalling *channel, enum utraphy_mode mode,
			enum phy_signalling_kind kind, struct phy_message widths,
			struct phy_queue *queue, struct phy_error *err)
{
	phy_label coded[CODED_BITS_MAX], matched[PHY_FIXED_AIR_BITS_MAX];
	phy_label mixed[PHY_FIXED_AIR_BITS_MAX];
	struct phy_fixed *fixed = &channel->fixed;
	struct phy_share shares[ARRAY_SIZE(channel->burst)];

	*channel = (struct phy_signalling){
		.widths = widths,
		.inverted = kind == PHY_E_RUCCH && mode != UTRAPHY_MODE_TDD128 ? UINT16_MAX : 0,
	};
	choose_bursts(channel, mode, kind);
	for (unsigned f = 0; f < PHY_MESSAGE_FIELDS; f++)
		channel->message_bits += widths.field[f];
	for (unsigned b = 0; b < channel->bursts; b++) {
		shares[b] = (struct phy_share){ phy_data_bits(&channel->burst[b].format), 1 };
		fixed->air_bits += shares[b].bits;
	}
	/* The job cannot check a CRC that has an identity in it. */
	fixed->block = (struct utraphy_decode){ .code = UTRAPHY_CODE_CONV_1_3,
						.block_bits = channel->message_bits + CRC_BITS };

	const size_t coded_bits = phy_coded_bits(fixed->block.code, fixed->block.block_bits);

	phy_labels_count(coded, coded_bits, 0);
	phy_rate_match(matched, coded, &(struct phy_rate){ coded_bits, fixed->air_bits, 1 });
	if (kind == PHY_E_RUCCH)
		phy_scramble(matched, fixed->air_bits);
	phy_interleave_second(mixed, matched, fixed->air_bits);
	phy_deal(fixed->map, mixed, shares, channel->bursts);
	return phy_fixed_attach(fixed, queue, err);
}

uint8_t *phy_signalling_add(const struct phy_signalling *channel, struct phy_slot_job *job,
			    unsigned code, float power_db)
{
	uint8_t *bits = job->bits + job->bits_used;

	for (unsigned b = 0; b < channel->bursts; b++)
		phy_hspa_add(job, &channel->burst[b], code + b, power_db);
	return bits;
}

/* The identity's highest bit meets the first bit that is sent of the CRC: our choice. */
static void mask(const struct phy_signalling *channel, uint8_t *block, unsigned identity)
{
	for (unsigned i = 0; i < CRC_BITS; i++)
		block[channel->message_bits + i] ^=
			(identity ^ channel->inverted) >> (CRC_BITS - 1 - i) & 1;
}

void phy_signalling_encode(const struct phy_signalling *channel, const struct phy_message *message,
			   unsigned identity, uint8_t *bits)
{
	uint8_t block[BLOCK_BITS_MAX] = { 0 }, *bit = block, air[PHY_FIXED_AIR_BITS_MAX];
	const uint8_t *data = air;

	for (unsigned f = 0; f < PHY_MESSAGE_FIELDS; f++)
		for (unsigned i = channel->widths.field[f]; i--;)
			*bit++ = message->field[f] >> i & 1;
	phy_crc_attach(block, channel->message_bits, CRC_BITS);
	mask(channel, block, identity);
	phy_fixed_encode(&channel->fixed, block, air);
	for (unsigned b = 0; b < channel->bursts; bits += channel->burst[b++].format.bits)
		data = phy_data_put(bits, &channel->burst[b].format, data);
}

int phy_signalling_decode(struct phy_signalling *channel, const int8_t *soft, unsigned identity,
			  struct phy_message *message, struct phy_error *err)
{
	int8_t air[PHY_FIXED_AIR_BITS_MAX], *data = air;
	uint8_t block[BLOCK_BITS_MAX];
	const uint8_t *bit = block;

	for (unsigned b = 0; b < channel->bursts; soft += channel->burst[b++].format.bits)
		data = phy_data_get(data, &channel->burst[b].format, soft);
	if (phy_is_zero(air, data - air))
		return 0;

	const int ret = phy_fixed_decode(&channel->fixed, air, block, err);

	if (ret <= 0)
		return ret;
	mask(channel, block, identity);
	if (!phy_crc_check(block, channel->message_bits, CRC_BITS))
		return 0;
	*message = (struct phy_message){ 0 };
	for (unsigned f = 0; f < PHY_MESSAGE_FIELDS; f++)
		for (unsigned i = channel->widths.field[f]; i--;)
			message->field[f] |= *bit++ << i;
	return 1;
}

int phy_erucch_init(struct phy_signalling *channel, enum utraphy_mode mode, struct phy_queue *queue,
		    struct phy_error *err)
{
	return phy_signalling_init(channel, mode, PHY_E_RUCCH,
				   (struct phy_message){ { THIRD_BITS, THIRD_BITS, THIRD_BITS } },
				   queue, err);
}

void phy_erucch_encode(const struct phy_signalling *channel, const uint8_t block[PHY_ERUCCH_BITS],
		       uint8_t *bits)
{
	struct phy_message message = { 0 };

	for (unsigned i = 0; i < PHY_ERUCCH_BITS; i++)
		message.field[i / THIRD_BITS] = message.field[i / THIRD_BITS] << 1 | (block[i] & 1);
	phy_signalling_encode(channel, &message, 0, bits);
}

int phy_erucch_decode(struct phy_signalling *channel, const int8_t *soft,
		      uint8_t block[PHY_ERUCCH_BITS], struct phy_error *err)
{
	struct phy_message message;
	const int ret = phy_signalling_decode(channel, soft, 0, &message, err);

	for (unsigned i = 0; i < PHY_ERUCCH_BITS && ret > 0; i++)
		block[i] = message.field[i / THIRD_BITS] >> (THIRD_BITS - 1 - i % THIRD_BITS) & 1;
	return ret;
}
