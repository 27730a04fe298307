// SPDX-License-Identifier: GPL-2.0-or-later
#include "format/check.h"

#include "format/allocation.h"
#include "format/burst.h"
#include "util.h"

enum { CELL_MAX = 127, TAPS_MAX = 128, SYNC_UL_CODES = 8, PHASES = 8 };

static int check_head(const struct utraphy_slot *head, struct phy_error *err)
{
	if (phy_mode_check(head->mode, err))
		return -EOPNOTSUPP;
	if (head->antennas < 1 || head->antennas > UTRAPHY_ANTENNAS_MAX)
		return phy_fail(err, -EINVAL, "antennas is %u; it must be from 1 to %d",
				head->antennas, UTRAPHY_ANTENNAS_MAX);
	if (head->cell > CELL_MAX)
		return phy_fail(err, -EINVAL, "cell is %u; it must be from 0 to %d", head->cell,
				CELL_MAX);
	if (head->bursts < 1 || head->bursts > PHY_TDD128_BURSTS_MAX)
		return phy_fail(err, -EINVAL, "bursts is %u; a slot has 1 to %d", head->bursts,
				PHY_TDD128_BURSTS_MAX);
	if (head->reserved0 || head->reserved1 ||
	    !phy_is_zero(head->reserved2, sizeof(head->reserved2)))
		return phy_fail(err, -EINVAL, "a reserved field of the slot is not zero");
	return phy_kcell_check(head->kcell, err);
}

/* What holds for every type of burst. */
static int check_common(const struct utraphy_burst *burst, const struct utraphy_burst *first,
			struct phy_error *err)
{
	if (burst->reserved0 || burst->reserved1[0] || burst->reserved1[1])
		return phy_fail(err, -EINVAL, "a reserved field is not zero");
	if (burst->scrambling_code || burst->chip_offset)
		return phy_fail(err, -EINVAL,
				"scrambling_code and chip_offset must be zero in TDD");
	if (burst->direction != first->direction || burst->type != first->type)
		return phy_fail(err, -EINVAL, "its %s differs from that of burst 1",
				burst->type != first->type ? "type" : "direction");
	if (burst->gain < 1 || burst->gain > UTRAPHY_GAIN_MAX)
		return phy_fail(err, -EINVAL, "gain is %u; it must be from 1 to %d", burst->gain,
				UTRAPHY_GAIN_MAX);
	if (burst->midamble_gain > UTRAPHY_GAIN_MAX)
		return phy_fail(err, -EINVAL, "midamble gain is %u; the most is %d",
				burst->midamble_gain, UTRAPHY_GAIN_MAX);
	return 0;
}

static int check_weights(const struct utraphy_burst *burst, unsigned antennas,
			 struct phy_error *err)
{
	for (unsigned a = 0; a < antennas; a++) {
		const struct utraphy_sample weight = burst->weights[a];

		if (abs(weight.i) > UTRAPHY_WEIGHT_ONE || abs(weight.q) > UTRAPHY_WEIGHT_ONE)
			return phy_fail(err, -EINVAL,
					"weights[%u] is (%d, %d); each part must be within +-%d", a,
					weight.i, weight.q, UTRAPHY_WEIGHT_ONE);
	}
	return 0;
}

static int check_sync(const struct phy_slot *slot, unsigned index, struct phy_error *err)
{
	const struct utraphy_burst *burst = &slot->burst[index];
	const bool down = burst->type == UTRAPHY_BURST_DWPTS;
	const char *name = down ? "a DwPTS" : "an UpPTS";
	const unsigned codes = down ? 1 : SYNC_UL_CODES;

	if (burst->direction != (down ? UTRAPHY_DOWNLINK : UTRAPHY_UPLINK))
		return phy_fail(err, -EINVAL, "direction is %u, which is wrong for %s",
				burst->direction, name);
	if (burst->modulation || burst->slot_format || burst->spreading_factor ||
	    burst->midamble_shift || burst->midamble_gain)
		return phy_fail(
			err, -EINVAL,
			"%s has no modulation, slot format, spreading factor or midamble; leave them zero",
			name);
	if (burst->code >= codes)
		return phy_fail(err, -EINVAL, "code is %u; the cell's group has 0 to %u for %s",
				burst->code, codes - 1, name);
	if (burst->phase >= PHASES)
		return phy_fail(err, -EINVAL, "phase is %u; it must be from 0 to %d", burst->phase,
				PHASES - 1);
	for (unsigned other = 0; other < index; other++)
		if (slot->burst[other].code == burst->code)
			return phy_fail(err, -EINVAL, "code %u is also that of burst %u",
					burst->code, other + 1);
	return 0;
}

