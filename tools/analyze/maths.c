// SPDX-License-Identifier: GPL-2.0-or-later
#include "analyze/maths.h"

#include <errno.h>

#include "util.h"

int an_fft_init(struct an_fft *fft, unsigned points)
{
	*fft = (struct an_fft){ points, phy_zalloc(points * sizeof(*fft->data)) };
	if (!fft->data)
		return -ENOMEM;
	fft->forward = phy_fft_plan(points, 1, FFTW_FORWARD, fft->data, fft->data);
	fft->backward = phy_fft_plan(points, 1, FFTW_BACKWARD, fft->data, fft->data);
	return fft->forward && fft->backward ? 0 : -ENOMEM;
}

void an_fft_free(struct an_fft *fft)
{
	if (fft->forward)
		phy_fft_free(fft->forward);
	if (fft->backward)
		phy_fft_free(fft->backward);
	free(fft->data);
}

double complex an_dot(const float complex *a, const float complex *b, unsigned count)
{
	double complex sum = 0;

	for (unsigned i = 0; i < count; i++)
		sum += a[i] * conjf(b[i]);
	return sum;
}

void an_add(float complex *to, float complex factor, const float complex *from, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		to[i] += factor * from[i];
}
