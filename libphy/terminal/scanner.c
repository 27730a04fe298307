// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/scanner.h"

#include <errno.h>

#include "error.h"
#include "frontend/resampler.h"
#include "terminal/mode.h"
#include "util.h"

static const struct phy_scan_mode *const modes[] = { &phy_scan_tdd128, NULL };

struct phy_scanner {
	struct phy_scan_params params;
	const struct phy_scan_mode *mode;
	struct phy_resampler *resampler;
	struct phy_history history;
	void *state;
};

static int take(void *context, const float complex *samples, size_t count, struct phy_error *err)
{
	struct phy_scanner *scanner = context;

	phy_history_append(&scanner->history, samples, count);
	return scanner->mode->run(scanner->state, false, err);
}

static int build(struct phy_scanner *scanner, struct phy_error *err)
{
	const struct phy_resampler_params front = {
		.rate_hz = scanner->params.rate_hz,
		.chip_rate_hz = scanner->mode->chip_rate_hz,
		.offset_hz = scanner->params.offset_hz,
		.sink = take,
		.context = scanner,
	};
	const int ret = phy_resampler_new(&front, &scanner->resampler, err);

	if (ret)
		return ret;
	if (phy_history_init(&scanner->history, scanner->mode->history_samples))
		return phy_fail(err, -ENOMEM, "out of memory");
	return scanner->mode->open(&scanner->state, &scanner->params, &scanner->history, err);
}

int phy_scanner_new(const struct phy_scan_params *params, struct phy_scanner **scanner,
		    struct phy_error *err)
{
	const struct phy_scan_mode *const *mode = modes;

	*scanner = NULL;
	while (*mode && (*mode)->mode != params->mode)
		mode++;
	if (!*mode)
		return phy_fail(err, -EOPNOTSUPP, "there is no cell search for mode %u",
				params->mode);

	struct phy_scanner *new = phy_zalloc(sizeof(*new));

	if (!new)
		return phy_fail(err, -ENOMEM, "out of memory");
	new->params = *params;
	new->mode = *mode;

	const int ret = build(new, err);

	if (ret)
		phy_scanner_free(new);
	else
		*scanner = new;
	return ret;
}

void phy_scanner_free(struct phy_scanner *scanner)
{
	if (!scanner)
		return;
	scanner->mode->close(scanner->state);
	phy_history_free(&scanner->history);
	phy_resampler_free(scanner->resampler);
	free(scanner);
}

int phy_scanner_feed(struct phy_scanner *scanner, const float complex *samples, size_t count,
		     struct phy_error *err)
{
	return phy_resampler_feed(scanner->resampler, samples, count, err);
}

int phy_scanner_finish(struct phy_scanner *scanner, struct phy_error *err)
{
	const int ret = phy_resampler_finish(scanner->resampler, err);

	return ret ? ret : scanner->mode->run(scanner->state, true, err);
}

const struct phy_scan_cell *phy_scanner_cell(const struct phy_scanner *scanner, unsigned index)
{
	return scanner->mode->cell(scanner->state, index);
}
