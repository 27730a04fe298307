/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IT++'s turbo code, as a peer for C programs. */
#ifndef TESTS_SUPPORT_ITPP_H
#define TESTS_SUPPORT_ITPP_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct itpp_turbo;

/* `metric` is "LOGMAP" or "LOGMAX". It always runs all its iterations. */
struct itpp_turbo *itpp_turbo_new(unsigned count, unsigned iterations, const char *metric);
void itpp_turbo_free(struct itpp_turbo *turbo);

void itpp_turbo_interleaver(unsigned count, uint16_t *order);
void itpp_turbo_encode(struct itpp_turbo *turbo, const uint8_t *bits, uint8_t *coded);

/* From 3 * count + 12 log-likelihood ratios. */
void itpp_turbo_decode(struct itpp_turbo *turbo, const double *ratios, uint8_t *bits);

#ifdef __cplusplus
}
#endif
#endif
