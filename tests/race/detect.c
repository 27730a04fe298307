// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Races the receive job against a baseline, on alternate sub-frames, and writes two doubles: the
 * median seconds a slot of each. The baseline shares our tuned channel estimator and soft
 * decisions. It solves the same equations through BLAS and LAPACK, in single precision: the
 * Toeplitz blocks once, the matched filter as matrix products, and a banded Cholesky for both
 * fields.
 */
#include <math.h>
#include <stdio.h>

#include <cblas.h>
#include <lapacke.h>

#include "modem/demap.h"
#include "modem/estimate.h"
#include "sim/carrier.h"
#include "sim/stopwatch.h"
#include "util.h"

enum {
	SUBFRAMES = 60,
	CODES = 16,
	ANTENNAS = 8,
	TAPS = 16,
	DELAYS = PHY_SF_MAX + TAPS - 1,
	ROWS = DELAYS * ANTENNAS, /* of a code's response */
	STEP = PHY_SF_MAX * ANTENNAS, /* rows from a symbol to the next */
	SYMBOLS = PHY_FIELD_CHIPS / PHY_SF_MAX,
	UNKNOWNS = SYMBOLS * CODES,
	BAND = 2 * CODES, /* the diagonal included */
};

struct baseline {
	struct phy_channel channel;
	struct phy_checked_slot checked;
	struct phy_demapper demapper;
	struct phy_estimator *estimator;
	float complex code[CODES][DELAYS][TAPS]; /* each code's convolution matrix */
	float complex response[CODES][ROWS];
	float complex lag[2][CODES][CODES];
	float complex band[UNKNOWNS][BAND];
	float complex symbols[PHY_FIELDS][UNKNOWNS];
};

static const float complex one = 1, zero = 0;

/* The codes stay the same, so the baseline is spared making them for each slot. */
static void make_codes(struct baseline *b, unsigned cell)
{
	for (unsigned k = 0; k < CODES; k++) {
		uint8_t turns[PHY_SF_MAX];

		phy_signature(cell, PHY_SF_MAX, k + 1, turns);
		for (unsigned w = 0; w < TAPS; w++)
			for (unsigned q = 0; q < PHY_SF_MAX; q++)
				b->code[k][q + w][w] = (1 + I) / 2 * phy_turns_complex(turns[q]);
	}
}

static void build_equations(struct baseline *b)
{
	/* A terminal's two codes go through its channel in one product. */
	for (unsigned k = 0; k < CODES; k += 2)
		cblas_cgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, ANTENNAS, 2 * DELAYS, TAPS,
			    &one, phy_channel_tap(&b->channel, k / 2, 0), ANTENNAS, b->code[k],
			    TAPS, &zero, b->response[k], ANTENNAS);
	cblas_cherk(CblasColMajor, CblasLower, CblasConjTrans, CODES, ROWS, 1, b->response, ROWS, 0,
		    b->lag[0], CODES);
	cblas_cgemm(CblasColMajor, CblasConjTrans, CblasNoTrans, CODES, CODES, ROWS - STEP, &one,
		    b->response, ROWS, b->response[0] + STEP, ROWS, &zero, b->lag[1], CODES);
	for (unsigned j = 0; j < CODES; j++) {
		b->lag[0][j][j] += b->channel.disturbance;
		memset(b->band[j], 0, sizeof(b->band[j]));
		memcpy(b->band[j], &b->lag[0][j][j], (CODES - j) * sizeof(one));
		memcpy(b->band[j] + CODES - j, b->lag[1][j], CODES * sizeof(one));
	}
	for (size_t n = 1; n < SYMBOLS; n++)
		memcpy(b->band[n * CODES], b->band, CODES * sizeof(b->band[0]));
}

/* Windows overlap, which BLAS does not allow, so each field takes two products. */
static void match(struct baseline *b, const float complex *samples, float complex *out)
{
	cblas_cgemm(CblasColMajor, CblasConjTrans, CblasNoTrans, CODES, SYMBOLS, STEP, &one,
		    b->response, ROWS, samples, STEP, &zero, out, CODES);
	cblas_cgemm(CblasColMajor, CblasConjTrans, CblasNoTrans, CODES, SYMBOLS, ROWS - STEP, &one,
		    b->response[0] + STEP, ROWS, samples + STEP, STEP, &one, out, CODES);
}

static bool receive(struct baseline *b, const struct sim_carrier_slot *slot)
{
	const struct phy_spans spans = {
		.desc = slot->slot, .in = slot->samples, .out = slot->soft, .report = slot->report
	};

	if (phy_slot_take(&b->checked, &spans, UTRAPHY_OP_RECEIVE, NULL))
		return false;

	const float complex *samples = phy_estimator_load(b->estimator, &b->checked, spans.in.data);

	phy_estimate(b->estimator, &b->checked, &b->channel);
	phy_estimator_cancel(b->estimator, &b->checked, &b->channel);
	build_equations(b);
	for (unsigned field = 0; field < PHY_FIELDS; field++)
		match(b, samples + field * PHY_FIELD2_START * ANTENNAS, b->symbols[field]);
	if (LAPACKE_cpbsv_work(LAPACK_COL_MAJOR, 'L', UNKNOWNS, BAND - 1, PHY_FIELDS, b->band[0],
			       BAND, b->symbols[0], UNKNOWNS))
		return false;
	for (unsigned k = 0; k < CODES; k++) {
		const float error =
			b->channel.disturbance / phy_power(b->band[UNKNOWNS / 2 + k][0]);

		cblas_ccopy(PHY_FIELDS * SYMBOLS, b->symbols[0] + k, CODES, b->demapper.symbols, 1);
		phy_demap(&b->demapper, &b->checked, k, error, false,
			  (int8_t *)spans.out.data + b->checked.first_bit[k]);
	}
	return true;
}

static bool race(struct sim_carrier *carrier, struct baseline *baseline,
		 struct sim_stopwatch watch[2])
{
	for (unsigned i = 0; i < 2 * SUBFRAMES; i++) {
		bool good = !sim_carrier_send(carrier, NULL);

		sim_stopwatch_start(&watch[i % 2]);
		if (i % 2)
			for (unsigned s = 0; s < PHY_TDD128_SLOTS; s++)
				good &= receive(baseline, &carrier->slot[s]);
		else
			good &= !sim_carrier_receive(carrier, NULL);
		sim_stopwatch_stop(&watch[i % 2]);
		sim_carrier_count(carrier);
		if (!good || carrier->errors)
			return false;
	}
	return true;
}

int main(void)
{
	const struct phy_queue_params params = { .size = sizeof(params),
						 .engine = PHY_ENGINE_SOFT };
	static struct sim_stopwatch watch[2];
	static struct baseline baseline;
	struct phy_queue *queue;

	if (phy_queue_open(&params, &queue, NULL))
		return 1;

	struct sim_carrier *carrier = sim_carrier_new(queue, 1, NULL);

	baseline.estimator = phy_estimator_new(phy_cpu_detect());
	if (!carrier || !baseline.estimator)
		return 1;
	phy_demapper_init(&baseline.demapper, phy_cpu_detect());
	make_codes(&baseline, carrier->slot[0].scene.slot.head.cell);
	if (!race(carrier, &baseline, watch))
		return 1;

	const double seconds[2] = { sim_stopwatch_seconds(&watch[0]) / PHY_TDD128_SLOTS,
				    sim_stopwatch_seconds(&watch[1]) / PHY_TDD128_SLOTS };

	return fwrite(seconds, sizeof(seconds), 1, stdout) != 1;
}
