// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/plot.h"

#include <inttypes.h>
#include <math.h>

#include "util.h"

enum { WIDTH = 720, HEIGHT = 500, LEFT = 76, RIGHT = 696, TOP = 64, BOTTOM = 440, TICKS_MAX = 12 };

#define MEASURED "#1f5fa8"
#define REQUIRED "#c0392b"

struct axes {
	double low_db, tick_db;
	int ticks, decades;
};

static struct axes fit_axes(const struct sim_case *test, const struct sim_point *points,
			    unsigned count)
{
	static const double ticks_db[] = { 0.25, 0.5, 1, 2, 5, 10, 20 };
	double low = points[0].snr_db, high = points[count - 1].snr_db, least = 0.1;
	unsigned t = 0;

	for (unsigned i = 0; i < count; i++) {
		const struct sim_interval bler = sim_bler(&points[i].counts, SIM_DEVIATIONS_95);

		least = fmin(least, bler.rate > 0 ? bler.rate : bler.high);
	}
	for (unsigned r = 0; r < sim_case_requirements(test); r++) {
		low = fmin(low, test->required[r].snr_db);
		high = fmax(high, test->required[r].snr_db);
		least = fmin(least, test->required[r].bler);
	}
	while (t + 1 < ARRAY_SIZE(ticks_db) && (high - low) / ticks_db[t] > TICKS_MAX - 2)
		t++;

	const double first = ceil(low / ticks_db[t]) - 1, last = floor(high / ticks_db[t]) + 1;

	return (struct axes){ first * ticks_db[t], ticks_db[t], (int)(last - first),
			      (int)ceil(0.1 - log10(least)) };
}

static double x_of(const struct axes *axes, double snr_db)
{
	return LEFT + (RIGHT - LEFT) * (snr_db - axes->low_db) / (axes->ticks * axes->tick_db);
}

static double y_of(const struct axes *axes, double bler)
{
	return TOP + (BOTTOM - TOP) * fmin(-log10(bler) / axes->decades, 1);
}

static void draw_grid(FILE *svg, const struct axes *axes)
{
	for (int d = 0; d <= axes->decades; d++) {
		const double y = y_of(axes, pow(10, -d));

		for (int m = 2; m < 10 && d; m++)
			fprintf(svg, "<path d='M%d %.1fH%d' stroke='#eee'/>\n", LEFT,
				y_of(axes, m * pow(10, -d)), RIGHT);
		fprintf(svg, "<path d='M%d %.1fH%d' stroke='#bbb'/>\n", LEFT, y, RIGHT);
		fprintf(svg, "<text x='%d' y='%.1f' text-anchor='end'>%g</text>\n", LEFT - 8, y + 4,
			pow(10, -d));
	}
	for (int t = 0; t <= axes->ticks; t++) {
		const double snr_db = axes->low_db + t * axes->tick_db, x = x_of(axes, snr_db);

		fprintf(svg, "<path d='M%.1f %dV%d' stroke='#bbb'/>\n", x, TOP, BOTTOM);
		fprintf(svg, "<text x='%.1f' y='%d' text-anchor='middle'>%g</text>\n", x,
			BOTTOM + 20, snr_db);
	}
}

/* A point with no errors has only its bar, from the bottom up to the bound. */
static void draw_curve(FILE *svg, const struct axes *axes, const struct sim_point *points,
		       unsigned count)
{
	fputs("<g stroke='" MEASURED "' stroke-width='1.5' fill='" MEASURED "'>\n", svg);
	for (unsigned i = 0; i < count; i++) {
		const struct sim_interval bler = sim_bler(&points[i].counts, SIM_DEVIATIONS_95);
		const double x = x_of(axes, points[i].snr_db);

		fprintf(svg, "<path d='M%.1f %.1fh8m-4 0V%.1fm-4 0h8' fill='none'/>\n", x - 4,
			y_of(axes, bler.high), y_of(axes, bler.low));
		if (bler.rate == 0)
			continue;
		fprintf(svg,
			"<circle cx='%.1f' cy='%.1f' r='3'><title>%g dB: %" PRIu64 " of %" PRIu64
			" blocks</title></circle>\n",
			x, y_of(axes, bler.rate), points[i].snr_db, points[i].counts.block_errors,
			points[i].counts.blocks);
		if (i && points[i - 1].counts.block_errors)
			fprintf(svg, "<path d='M%.1f %.1fL%.1f %.1f'/>\n",
				x_of(axes, points[i - 1].snr_db),
				y_of(axes, sim_bler(&points[i - 1].counts, 0).rate), x,
				y_of(axes, bler.rate));
	}
	fputs("</g>\n", svg);
}

void sim_plot(FILE *svg, const struct sim_family *family, const struct sim_case *test,
	      const struct sim_link_options *options, const struct sim_point *points,
	      unsigned count)
{
	const struct axes axes = fit_axes(test, points, count);

	fprintf(svg,
		"<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' "
		"viewBox='0 0 %d %d' font-family='sans-serif' font-size='13'>\n"
		"<rect width='100%%' height='100%%' fill='white'/>\n"
		"<text x='%d' y='28' font-size='17' font-weight='bold'>%s</text>\n",
		WIDTH, HEIGHT, WIDTH, HEIGHT, LEFT, test->name);
	fprintf(svg, "<text x='%d' y='50' fill='" MEASURED "'>&#9679; %s channels", LEFT,
		sim_channels_name(options));
	if (options->antennas)
		fprintf(svg, ", %u antenna%s", options->antennas, options->antennas > 1 ? "s" : "");
	fputs(", 95% intervals</text>\n", svg);
	if (sim_case_requirements(test))
		fprintf(svg,
			"<text x='%d' y='50' text-anchor='end' fill='" REQUIRED "'>"
			"&#9670; required</text>\n",
			RIGHT);
	fprintf(svg,
		"<text x='%d' y='%d' text-anchor='middle'>%s (dB)</text>\n"
		"<text transform='translate(18 %d) rotate(-90)' text-anchor='middle'>"
		"block error rate</text>\n",
		(LEFT + RIGHT) / 2, HEIGHT - 14, family->snr_name, (TOP + BOTTOM) / 2);
	draw_grid(svg, &axes);
	draw_curve(svg, &axes, points, count);
	for (unsigned r = 0; r < sim_case_requirements(test); r++)
		fprintf(svg, "<path d='M%.1f %.1fm0-6l6 6-6 6-6-6z' fill='" REQUIRED "'/>\n",
			x_of(&axes, test->required[r].snr_db), y_of(&axes, test->required[r].bler));
	fputs("</svg>\n", svg);
}