/* `taken` has the leaves of the code tree that earlier bursts hold. */
static int claim_code(const struct phy_slot *slot, unsigned index, uint32_t *taken,
		      struct phy_error *err)
{
	const struct utraphy_burst *burst = &slot->burst[index], *other = slot->burst;
	const uint32_t leaves = phy_code_leaves(burst->spreading_factor, burst->code);

	if (!(*taken & leaves)) {
		*taken |= leaves;
		return 0;
	}
	while (!(phy_code_leaves(other->spreading_factor, other->code) & leaves))
		other++;
	return phy_fail(
		err, -EINVAL,
		"code %u of spreading factor %u is on the same branch of the code tree as burst %td (code %u of %u)",
		burst->code, burst->spreading_factor, other - slot->burst + 1, other->code,
		other->spreading_factor);
}

/* The bursts on a shift send one midamble between them, so they must agree about it. */
static int check_shared_midamble(const struct phy_checked_slot *checked,
				 const struct utraphy_burst *burst, struct phy_error *err)
{
	const struct phy_shift_use *use = &checked->shift[burst->midamble_shift - 1];
	const unsigned first = __builtin_ctz(use->bursts);
	const struct utraphy_burst *other = &checked->slot.burst[first];

	if (burst->midamble_gain != other->midamble_gain)
		return phy_fail(
			err, -EINVAL,
			"its midamble gain differs from that of burst %u, which has the same shift",
			first + 1);
	if (memcmp(burst->weights, other->weights,
		   checked->slot.head.antennas * sizeof(burst->weights[0])) != 0)
		return phy_fail(
			err, -EINVAL,
			"its weights differ from those of burst %u, which has the same midamble shift",
			first + 1);
	if (!burst->midamble_gain && use->power > (uint64_t)UTRAPHY_GAIN_MAX * UTRAPHY_GAIN_MAX)
		return phy_fail(
			err, -EINVAL,
			"gain is %u, which takes the midamble of shift %u past an amplitude of %d",
			burst->gain, burst->midamble_shift, UTRAPHY_GAIN_MAX);
	return 0;
}

static int check_traffic(struct phy_checked_slot *checked, unsigned index, uint32_t *leaves,
			 struct phy_error *err)
{
	const struct utraphy_slot *head = &checked->slot.head;
	const struct utraphy_burst *burst = &checked->slot.burst[index];
	struct phy_format *format = &checked->format[index];

	if (phy_code_check(burst->spreading_factor, burst->code, err) ||
	    phy_format_get(head->mode, burst->direction, burst->modulation, burst->slot_format,
			   format, err))
		return -EINVAL;
	if (format->spreading_factor != burst->spreading_factor)
		return phy_fail(
			err, -EINVAL,
			"slot format %u is for spreading factor %u, not %u, in the %s with %s",
			burst->slot_format, format->spreading_factor, burst->spreading_factor,
			burst->direction ? "downlink" : "uplink",
			phy_modulation_name(burst->modulation));
	if (burst->midamble_shift < 1 || burst->midamble_shift > head->kcell)
		return phy_fail(err, -EINVAL, "midamble shift is %u; this cell has 1 to %u",
				burst->midamble_shift, head->kcell);
	if (burst->phase)
		return phy_fail(err, -EINVAL, "phase is %u; a traffic burst has none",
				burst->phase);
	if (claim_code(&checked->slot, index, leaves, err))
		return -EINVAL;

	struct phy_shift_use *use = &checked->shift[burst->midamble_shift - 1];

	use->bursts |= 1u << index;
	use->power += (uint64_t)burst->gain * burst->gain;
	checked->first_bit[index] = checked->sizes.bits;
	checked->sizes.bits += format->bits;
	return 0;
}

static int check_burst(struct phy_checked_slot *checked, unsigned index, bool transmit,
		       uint32_t *leaves, struct phy_error *err)
{
	const struct phy_slot *slot = &checked->slot;
	const struct utraphy_burst *burst = &slot->burst[index];

	if (check_common(burst, slot->burst, err) ||
	    (transmit && check_weights(burst, slot->head.antennas, err)))
		return -EINVAL;
	switch (burst->type) {
	case UTRAPHY_BURST_TRAFFIC:
		if (check_traffic(checked, index, leaves, err))
			return -EINVAL;
		return transmit ? check_shared_midamble(checked, burst, err) : 0;
	case UTRAPHY_BURST_DWPTS:
	case UTRAPHY_BURST_UPPTS:
		if (!transmit)
			return phy_fail(err, -EINVAL,
					"type is %u; a receive job takes only traffic bursts",
					burst->type);
		return check_sync(slot, index, err);
	default:
		return phy_fail(err, -EINVAL, "type is %u, which 1.28 Mcps lacks", burst->type);
	}
}

