// SPDX-License-Identifier: GPL-2.0-or-later
#include "utraphy/slot_options.h"

#include <errno.h>
#include <math.h>

#include "error.h"
#include "util.h"

#define KEYS "sf|code|shift|format|mod|gain|bits"
enum key { SF, CODE, SHIFT, FORMAT, MOD, GAIN, BITS, KEY_COUNT };

/* The largest part of a chip, in 64QAM, against its RMS. */
static const double PEAK = 1.53;

struct spec {
	char *text; /* a copy, cut into the values */
	const char *value[KEY_COUNT];
	double gain_db;
};

static int split(struct spec *spec, const char *text, struct phy_error *err)
{
	char *rest = spec->text = strdup(text);

	if (!rest)
		return phy_fail(err, -ENOMEM, "out of memory");
	for (char *value; (value = strsep(&rest, ","));) {
		const char *name = strsep(&value, "=");
		unsigned key;

		if (cli_read_choice("a key", name, KEYS, &key, err))
			return -EINVAL;
		if (!value)
			return phy_fail(err, -EINVAL, "%s has no value; write %s=VALUE", name,
					name);
		if (spec->value[key])
			return phy_fail(err, -EINVAL, "%s is given twice", name);
		spec->value[key] = value;
	}
	return 0;
}

static int read_number(const char *name, const char *text, unsigned *value, struct phy_error *err)
{
	if (!text)
		return phy_fail(err, -EINVAL, "%s= is missing", name);
	return cli_read_uint(name, text, 0, UINT8_MAX, value, err);
}

static int read_shift(const struct slot_options *options, const char *text, unsigned sf,
		      unsigned code, struct phy_error *err)
{
	unsigned shift;

	if (text && !strcasecmp(text, "default"))
		return phy_midamble_default(UTRAPHY_MODE_TDD128, options->kcell, sf, code, err);
	if (!text || strcasecmp(text, "common") != 0)
		return read_number("shift", text, &shift, err) ? -EINVAL : (int)shift;
	if (options->direction != UTRAPHY_DOWNLINK)
		return phy_fail(err, -EINVAL, "shift is common, which only the downlink has");
	return phy_midamble_common(UTRAPHY_MODE_TDD128, options->kcell, options->bursts.count, err);
}

static int add_burst(const struct slot_options *options, struct spec *spec, struct phy_slot *slot,
		     struct phy_error *err)
{
	const char *const *value = spec->value;
	unsigned sf, code, format, modulation = UTRAPHY_QPSK;

	if (read_number("sf", value[SF], &sf, err) ||
	    read_number("code", value[CODE], &code, err) ||
	    read_number("format", value[FORMAT], &format, err) ||
	    (value[MOD] &&
	     cli_read_choice("mod", value[MOD], "qpsk|8psk|16qam|64qam", &modulation, err)) ||
	    (value[GAIN] && cli_read_real("gain", value[GAIN], -100, 100, &spec->gain_db, err)))
		return -EINVAL;

	const int shift = read_shift(options, value[SHIFT], sf, code, err);

	if (shift < 0)
		return shift;
	phy_slot_add(slot, options->direction, sf, code, shift, format)->modulation = modulation;
	return 0;
}

/* Only the ratios of the gains count, so they take the most of 16 bits that cannot saturate. */
static int set_gains(const struct spec *specs, struct phy_slot *slot, struct phy_error *err)
{
	double sum = 0;

	for (unsigned b = 0; b < slot->head.bursts; b++)
		sum += pow(10, specs[b].gain_db / 20);
	for (unsigned b = 0; b < slot->head.bursts; b++) {
		slot->burst[b].gain =
			lrint(pow(10, specs[b].gain_db / 20) / sum * UTRAPHY_GAIN_MAX / PEAK);
		if (!slot->burst[b].gain)
			return phy_fail(
				err, -EINVAL,
				"burst %u: gain is %g dB, too far below the others for samples of 16 bits",
				b + 1, specs[b].gain_db);
	}
	return 0;
}

/* Returns how many bits the burst has. */
static int read_bits(const char *text, const struct utraphy_burst *burst, uint8_t *bits,
		     struct phy_error *err)
{
	struct phy_format format;

	if (!text)
		return phy_fail(err, -EINVAL, "bits= is missing");
	if (phy_format_get(UTRAPHY_MODE_TDD128, burst->direction, burst->modulation,
			   burst->slot_format, &format, err))
		return -EINVAL;

	const size_t count = strspn(text, "01");

	if (text[count])
		return phy_fail(err, -EINVAL, "bits has something other than 0 or 1 at place %zu",
				count + 1);
	if (count != format.bits)
		return phy_fail(err, -EINVAL, "bits has %zu bits; slot format %u needs %u", count,
				burst->slot_format, format.bits);
	for (size_t i = 0; i < count; i++)
		bits[i] = text[i] - '0';
	return (int)count;
}

static int build(const struct slot_options *options, struct spec *specs, struct phy_slot *slot,
		 struct phy_slot_sizes *sizes, uint8_t *bits, struct phy_error *err)
{
	phy_slot_init(slot, UTRAPHY_MODE_TDD128, options->cell, options->kcell, options->antennas);
	for (unsigned b = 0; b < options->bursts.count; b++)
		if (split(&specs[b], options->bursts.item[b], err) ||
		    add_burst(options, &specs[b], slot, err))
			return phy_fail_in(err, -EINVAL, "burst %u", b + 1);
	if (set_gains(specs, slot, err) ||
	    phy_slot_check(slot, bits ? UTRAPHY_OP_TRANSMIT : UTRAPHY_OP_RECEIVE, sizes, err))
		return -EINVAL;
	for (unsigned b = 0; bits && b < slot->head.bursts; b++) {
		const int count = read_bits(specs[b].value[BITS], &slot->burst[b], bits, err);

		if (count < 0)
			return phy_fail_in(err, count, "burst %u", b + 1);
		bits += count;
	}
	return 0;
}

int slot_options_build(const struct slot_options *options, struct phy_slot *slot,
		       struct phy_slot_sizes *sizes, uint8_t *bits, struct phy_error *err)
{
	struct spec specs[PHY_TDD128_BURSTS_MAX] = { 0 };

	if (options->type && strcmp(options->type, "1") != 0)
		return phy_fail(err, -EINVAL, "--type is '%.40s'; tdd128 has only burst type 1",
				options->type);
	if (options->bursts.count > ARRAY_SIZE(specs))
		return phy_fail(err, -EINVAL, "there are %u bursts; a slot has at most %zu",
				options->bursts.count, ARRAY_SIZE(specs));

	const int ret = build(options, specs, slot, sizes, bits, err);

	for (unsigned b = 0; b < ARRAY_SIZE(specs); b++)
		free(specs[b].text);
	return ret;
}
