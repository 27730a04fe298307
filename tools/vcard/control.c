// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>
#include <stdio.h>

#include "util.h"
#include "vcard/vcard.h"

enum { WORDS_MAX = 4 };

static const char *const fault_names[VCARD_FAULTS] = {
	[FAULT_DROP] = "drop",		 [FAULT_DUPLICATE] = "duplicate",
	[FAULT_CORRUPT] = "corrupt",	 [FAULT_BAD_STATUS] = "bad-status",
	[FAULT_BAD_VALUE] = "bad-value", [FAULT_WRONG] = "wrong",
	[FAULT_BUS_ERROR] = "bus-error", [FAULT_LOSE_IRQ] = "lose-irq",
	[FAULT_DELAY] = "delay",	 [FAULT_HOLD] = "hold",
	[FAULT_HANG] = "hang",		 [FAULT_ONES] = "ones",
	[FAULT_FATAL] = "fatal",	 [FAULT_GONE] = "gone",
	[FAULT_NO_MSIX] = "no-msix",	 [FAULT_NO_MSI] = "no-msi",
	[FAULT_SMALL_BAR] = "small-bar",
};

static const char *const count_names[VCARD_COUNTS] = {
	[COUNT_READS] = "reads",
	[COUNT_WRITES] = "writes",
	[COUNT_DOORBELLS] = "doorbells",
	[COUNT_INTERRUPTS] = "interrupts",
	[COUNT_COMPLETIONS] = "completions",
	[COUNT_RESETS] = "resets",
	[COUNT_VIOLATIONS] = "violations",
};

static int find(const char *const *names, int count, const char *name)
{
	while (count-- && strcmp(names[count], name) != 0)
		continue;
	return count;
}

static bool parse(const char *text, uint32_t *value)
{
	char *end;
	const unsigned long long number = strtoull(text, &end, 0);

	*value = number;
	return end != text && !*end && number <= UINT32_MAX;
}

/* As a kernel that crashed would leave it: enabled, with queues started on memory long gone. */
static void leave_running(struct vcard *card, bool master)
{
	struct vcard_device *device = card->device;

	device->write(device, UTRAPHY_REG_CONTROL, UTRAPHY_CONTROL_ENABLE);
	for (unsigned i = 0; i < device->read(device, UTRAPHY_REG_QUEUES); i++)
		device->write(device,
			      UTRAPHY_QUEUE_BASE + i * UTRAPHY_QUEUE_STRIDE + UTRAPHY_QREG_CONTROL,
			      UTRAPHY_QUEUE_RUN);
	if (master)
		card->config[PCI_COMMAND] |= PCI_COMMAND_MASTER;
}

/* Returns the number to answer with, or -1. */
static int64_t obey(struct vcard *card, char *const *word, unsigned words)
{
	const int fault = words > 1 ? find(fault_names, VCARD_FAULTS, word[1]) : -1;
	const int count = words > 1 ? find(count_names, VCARD_COUNTS, word[1]) : -1;
	uint32_t first, second;

	if (words == 3 && !strcmp(word[0], "fault") && fault >= 0 && parse(word[2], &first)) {
		card->fault[fault] = first;
		if (fault == FAULT_GONE && first)
			vcard_pci_reset(card); /* as the loss of its link does */
	} else if (words == 2 && !strcmp(word[0], "count") && count >= 0) {
		return (int64_t)card->count[count];
	} else if (words == 2 && !strcmp(word[0], "count") && fault >= 0) {
		return card->fault[fault];
	} else if (words == 3 && !strcmp(word[0], "pin") && parse(word[1], &first) &&
		   parse(word[2], &second)) {
		card->pinned = true;
		card->pinned_offset = first;
		card->pinned_value = second;
	} else if (words == 2 && !strcmp(word[0], "leave-running") && parse(word[1], &first)) {
		leave_running(card, first);
	} else if (words == 1 && !strcmp(word[0], "clear")) {
		memset(card->fault, 0, sizeof(card->fault));
		card->delay_end_ns = 0;
		card->pinned = false;
	} else {
		return -1;
	}
	return 0;
}

void vcard_command(struct vcard *card, char *line, char *answer, size_t answer_bytes)
{
	char *word[WORDS_MAX], *rest;
	unsigned words = 0;

	for (; words < WORDS_MAX; line = NULL, words++) {
		word[words] = strtok_r(line, " \n", &rest);
		if (!word[words])
			break;
	}

	const int64_t result = obey(card, word, words);

	if (result < 0)
		snprintf(answer, answer_bytes, "error no such command, name or number");
	else
		snprintf(answer, answer_bytes, "ok %" PRId64, result);
}