static size_t slot_bytes(const struct utraphy_slot *head)
{
	return sizeof(*head) + head->bursts * sizeof(struct utraphy_burst);
}

/* Reads the descriptors, and fills in all of `checked`. */
static int check_slot(struct phy_checked_slot *checked, const void *desc, size_t desc_bytes,
		      bool transmit, struct phy_error *err)
{
	const struct phy_buf span = { .bytes = desc_bytes };
	struct utraphy_slot *head = &checked->slot.head;
	struct phy_slot_sizes *sizes = &checked->sizes;
	uint32_t leaves = 0;

	if (phy_span_need(span, sizeof(*head), "descriptor", err))
		return -ENOBUFS;
	memcpy(head, desc, sizeof(*head));
	/* From here on the compiler must use the copy: the original may change at any time. */
	__asm__ volatile("" : : "r"(head) : "memory");

	const int ret = check_head(head, err);

	if (ret)
		return ret;
	if (phy_span_need(span, slot_bytes(head), "descriptor", err))
		return -ENOBUFS;
	memcpy(checked->slot.burst, (const uint8_t *)desc + sizeof(*head),
	       slot_bytes(head) - sizeof(*head));

	*sizes = (struct phy_slot_sizes){ .slot_bytes = slot_bytes(head) };
	memset(checked->shift, 0, sizeof(checked->shift));
	for (unsigned i = 0; i < head->bursts; i++)
		if (check_burst(checked, i, transmit, &leaves, err))
			return phy_fail_in(err, -EINVAL, "burst %u", i + 1);

	const unsigned type = checked->slot.burst[0].type;

	sizes->chips = type == UTRAPHY_BURST_DWPTS ? PHY_TDD128_DWPTS_CHIPS :
		       type == UTRAPHY_BURST_UPPTS ? PHY_TDD128_UPPTS_CHIPS :
						     PHY_TDD128_SLOT_CHIPS;
	sizes->sample_bytes = sizes->chips * head->antennas * sizeof(struct utraphy_sample);
	sizes->report_bytes = sizeof(struct utraphy_slot_report) +
			      head->bursts * sizeof(struct utraphy_burst_report);
	sizes->tap_bytes = sizeof(struct utraphy_tap) * (TAPS_MAX / head->kcell) * head->kcell *
			   head->antennas;
	return 0;
}

/* Names the first burst whose bits do not fit. */
static int need_bits(const struct phy_checked_slot *checked, struct phy_buf span, const char *what,
		     struct phy_error *err)
{
	unsigned index = 0;

	if (!phy_span_need(span, checked->sizes.bits, what, err))
		return 0;
	while (checked->first_bit[index] + checked->format[index].bits <= span.bytes)
		index++;
	return phy_fail_in(err, -ENOBUFS, "burst %u", index + 1);
}

int phy_slot_take(struct phy_checked_slot *checked, const struct phy_spans *spans,
		  enum utraphy_opcode opcode, struct phy_error *err)
{
	const bool transmit = opcode == UTRAPHY_OP_TRANSMIT;
	const struct phy_slot_sizes *sizes = &checked->sizes;
	const int ret = check_slot(checked, spans->desc.data, spans->desc.bytes, transmit, err);

	if (ret)
		return ret;
	if (phy_span_need(transmit ? spans->out : spans->in, sizes->sample_bytes, "sample", err))
		return -ENOBUFS;
	if (transmit)
		return need_bits(checked, spans->in, "bit", err);
	if (need_bits(checked, spans->out, "soft bit", err) ||
	    phy_span_need(spans->report, sizes->report_bytes, "report", err) ||
	    phy_span_want(spans->aux_in, sizes->tap_bytes, "known tap", err) ||
	    phy_span_want(spans->aux_out, sizes->tap_bytes, "used tap", err))
		return -ENOBUFS;
	return 0;
}

int phy_slot_check(const struct phy_slot *slot, enum utraphy_opcode opcode,
		   struct phy_slot_sizes *sizes, struct phy_error *err)
{
	struct phy_checked_slot checked;

	if (opcode != UTRAPHY_OP_TRANSMIT && opcode != UTRAPHY_OP_RECEIVE)
		return phy_fail(err, -EINVAL, "opcode is %u; only transmit and receive take a slot",
				opcode);

	const int ret =
		check_slot(&checked, slot, sizeof(*slot), opcode == UTRAPHY_OP_TRANSMIT, err);

	if (!ret && sizes)
		*sizes = checked.sizes;
	return ret;
}
