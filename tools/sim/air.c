// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/air.h"

#include <errno.h>

#include "error.h"
#include "format/subframe.h"
#include "frontend/pulse.h"
#include "sim/random.h"
#include "terminal/beacon.h"
#include "util.h"

enum {
	SUBFRAME = PHY_TDD128_SUBFRAME_CHIPS,
	OUT_SAMPLES = 4096,
	REACH_CHIPS = 24,
	CHIP_STEPS = 1024,
	GAIN_SUM = 20000, /* even 64QAM's corners, all in step, do not saturate at this */
	SLOT_BITS_MAX = 704 * 6,
};

struct sim_air {
	const struct sim_air_params *params;
	struct phy_queue *queue;
	struct phy_buf slot, bits, slot_chips;
	struct phy_bch bch;
	struct phy_filter_dsp dsp;
	struct phy_fir pulse;
	struct sim_random traffic, noise;
	struct sim_air_path path[SIM_AIR_PATHS_MAX];
	float complex path_factor[SIM_AIR_PATHS_MAX];
	unsigned paths;
	float noise_rms;
	uint64_t sample, samples; /* the next, and how many in all */
	int64_t subframe; /* the one in the middle of `chips` */
	float complex chips[3 * SUBFRAME];
	float complex one_path[OUT_SAMPLES], out[OUT_SAMPLES];
};

static double amplitude(double db)
{
	return pow(10, db / 20);
}

/* The cell's chips in a second of the recording. */
static double chip_rate_hz(const struct sim_air_params *params)
{
	return PHY_TDD128_CHIP_RATE * (1 + 1e-6 * params->channel.clock_ppm);
}

static double start_chips(const struct sim_air_params *params)
{
	return params->recording.start_ms * (PHY_TDD128_CHIP_RATE / 1e3);
}

double sim_air_block(const struct sim_air_params *params, uint64_t index,
		     uint8_t bits[PHY_BCH_BLOCK_BITS])
{
	struct sim_random random = { (uint64_t)params->recording.seed << 32 ^ index };

	if (params->cell.blocks)
		memcpy(bits, params->cell.block[index % params->cell.blocks], PHY_BCH_BLOCK_BITS);
	else
		sim_random_bits(&random, bits, PHY_BCH_BLOCK_BITS);
	return ((double)index * PHY_BCH_SUBFRAMES * SUBFRAME - start_chips(params)) /
	       chip_rate_hz(params);
}

/* Scales the paths and the noise so that the loudest slot has the level asked for. */
static void set_levels(struct sim_air *air)
{
	const struct sim_air_params *params = air->params;
	const double noise = PHY_BCH_CODES * pow(10, -params->channel.snr_db / 10) *
			     params->recording.rate_hz / PHY_TDD128_CHIP_RATE;
	double loudest = pow(10, params->cell.dwpts_gain_db / 10), paths = 0;

	for (unsigned s = 0; s < PHY_TDD128_SLOTS; s++) {
		double power = 0;

		for (unsigned b = 0; b < params->cell.slot[s].head.bursts; b++)
			power += pow(10, params->cell.gain_db[s][b] / 10);
		loudest = fmax(loudest, power);
	}

	const double scale = amplitude(params->recording.level_dbfs) / sqrt(loudest + noise);

	air->noise_rms = scale * sqrt(noise);
	air->paths = MAX(params->channel.paths, 1);
	memcpy(air->path, params->channel.path, params->channel.paths * sizeof(*air->path));
	for (unsigned p = 0; p < air->paths; p++)
		paths += pow(10, air->path[p].gain_db / 10);
	for (unsigned p = 0; p < air->paths; p++)
		air->path_factor[p] = scale * amplitude(air->path[p].gain_db) / sqrt(paths) *
				      phy_phasor(air->path[p].phase_deg / 360);
}

int sim_air_new(const struct sim_air_params *params, struct phy_queue *queue, struct sim_air **air,
		struct phy_error *err)
{
	const struct sim_air_recording *recording = &params->recording;
	struct sim_air *new = phy_zalloc(sizeof(*new));

	*air = NULL;
	if (!new)
		return phy_fail(err, -ENOMEM, "out of memory");
	new->params = params;
	new->queue = queue;
	new->slot = phy_queue_alloc(queue, sizeof(struct phy_slot));
	new->bits = phy_queue_alloc(queue, SLOT_BITS_MAX);
	new->slot_chips =
		phy_queue_alloc(queue, PHY_TDD128_SLOT_CHIPS * sizeof(struct utraphy_sample));
	if (!new->slot.data || !new->bits.data || !new->slot_chips.data ||
	    phy_bch_init(&new->bch, UTRAPHY_MODE_TDD128, NULL, err) ||
	    phy_fir_init_rrc(&new->pulse, 1, REACH_CHIPS, CHIP_STEPS)) {
		sim_air_free(new);
		return phy_fail(err, -ENOMEM, "out of memory");
	}
	phy_filter_dsp_init(&new->dsp, phy_cpu_detect());

	struct sim_random seeds = { ~(uint64_t)recording->seed };

	new->traffic.state = sim_random_u64(&seeds);
	new->noise.state = sim_random_u64(&seeds);
	new->samples = llround(recording->duration_ms * recording->rate_hz / 1e3);
	new->subframe =
		(int64_t)(start_chips(params) / SUBFRAME) - 3; /* so that all three are made */
	set_levels(new);
	*air = new;
	return 0;
}

