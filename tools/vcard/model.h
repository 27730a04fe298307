/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The card in plain C, by the data sheet: registers, rings and DMA. It runs a job at a time. */
#ifndef VCARD_MODEL_H
#define VCARD_MODEL_H

#include "vcard/arithmetic.h"
#include "vcard/device.h"

/* Takes over `arithmetic`, which may be NULL. Returns NULL if it is, or when memory is short. */
struct vcard_device *vcard_model_new(struct vcard_bus *bus, uint64_t serial,
				     struct vcard_arithmetic *arithmetic);

#endif
