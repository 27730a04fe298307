// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/fft.h"

#include <pthread.h>

static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

fftwf_plan phy_fft_plan(unsigned points, unsigned lanes, int sign, float complex *in,
			float complex *out)
{
	const int n = points, stride = lanes;

	pthread_mutex_lock(&planner);
	fftwf_plan plan = fftwf_plan_many_dft(1, &n, stride, in, NULL, stride, 1, out, NULL, stride,
					      1, sign, FFTW_ESTIMATE);
	pthread_mutex_unlock(&planner);
	return plan;
}

void phy_fft_free(fftwf_plan plan)
{
	if (!plan)
		return;
	pthread_mutex_lock(&planner);
	fftwf_destroy_plan(plan);
	pthread_mutex_unlock(&planner);
}
