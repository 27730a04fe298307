// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>
#include <math.h>
#include <stddef.h>

#include "analyze/report.h"
#include "format/burst.h"

#define FIGURE(field, name, unit, decimals)                                     \
	{                                                                       \
#field, name, unit, decimals, offsetof(struct an_result, field) \
	}

const struct an_figure an_figures[] = {
	FIGURE(power_dbfs, "power", "dBFS", 2),
	FIGURE(evm_percent, "composite EVM", "%", 2),
	FIGURE(evm_peak_percent, "EVM of the worst slot", "%", 2),
	FIGURE(equalised_evm_percent, "EVM after equalising", "%", 2),
	FIGURE(peak_code_error_db, "peak code-domain error", "dB", 2),
	FIGURE(freq_offset_hz, "frequency offset", "Hz", 2),
	FIGURE(clock_ppm, "chip clock error", "ppm", 2),
	FIGURE(iq_offset_db, "I/Q offset", "dB", 2),
	FIGURE(iq_gain_db, "I/Q gain imbalance", "dB", 2),
	FIGURE(iq_phase_deg, "I/Q quadrature error", "deg", 2),
	FIGURE(bandwidth_hz, "occupied bandwidth", "Hz", 0),
	{ 0 },
};

void an_print_subject(FILE *out, const struct an_result *result)
{
	fprintf(out, "%s cell %u", result->mode_name, result->code);
	if (result->mode != AN_FDD)
		fprintf(out, ", slot %u, K = %u", result->slot, result->kcell);
	fprintf(out, ": %" PRIu64 " slots in %.3f s at %.10g Msps", result->slots,
		result->duration_s, result->rate_hz / 1e6);
}

static void print_value(FILE *out, const char *name, double value, int decimals, const char *unit)
{
	if (isnan(value))
		fprintf(out, "%-24s%10s %-4s", name, "-", unit);
	else
		fprintf(out, "%-24s%10.*f %-4s", name, decimals, value, unit);
}

void an_print_text(FILE *out, const struct an_result *result)
{
	an_print_subject(out, result);
	fputs("\n\n", out);
	for (const struct an_figure *figure = an_figures; figure->key; figure++) {
		print_value(out, figure->name, an_figure_value(figure, result), figure->decimals,
			    figure->unit);
		fputc('\n', out);
	}
	fputs("\n  SF  code  modulation  shift  power dB   EVM %  active %\n", out);
	for (unsigned c = 0; c < result->channels; c++) {
		const struct an_channel *channel = &result->channel[c];

		fprintf(out, "%4u  %4u  %-10s  %5.0u  %8.2f  %6.2f  %8.0f\n",
			channel->spreading_factor, channel->code,
			phy_modulation_name(channel->modulation), channel->shift, channel->power_db,
			channel->evm_percent, channel->active_percent);
	}
	fputc('\n', out);
	for (const struct an_limit *limit = result->limit; limit < result->limit + AN_LIMITS;
	     limit++) {
		print_value(out, limit->name, limit->value, 3, limit->unit);
		fprintf(out, " %-8s %5g  %s\n", limit->minimum ? "at least" : "at most",
			limit->limit, an_verdict_name(an_verdict(limit)));
	}
}