void sim_air_free(struct sim_air *air)
{
	if (air)
		phy_fir_free(&air->pulse);
	free(air);
}

/* Runs the slot in the job's buffer with all the range that its integers have. */
static int transmit(struct sim_air *air, const double *gain_db, unsigned count,
		    float complex *chips, struct phy_error *err)
{
	const struct utraphy_sample *from = air->slot_chips.data;
	struct phy_slot *slot = air->slot.data;
	struct phy_job *job = phy_get_job(air->queue);
	double sum = 0;

	if (!job)
		return phy_fail(err, -EBUSY, "the queue is full");
	for (unsigned b = 0; b < slot->head.bursts; b++)
		sum += amplitude(gain_db[b]);
	for (unsigned b = 0; b < slot->head.bursts; b++)
		slot->burst[b].gain = fmax(round(GAIN_SUM * amplitude(gain_db[b]) / sum), 1);
	phy_prep_transmit(job, air->slot, air->bits, air->slot_chips);

	const int ret = phy_run(air->queue, NULL, err);
	const float factor = sum / GAIN_SUM;

	for (unsigned i = 0; i < count && !ret; i++)
		chips[i] = CMPLXF(factor * from[i].i, factor * from[i].q);
	return ret;
}

static void fill_pccpch(struct sim_air *air, uint64_t subframe)
{
	uint8_t block[PHY_BCH_BLOCK_BITS], bits[PHY_BCH_AIR_BITS];

	sim_air_block(air->params, subframe / PHY_BCH_SUBFRAMES, block);
	phy_bch_encode(&air->bch, block, bits);
	memcpy(air->bits.data, bits + subframe % PHY_BCH_SUBFRAMES * PHY_BCH_SUBFRAME_BITS,
	       PHY_BCH_SUBFRAME_BITS);
}

static int make_subframe(struct sim_air *air, int64_t subframe, float complex *chips,
			 struct phy_error *err)
{
	const struct sim_air_cell *cell = &air->params->cell;
	struct phy_slot *slot = air->slot.data;

	memset(chips, 0, SUBFRAME * sizeof(*chips));
	if (subframe < 0)
		return 0;

	const unsigned code = phy_cell_at(cell->code, cell->cycled, subframe);

	phy_slot_init(slot, UTRAPHY_MODE_TDD128, code, PHY_BEACON_KCELL, 1);
	phy_slot_add_sync(slot, UTRAPHY_BURST_DWPTS, 0,
			  phy_dwpts_s1[subframe % PHY_QUADRUPLE_SUBFRAMES]);

	int ret = transmit(air, &cell->dwpts_gain_db, PHY_TDD128_DWPTS_CHIPS,
			   chips + PHY_TDD128_DWPTS_START, err);

	for (unsigned s = 0; s < PHY_TDD128_SLOTS && !ret; s++) {
		if (!cell->slot[s].head.bursts)
			continue;
		*slot = cell->slot[s];
		slot->head.cell = code;
		sim_random_bytes(&air->traffic, air->bits.data, SLOT_BITS_MAX); /* bit 0 counts */
		if (!s)
			fill_pccpch(air, subframe);
		ret = transmit(air, cell->gain_db[s], PHY_TDD128_SLOT_CHIPS,
			       chips + phy_tdd128_slot_start(s, NULL), err);
	}
	return ret;
}

/* Fills `out` from an instant in `chips` on. */
static void shape(struct sim_air *air, double instant, double step, size_t count)
{
	const double step_turns =
		air->params->channel.freq_offset_hz / air->params->recording.rate_hz;

	memset(air->out, 0, count * sizeof(*air->out));
	for (unsigned p = 0; p < air->paths; p++) {
		const float complex factor = air->path_factor[p];

		air->dsp.fir(&air->pulse, air->chips,
			     phy_fir_position(&air->pulse, instant - air->path[p].delay_chips),
			     llround(step * PHY_FIR_ONE), air->one_path, count);
		for (size_t n = 0; n < count; n++)
			air->out[n] += factor * air->one_path[n];
	}
	if (step_turns)
		air->dsp.rotate(air->out, air->sample * step_turns, step_turns, air->out, count);
	for (size_t n = 0; n < count && air->noise_rms; n++)
		air->out[n] += air->noise_rms * sim_random_gauss(&air->noise);
}

int sim_air_next(struct sim_air *air, const float complex **samples, struct phy_error *err)
{
	const double step = chip_rate_hz(air->params) / air->params->recording.rate_hz;
	const double time_chips = start_chips(air->params) + air->sample * step;
	/* A sample is at most about a chip, so these stay within the sub-frame that follows. */
	const size_t count = MIN(air->samples - air->sample, OUT_SAMPLES);

	while (air->subframe < (int64_t)(time_chips / SUBFRAME)) {
		air->subframe++;
		memmove(air->chips, air->chips + SUBFRAME, sizeof(*air->chips) * 2 * SUBFRAME);

		const int ret =
			make_subframe(air, air->subframe + 1, air->chips + 2 * SUBFRAME, err);

		if (ret)
			return ret;
	}
	shape(air, time_chips - (double)(air->subframe - 1) * SUBFRAME, step, count);
	air->sample += count;
	*samples = air->out;
	return count;
}
