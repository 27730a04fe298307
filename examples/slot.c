// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends one burst, receives it again, and says what the receiver measured. */
#include <stdio.h>

#include <phy/phy.h>

int main(void)
{
	struct phy_slot_sizes sizes;
	struct phy_queue *queue;
	struct phy_error err;

	if (phy_queue_open(NULL, &queue, &err))
		return fprintf(stderr, "%s\n", err.text), 1;

	/* Cell 40, 8 midambles, 1 antenna. Spreading factor 16, code 3, shift 2, slot format 0. */
	const struct phy_buf slot = phy_queue_alloc(queue, sizeof(struct phy_slot));

	phy_slot_init(slot.data, UTRAPHY_MODE_TDD128, 40, 8, 1);
	phy_slot_add(slot.data, UTRAPHY_UPLINK, 16, 3, 2, 0);
	if (phy_slot_check(slot.data, UTRAPHY_OP_TRANSMIT, &sizes, &err))
		return fprintf(stderr, "%s\n", err.text), 1;

	const struct phy_buf bits = phy_queue_alloc(queue, sizes.bits);
	const struct phy_buf samples = phy_queue_alloc(queue, sizes.sample_bytes);
	const struct phy_buf soft = phy_queue_alloc(queue, sizes.bits);
	const struct phy_buf report = phy_queue_alloc(queue, sizeof(struct phy_report));

	for (size_t i = 0; i < sizes.bits; i++)
		((uint8_t *)bits.data)[i] = i % 3 == 0;
	phy_prep_transmit(phy_get_job(queue), slot, bits, samples);
	if (phy_run(queue, NULL, &err))
		return fprintf(stderr, "%s\n", err.text), 1;
	phy_prep_receive(phy_get_job(queue), slot, samples, soft, report);
	if (phy_run(queue, NULL, &err))
		return fprintf(stderr, "%s\n", err.text), 1;

	for (size_t i = 0; i < 12; i++)
		putchar(((int8_t *)soft.data)[i] < 0 ? '1' : '0');
	printf("... at %.1f dBFS\n", ((struct phy_report *)report.data)->burst[0].power_db / 256.0);
	phy_queue_close(queue);
	return 0;
}
