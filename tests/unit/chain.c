// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The precomputed maps against a second reading of the standard: one that moves the bits
 * themselves, step by step, with its formulas and loops as they are printed.
 */
#include <math.h>

#include "fec/conv.h"
#include "fec/crc.h"
#include "fec/turbo.h"
#include "mux/rate.h"
#include "unit/link.h"
#include "unit/test.h"

enum { ROOM = 1 << 16 };

static const int first_columns[9][8] = {
	[2] = { 0, 1 }, [4] = { 0, 2, 1, 3 }, [8] = { 0, 4, 2, 6, 1, 5, 3, 7 }
};

static int gcd(int a, int b)
{
	while (b) {
		const int rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

/* Sets how often each of `count` bits, `spacing` apart, is sent. */
static void pattern(int *copies, int count, int spacing, int e, int e_plus, int e_minus, int change)
{
	for (int m = 0; m < count; m++)
		for (e -= e_minus; e <= 0; e += e_plus)
			copies[m * spacing] += change;
}

static void puncture_parity(int *copies, int n, int delta, int f, int frame, int b)
{
	static const int alpha[2][3] = { { 0, 1, 2 }, { 0, 2, 1 } };
	const int a = b == 2 ? 2 : 1,
		  d = abs((int)(b == 2 ? floor(delta / 2.0) : ceil(delta / 2.0)));
	int s[8] = { 0 };

	if (!d)
		return;

	const int x = n / 3, q = x / d;
	const double q1 = q % 2 ? q : q - (double)gcd(q, f) / f;

	for (int r = 0; r < f; r++)
		if (q <= 2)
			s[(3 * r + b - 1) % f] = r % 2;
		else
			s[(3 * ((int)ceil(r * q1) % f) + b - 1) % f] = (int)ceil(r * q1) / f;

	const int e = (a * s[first_columns[f][frame]] * d + x) % (a * x);

	pattern(copies + (alpha[f == 2 || f == 8][b - 1] + frame) % 3, x, 3, e ? e : a * x, a * x,
		a * d, -1);
}

static void rate_match(int *copies, int n, int delta, int f, int frame, bool turbo)
{
	const int r = (delta % n + n) % n, q = (int)ceil((double)n / (r && 2 * r <= n ? r : r - n));
	const double q1 = q % 2 ? q : q + (double)gcd(abs(q), f) / f;
	int s[8] = { 0 };

	for (int m = 0; m < n; m++)
		copies[m] = 1;
	for (int b = 2; turbo && delta < 0 && b <= 3; b++)
		puncture_parity(copies, n, delta, f, frame, b);
	if (turbo && delta < 0)
		return;
	for (int x = 0; x < f; x++)
		s[abs((int)floor(x * q1)) % f] = abs((int)floor(x * q1)) / f;
	pattern(copies, n, 1, (2 * s[first_columns[f][frame]] * abs(delta) + 1) % (2 * n), 2 * n,
		2 * abs(delta), delta < 0 ? -1 : 1);
}

START_TEST(rate_matching_equals_the_formulas)
{
	struct sim_random random = { 1 };

	for (unsigned round = 0; round < test_rounds(5000, 500000); round++) {
		const int n = sim_random_int(&random, 1, 200), f = 1 << round % 4,
			  turbo = round / 4 % 2;
		const int sent = sim_random_int(&random, phy_rate_least_bits(n, turbo),
						round % 3 ? n : 4 * n);
		const struct phy_rate rate = { n, sent, f, sim_random_int(&random, 0, f - 1),
					       turbo };
		phy_label in[200], out[800];
		int copies[200], k = 0;

		phy_labels_count(in, n, 0);
		phy_rate_match(out, in, &rate);
		rate_match(copies, n, sent - n, f, rate.frame, turbo);
		for (int m = 0; m < n; m++) {
			/* Whatever the formulas say, a turbo code's systematic bits must stay. */
			if (turbo && !copies[m] && (m * f + first_columns[f][rate.frame]) % 3 == 0)
				ck_abort_msg("%d bits to %d: bit %d is systematic", n, sent, m);
			for (; copies[m] > 0; copies[m]--)
				if (k == sent || out[k++] != (phy_label)m)
					ck_abort_msg("%d bits to %d: bit %d differs", n, sent, m);
		}
		if (k != sent)
			ck_abort_msg("%d bits became %d, not %d", n, k, sent);
	}
}
END_TEST

/* CRC, segmentation and coding of a channel's last format. Returns the bits of a frame. */
static int encode(uint8_t *coded, const struct phy_trch *trch, const uint8_t *blocks)
{
	static uint8_t bits[ROOM];
	const struct phy_transport_format tf = trch->format[trch->formats - 1];
	const int x = tf.blocks * (tf.block_bits + trch->crc_bits),
		  turbo = trch->code == UTRAPHY_CODE_TURBO;
	const int c = trch->code ? (int)ceil(x / (turbo ? 5114.0 : 504.0)) : 1;
	const int k = turbo && x < 40 ? 40 : (int)ceil((double)x / c);
	uint16_t order[PHY_TURBO_BITS_MAX];
	int at = c * k - x, e = 0;

	memset(bits, 0, ROOM);
	memset(coded, 0, ROOM);
	for (int m = 0; m < tf.blocks; m++, at += tf.block_bits + trch->crc_bits)
		phy_crc_attach(memcpy(bits + at, blocks + m * tf.block_bits, tf.block_bits),
			       tf.block_bits, trch->crc_bits);
	for (int r = 0; r < c; r++)
		if (turbo) {
			phy_turbo_interleaver(k, order);
			phy_turbo_encode(bits + r * k, k, order, coded + e);
			e += 3 * k + 12;
		} else if (trch->code) {
			phy_conv_encode(bits + r * k, k, trch->code + 1, coded + e);
			e += (trch->code + 1) * (k + 8);
		} else {
			memcpy(coded, bits, e = k);
		}
	return (int)ceil(e / (trch->tti_ms / 10.0));
}

static void interleave_second(uint8_t *bits, int count)
{
	static const int columns[30] = { 0, 20, 10, 5, 15, 25, 3,  13, 23, 8,  18, 28, 1,  11, 21,
					 6, 16, 26, 4, 14, 24, 19, 9,  29, 12, 2,  7,  22, 27, 17 };
	static uint8_t matrix[ROOM / 30][30];

	memset(matrix, 2, sizeof(matrix));
	memcpy(matrix, bits, count);
	for (int j = 0; j < 30; j++)
		for (int row = 0; row < DIV_ROUND_UP(count, 30); row++)
			if (matrix[row][columns[j]] != 2)
				*bits++ = matrix[row][columns[j]];
}

static int subframes(const struct link *link)
{
	return phy_mode_get(link->config.mode)->subframes;
}

static int data_bits(const struct link *link, int first, int end)
{
	int bits = 0;

	for (int p = first; p < end; p++)
		bits += phy_cctrch_format(link->cctrch, p)->data1.bits +
			phy_cctrch_format(link->cctrch, p)->data2.bits;
	return bits;
}

/* Deals a sub-frame's bits of a slot as TR 25.928, clause 8.1.12.1, does, and compares each. */
static void expect_slot(const struct link *link, const uint8_t *g, int first, int end)
{
	static uint8_t burst[16][LINK_BURST_BITS_MAX];
	const int sf1 = phy_cctrch_format(link->cctrch, first)->spreading_factor;
	const int sf2 = phy_cctrch_format(link->cctrch, end - 1)->spreading_factor;
	const int bs[2] = { sf2 > sf1 ? sf2 / sf1 : 1, sf1 >= sf2 ? sf1 / sf2 : 1 },
		  count = end - first;
	int fb[17] = { 0 }, u[17] = { 0 }, p = 1;

	for (int i = 0; i < count; i++) {
		phy_mux_burst(link->mux, first + i, burst[i]);
		u[i + 1] = data_bits(link, first + i, first + i + 1);
	}
	for (int k = 0, total = data_bits(link, first, end); k < total; k++) {
		while (fb[p] == u[p])
			p = p < count ? p + 1 : 1;

		const struct phy_format *format = phy_cctrch_format(link->cctrch, first + p - 1);
		const int pos = p % 2 ? fb[p] + 1 : u[p] - fb[p];

		if (burst[p - 1][pos <= format->data1.bits ? pos - 1 :
							     format->bits - u[p] + pos - 1] != g[k])
			ck_abort_msg("channel %d differs at data bit %d", first + p - 1, pos);
		if (++fb[p] % bs[p > 1] == 0)
			p = p < count ? p + 1 : 1;
	}
}

/* From the transport channels' coded bits to the scrambled frame. */
static void multiplex(uint8_t *out, const struct link *link, uint8_t coded[][ROOM], const int *n,
		      int cfn)
{
	static int copies[ROOM];
	static uint8_t p[16 + ROOM];
	const int n_data = subframes(link) * data_bits(link, 0, link->config.phchs);
	double total = 0, sum = 0;
	int k = 0;

	for (int i = 0; i < link->config.trchs; i++)
		total += link->config.trch[i].rate_matching * n[i];
	for (int i = 0; i < link->config.trchs; i++) {
		const struct phy_trch *trch = &link->config.trch[i];
		const int f = trch->tti_ms / 10;

		sum += trch->rate_matching * n[i];
		rate_match(copies, n[i], (int)floor(sum * n_data / total) - k - n[i], f, cfn % f,
			   trch->code == UTRAPHY_CODE_TURBO);
		for (int m = 0; m < n[i]; m++)
			for (int copy = 0; copy < copies[m]; copy++)
				out[k++] = coded[i][m * f + first_columns[f][cfn % f]];
	}
	for (k = 16; k < 16 + n_data; k++) {
		p[k] = k == 16 ? 1 : p[k - 11] ^ p[k - 13] ^ p[k - 14] ^ p[k - 16];
		out[k - 16] ^= p[k];
	}
}

static void expect_frames(struct link *link)
{
	static uint8_t coded[4][ROOM], frame[ROOM];
	const struct phy_cctrch_config *config = &link->config;
	int n[4] = { 0 };

	link_open(link);
	for (int subframe = 0; subframe < 16; subframe++) {
		for (int i = 0; i < config->trchs; i++)
			if (subframe % (config->trch[i].tti_ms * subframes(link) / 10) == 0) {
				sim_random_bits(&link->random, link->sent[i], LINK_TTI_BITS_MAX);
				phy_mux_put(link->mux, i, config->trch[i].formats - 1,
					    link->sent[i], NULL);
				n[i] = encode(coded[i], &config->trch[i], link->sent[i]);
			}
		ck_assert_int_eq(phy_mux_start(link->mux, subframe, NULL), config->phchs);
		multiplex(frame, link, coded, n, subframe / subframes(link));
		if (config->interleaving == PHY_INTERLEAVE_FRAME)
			interleave_second(frame,
					  subframes(link) * data_bits(link, 0, config->phchs));
		for (int first = 0, end = 1; first < config->phchs; first = end++) {
			uint8_t *slot = frame + subframes(link) * data_bits(link, 0, first);

			while (end < config->phchs &&
			       config->phch[end].slot == config->phch[first].slot)
				end++;
			if (config->interleaving == PHY_INTERLEAVE_SLOT)
				interleave_second(slot,
						  subframes(link) * data_bits(link, first, end));
			expect_slot(link,
				    slot + subframe % subframes(link) * data_bits(link, first, end),
				    first, end);
		}
	}
	link_close(link);
}

START_TEST(the_reference_channels_equal_the_clauses)
{
	static struct link link;

	for (unsigned r = 0; phy_reference_name(r); r++) {
		ck_assert_int_eq(phy_reference_get(phy_reference_name(r), &link.config, NULL), 0);
		link.config.interleaving = _i;
		expect_frames(&link);
	}
}
END_TEST

START_TEST(fillers_padding_and_the_longest_tti_equal_the_clauses)
{
	static struct link link;

	ck_assert_int_eq(phy_reference_get("ul-144k", &link.config, NULL), 0);
	link.config.trchs = 3;
	link.config.combinations = 1;
	link.config.trch[0] =
		(struct phy_trch){ UTRAPHY_CODE_TURBO, 24, 80, 1, 200, .format = { { 7, 2501 } } };
	link.config.trch[1] =
		(struct phy_trch){ UTRAPHY_CODE_CONV_1_3, 8, 80, 1, 210, .format = { { 5, 203 } } };
	link.config.trch[2] =
		(struct phy_trch){ UTRAPHY_CODE_TURBO, 12, 40, 1, 256, .format = { { 2, 0 } } };
	link.config.phchs = 3;
	link.config.phch[1] = (struct phy_phch){ .slot = 2, .slot_format = 40, .code = 2 };
	link.config.phch[2] = (struct phy_phch){ .slot = 2, .slot_format = 25, .code = 1 };
	link.config.puncturing_limit_percent = 45;
	expect_frames(&link);
}
END_TEST

TEST_SUITE(chain)
{
	tcase_add_test(tests, rate_matching_equals_the_formulas);
	tcase_add_loop_test(tests, the_reference_channels_equal_the_clauses, 0, 2);
	tcase_add_test(tests, fillers_padding_and_the_longest_tti_equal_the_clauses);
}
