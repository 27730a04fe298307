// SPDX-License-Identifier: GPL-2.0-or-later
/* Scanning at 3.84 and 7.68 Mcps: when to search, and following each cell that is found. */
#include <errno.h>

#include "codes/codes.h"
#include "error.h"
#include "format/sch.h"
#include "frontend/resampler.h"
#include "terminal/mode.h"
#include "terminal/secondary.h"
#include "terminal/wide_pccpch.h"
#include "util.h"

enum {
	HISTORY_FRAMES = 14,
	/* From one search to the next. The history is long enough that neither loses a block. */
	EAGER_FRAMES = PHY_PRIMARY_FRAMES,
	CALM_FRAMES = 8,
	LOST_FRAMES = 16,
	DOUBT_FRAMES = 16, /* the time that a cell has for its first good block */
	TIMINGS_MAX = 32, /* frames that the loops remember */
	NEAR_CHIPS = 256,
};

#define CONTRAST_HEARD 7.f
#define CONTRAST_EVIDENT 60.f /* so clear that it needs no CRC to be believed */

/* A cell parameter, and the cell that has it if there is one. */
struct cell {
	bool followed, believed;
	bool healthy; /* its last block was good, or none has been tried */
	struct phy_wide_lock lock; /* on the next frame to read */
	unsigned timings, missed, frames;
	int8_t soft[PHY_BCH_FRAMES][PHY_BCH_WIDE_BURST_BITS];
	bool has_first; /* the even frame's burst was heard */
	double next_s; /* no block before this time is news */
	double heard, freq_hz, period, snr; /* how many bursts, and their sums */
	struct phy_scan_cell report;
};

struct scan {
	const struct phy_scan_params *params;
	const struct phy_history *history;
	int64_t frame_samples, searched; /* where the last search began */
	struct phy_wide_pccpch pccpch;
	struct phy_bch bch;
	struct cell cell[PHY_CELLS];
	uint8_t order[PHY_CELLS]; /* of the believed ones */
	unsigned believed, followed;
	struct phy_primary_search search;
};

static int scan_open(void **state, const struct phy_scan_params *params,
		     const struct phy_history *history, struct phy_error *err)
{
	struct scan *scan = *state = calloc(1, sizeof(*scan));

	if (!scan)
		return phy_fail(err, -ENOMEM, "out of memory");
	scan->params = params;
	scan->history = history;
	scan->frame_samples = (int64_t)phy_mode_get(params->mode)->frame_chips * PHY_CHIP_SAMPLES;
	scan->searched = -EAGER_FRAMES * scan->frame_samples;
	for (unsigned code = 0; code < PHY_CELLS; code++) {
		scan->cell[code].next_s = -INFINITY;
		scan->cell[code].report =
			(struct phy_scan_cell){ params->mode, code, .cycled = true,
						.first_s = INFINITY };
	}

	const int ret = phy_wide_pccpch_init(&scan->pccpch, params->queue, err);

	return ret ? ret : phy_bch_init(&scan->bch, params->mode, params->queue, err);
}

static double seconds(const struct scan *scan, double time)
{
	return time / (100.0 * scan->frame_samples);
}

static void believe(struct scan *scan, struct cell *cell)
{
	if (!cell->believed)
		scan->order[scan->believed++] = cell - scan->cell;
	cell->believed = true;
}

/* The gains are those of a straight line fitted to the last `timings` frames. */
static bool follow_clock(struct cell *cell, int direction)
{
	const struct phy_wide_peak peak = phy_wide_peak(&cell->lock);

	if (peak.contrast < CONTRAST_HEARD)
		return false;

	const double n = cell->timings = MIN(cell->timings + 1, TIMINGS_MAX);

	cell->lock.time += peak.late * 2 * (2 * n - 1) / (n * (n + 1));
	cell->lock.period += direction * peak.late * 6.0 / (n * (n + 1));
	return true;
}

