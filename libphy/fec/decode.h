/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The decode job: struct utraphy_decode. */
#ifndef PHY_FEC_DECODE_H
#define PHY_FEC_DECODE_H

#include "dsp/cpu.h"
#include "spans.h"

struct phy_decoder;

/* Returns NULL when memory is short. */
struct phy_decoder *phy_decoder_new(enum phy_cpu cpu);
void phy_decoder_free(struct phy_decoder *decoder);

/* How many bits a block of `block_bits` becomes, tail included. */
size_t phy_coded_bits(enum utraphy_channel_code code, size_t block_bits);

/* Returns 0; or -EINVAL or -ENOBUFS, with nothing written. */
int phy_decode_job(struct phy_decoder *decoder, const struct phy_spans *spans, uint32_t *value,
		   struct phy_error *err);

#endif
