/* SPDX-License-Identifier: GPL-2.0-or-later */
/* FFT plans. FFTW's planner is not thread-safe, so every plan is made and freed here. */
#ifndef PHY_DSP_FFT_H
#define PHY_DSP_FFT_H

#include <complex.h>

#include <fftw3.h>

/*
 * Plans `lanes` interleaved transforms of `points` points, unscaled; `sign` is FFTW_FORWARD or
 * FFTW_BACKWARD. Nothing is timed, so every process gets the same rounding. Returns NULL on
 * failure.
 */
fftwf_plan phy_fft_plan(unsigned points, unsigned lanes, int sign, float complex *in,
			float complex *out);
void phy_fft_free(fftwf_plan plan);

#endif