static void add_burst(const struct scan *scan, struct cell *cell,
		      const struct phy_wide_burst *burst)
{
	struct phy_scan_cell *report = &cell->report;

	cell->heard++;
	cell->freq_hz += cell->lock.freq_hz + burst->freq_error_hz;
	cell->period += cell->lock.period;
	cell->snr += burst->snr;
	cell->lock.freq_hz += burst->freq_error_hz / 4;
	report->sch_case = cell->lock.sch_case;
	report->freq_offset_hz = scan->params->offset_hz + cell->freq_hz / cell->heard;
	report->clock_ppm = 1e6 * (scan->frame_samples * cell->heard / cell->period - 1);
	report->snr_db = 10 * log10(cell->snr / cell->heard);
	report->last_s = fmax(report->last_s, seconds(scan, cell->lock.time));
	report->first_s = fmin(report->first_s, fmax(seconds(scan, cell->lock.time), 0));
}

static int end_block(struct scan *scan, struct cell *cell, struct phy_error *err)
{
	uint8_t bits[PHY_BCH_BLOCK_BITS];
	const int ret = phy_bch_decode(&scan->bch, (const int8_t *)cell->soft, bits, err);
	const struct phy_scan_block block = { seconds(scan, cell->lock.time - cell->lock.period),
					      ret > 0, PHY_BCH_BLOCK_BITS, bits };

	if (ret < 0)
		return ret;
	cell->healthy = block.crc_ok;
	if (block.crc_ok)
		believe(scan, cell);
	if (!cell->believed || block.time_s < cell->next_s)
		return 0;
	cell->next_s = block.time_s + seconds(scan, cell->lock.period);
	cell->report.blocks++;
	cell->report.blocks_ok += block.crc_ok;
	return scan->params->sink(scan->params->context, &cell->report, &block, err);
}

static int read_frame(struct scan *scan, struct cell *cell, struct phy_error *err)
{
	const bool clear = follow_clock(cell, 1), odd = cell->lock.sfn % 2;
	struct phy_wide_burst burst;
	int ret = phy_wide_pccpch_receive(&scan->pccpch, &cell->lock, &burst, err);

	if (ret)
		return ret;
	cell->missed = burst.present ? 0 : cell->missed + 1;
	if (burst.present && (clear || cell->healthy))
		add_burst(scan, cell, &burst);
	memcpy(cell->soft[odd], burst.soft, sizeof(burst.soft));
	if (odd && cell->has_first && burst.present)
		ret = end_block(scan, cell, err);
	cell->has_first = !odd && burst.present;
	return ret;
}

/* Catches up with the history, and lets go of a cell that is lost or was none. */
static int follow(struct scan *scan, struct cell *cell, bool final, struct phy_error *err)
{
	const unsigned reach =
		final ? 0 : phy_mode_get(scan->params->mode)->slot_chips + NEAR_CHIPS;

	while (cell->followed && phy_wide_time(&cell->lock, reach) <= scan->history->end) {
		const int ret = phy_wide_in_history(&cell->lock) ? read_frame(scan, cell, err) : 0;

		if (ret)
			return ret;
		cell->lock = phy_wide_later(cell->lock, 1);
		if (cell->missed >= LOST_FRAMES ||
		    (++cell->frames > DOUBT_FRAMES && !cell->believed)) {
			cell->followed = false;
			scan->followed--;
		}
	}
	return 0;
}

static int follow_all(struct scan *scan, bool final, struct phy_error *err)
{
	int ret = 0;

	for (unsigned code = 0; code < PHY_CELLS && scan->followed && !ret; code++)
		ret = follow(scan, &scan->cell[code], final, err);
	return ret;
}

/* Takes up a lock, from as far back as the history has the cell. */
static void start(struct scan *scan, const struct phy_wide_lock *lock, unsigned frames)
{
	struct cell *cell = &scan->cell[lock->cell];
	struct phy_wide_lock earliest = *lock;

	scan->followed += !cell->followed;
	cell->followed = cell->healthy = true;
	cell->has_first = false;
	cell->missed = cell->frames = 0;
	cell->timings = frames;
	for (cell->lock = phy_wide_later(*lock, -1);
	     phy_wide_in_history(&cell->lock) && follow_clock(cell, -1);
	     cell->lock = phy_wide_later(cell->lock, -1))
		earliest = cell->lock;
	cell->lock = earliest;
	cell->timings = frames;
}

