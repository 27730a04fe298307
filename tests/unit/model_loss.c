// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the card's arithmetic loses against the float receiver. Both hear the same slots, and the
 * float receiver hears them again with the same noise louder by the loss allowed. The model must do
 * no worse than that, both in wrong bits and in the information that its soft bits lack.
 */
#include <math.h>

#include "format/burst.h"
#include "unit/model_rig.h"
#include "unit/test.h"

static const float three_paths[16] = { 1, 0.5f, 0, 0, 0, 0, 0, 0.25f };
static const float flat[16] = { 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1 };

static const struct link_case {
	unsigned kcell, antennas;
	const float *profile;
	enum utraphy_modulation modulation;
	double apart_db; /* every second terminal is this much stronger */
	double es_n0_db; /* of the weaker ones, over all antennas */
	double loss_max_db;
	uint32_t silent; /* a bit for each code that is not sent */
} cases[] = {
	/* clang-format off */
	{ 16, 1, three_paths, UTRAPHY_QPSK, 0, 16, 0.3, 0 },
	{ 16, 1, three_paths, UTRAPHY_QPSK, 20, 16, 0.3, 0 },
	{ 16, 2, three_paths, UTRAPHY_QPSK, 0, 11, 0.3, 0 },
	{ 16, 2, three_paths, UTRAPHY_QPSK, 20, 11, 0.3, 0 },
	{ 16, 8, three_paths, UTRAPHY_QPSK, 0, 10, 0.3, 0 },
	{ 16, 8, three_paths, UTRAPHY_QPSK, 20, 10, 0.3, 0 },
	{ 16, 4, flat, UTRAPHY_QPSK, 20, 12, 0.3, 0 },
	{ 8, 8, flat, UTRAPHY_QPSK, 20, 13, 0.3, 0 },
	{ 16, 4, three_paths, UTRAPHY_8PSK, 20, 14, 0.3, 0 },
	{ 16, 4, three_paths, UTRAPHY_16QAM, 20, 16, 0.3, 0 },
	{ 16, 4, three_paths, UTRAPHY_64QAM, 20, 22, 0.3, 0 },
	/* Known limits. On one antenna, 16 codes can be nearly singular, and rounding shows. */
	{ 16, 1, flat, UTRAPHY_QPSK, 20, 24, 1, 0 },
	{ 16, 1, three_paths, UTRAPHY_16QAM, 20, 32, 4, 0 },
	/* And the card does not detect a second time without the codes that are absent. */
	{ 8, 1, three_paths, UTRAPHY_QPSK, 0, 11, 2, 0xaaaa },
	{ 8, 2, three_paths, UTRAPHY_QPSK, 0, 9, 0.6, 0xaaaa },
	/* clang-format on */
};

struct tally {
	double bits, errors, doubt;
};

static void count(struct tally *tally, unsigned bits)
{
	for (unsigned i = 0; i < bits; i++) {
		const double right = rig.scene.bits[i] ? -rig.soft[i] : rig.soft[i];

		if (rig.scene.silent >> i / (bits / 16) & 1)
			continue;
		tally->bits++;
		tally->errors += right == 0 ? 0.5 : right < 0;
		tally->doubt += log1p(exp(-right / UTRAPHY_SOFT_ONE));
	}
}

/* Returns the slot's bits. */
static unsigned draw_scene(const struct link_case *link)
{
	static const uint8_t slot_format[] = { 0, 15, 1, 4 };
	const double gain = 2000, weak = pow(10, -link->apart_db / 10);

	slot_rig_load(link->kcell, link->antennas, 16, gain);
	rig.scene.silent = link->silent;
	for (unsigned b = 0; b < 16; b++) {
		struct utraphy_burst *burst = &rig.scene.slot.burst[b];

		burst->modulation = link->modulation;
		burst->slot_format = slot_format[link->modulation];
		if (link->modulation >= UTRAPHY_16QAM)
			burst->direction = UTRAPHY_DOWNLINK;
	}
	for (unsigned s = 0; s < link->kcell; s++)
		sim_multipath_draw(&rig.scene.channel[s], &rig.random, link->profile,
				   128 / link->kcell, link->antennas, s % 2 ? weak : 1);
	rig.scene.noise_power =
		gain * gain * weak * 16 * link->antennas / pow(10, link->es_n0_db / 10);
	return 16 * sim_burst_bits(&rig.scene.slot, 0).bits;
}

static double loss_db(const struct link_case *link, double model, double reference, double noisier)
{
	return link->loss_max_db * log(model / reference) / log(noisier / reference);
}

START_TEST(sixteen_codes_in_multipath_lose_little)
{
	const struct link_case *link = &cases[_i];
	struct tally model = { 0 }, reference = { 0 }, noisier = { 0 };

	for (unsigned slot = 0; slot < test_rounds(80, 1000); slot++) {
		const unsigned bits = draw_scene(link);
		const struct sim_random same = rig.random;

		slot_rig_send();
		model_rig_receive(false);
		count(&model, bits);
		slot_rig_receive(false);
		count(&reference, bits);

		rig.random = same;
		rig.scene.noise_power *= pow(10, link->loss_max_db / 10);
		slot_rig_send();
		slot_rig_receive(false);
		count(&noisier, bits);
	}
	printf("model: K %2u, %2d codes, %u antennas, %s, %-5s %2g dB apart at %2g dB: error rate %.4f; "
	       "loss %5.2f dB, in soft bits %5.2f dB\n",
	       link->kcell, 16 - __builtin_popcount(link->silent), link->antennas,
	       link->profile == flat ? "all taps" : "3 paths ",
	       phy_modulation_name(link->modulation), link->apart_db, link->es_n0_db,
	       reference.errors / reference.bits,
	       loss_db(link, model.errors, reference.errors, noisier.errors),
	       loss_db(link, model.doubt, reference.doubt, noisier.doubt));
	ck_assert_double_gt(reference.errors, 100);
	ck_assert_double_le(model.errors, noisier.errors);
	ck_assert_double_le(model.doubt, noisier.doubt);
}
END_TEST

TEST_SUITE(model_loss)
{
	tcase_add_checked_fixture(tests, model_rig_open, model_rig_close);
	tcase_add_loop_test(tests, sixteen_codes_in_multipath_lose_little, 0, ARRAY_SIZE(cases));
}
