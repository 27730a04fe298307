// SPDX-License-Identifier: GPL-2.0-or-later
/* The virtual card whose arithmetic is the software core. */
#include "vcard/model.h"

static struct vcard_device *create(struct vcard_bus *bus, uint64_t serial)
{
	return vcard_model_new(bus, serial, vcard_software_new());
}

int main(int argc, char **argv)
{
	return vcard_main(argc, argv, create);
}