/* Whether a time is that of a healthy cell's slot k or k + 8, within the reach of its echoes. */
static bool is_followed(const struct scan *scan, double time)
{
	for (const struct cell *cell = scan->cell; cell < scan->cell + PHY_CELLS; cell++) {
		const struct phy_wide_lock *lock = &cell->lock;

		for (unsigned i = 0; cell->followed && cell->healthy && i < lock->sch_case; i++) {
			const unsigned chip =
				phy_sch_offset(lock->mode, phy_code_group(lock->cell)) +
				i * PHY_SCH_LATER_SLOTS * phy_mode_get(lock->mode)->slot_chips;

			if (fabs(remainder(time - phy_wide_time(lock, chip), lock->period)) <
			    phy_sch_offset(lock->mode, 1))
				return true;
		}
	}
	return false;
}

static int search(struct scan *scan, int64_t time, unsigned frames, struct phy_error *err)
{
	scan->searched = time;
	phy_primary_run(&scan->search, scan->history, scan->params->mode, time, frames);
	for (unsigned i = 0; i < scan->search.candidates; i++) {
		const struct phy_primary_candidate *candidate = &scan->search.candidate[i];
		struct phy_wide_lock lock = { scan->history, scan->params->mode };
		const float contrast = is_followed(scan, candidate->time) ?
					       0 :
					       phy_secondary_acquire(candidate, frames, &lock);
		struct cell *cell = &scan->cell[lock.cell];
		const struct cell *twin = &scan->cell[lock.cell ^ 1];

		/* An echo with the frame's parity misread would be the twin. */
		if (!contrast || (cell->followed && cell->healthy) ||
		    (twin->followed && twin->healthy &&
		     fabs(remainder(lock.time - twin->lock.time, lock.period)) < NEAR_CHIPS))
			continue;

		const int ret = phy_wide_pccpch_tune(&scan->pccpch, &lock, frames, err);

		if (ret)
			return ret;
		start(scan, &lock, frames);
		if (contrast >= CONTRAST_EVIDENT)
			believe(scan, cell);
	}
	return 0;
}

/* Searching costs most of the time, so it slows down while there are cells and all is well. */
static int64_t next_search(const struct scan *scan)
{
	bool calm = scan->followed;

	for (unsigned code = 0; code < PHY_CELLS && calm; code++)
		calm = !scan->cell[code].followed || scan->cell[code].healthy;
	return scan->searched + (calm ? CALM_FRAMES : EAGER_FRAMES) * scan->frame_samples;
}

static int scan_run(void *state, bool final, struct phy_error *err)
{
	struct scan *scan = state;
	const int64_t end = scan->history->end, frame = scan->frame_samples;
	/* The last SCH of a search may have its midamble, or slot k + 8, still to come. */
	const int64_t latest = end - (PHY_PRIMARY_FRAMES + 1) * frame;
	int ret = follow_all(scan, false, err);

	if (!ret && next_search(scan) <= latest)
		ret = search(scan, MAX(next_search(scan), latest - frame), PHY_PRIMARY_FRAMES, err);
	if (!ret && final && end >= frame && scan->searched < latest)
		ret = search(scan, MAX(latest + frame, 0), MIN(end / frame, PHY_PRIMARY_FRAMES),
			     err);
	return ret ? ret : follow_all(scan, final, err);
}

static const struct phy_scan_cell *scan_cell(const void *state, unsigned index)
{
	const struct scan *scan = state;

	return index < scan->believed ? &scan->cell[scan->order[index]].report : NULL;
}

#define WIDE(id, rate_hz)                                                                       \
	{                                                                                       \
		.mode = (id), .chip_rate_hz = (rate_hz),                                        \
		.history_samples = (size_t)HISTORY_FRAMES * (rate_hz) / 100 * PHY_CHIP_SAMPLES, \
		.open = scan_open, .close = free, .run = scan_run, .cell = scan_cell            \
	}

const struct phy_scan_mode phy_scan_tdd384 = WIDE(UTRAPHY_MODE_TDD384, 3840000);
const struct phy_scan_mode phy_scan_tdd768 = WIDE(UTRAPHY_MODE_TDD768, 7680000);
