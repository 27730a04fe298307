// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/fake_card.h"

#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

#include <check.h>

#include "util.h"

static struct fake_card *own(struct phy_link *link)
{
	return (struct fake_card *)link;
}

static void show_results(struct phy_link *link)
{
	struct fake_card *card = own(link);

	if (card->shown != card->made)
		eventfd_write(link->fd, 1);
	card->shown = card->made;
}

static void post(struct fake_card *card, struct phy_link_result result)
{
	card->result[card->made++ % FAKE_CARD_ROOM] = result;
	if (!card->quiet)
		show_results(&card->link);
}

void fake_card_repeat(struct fake_card *card)
{
	post(card, card->result[(card->made - 1) % FAKE_CARD_ROOM]);
}

void fake_card_finish(struct fake_card *card, unsigned place, int error)
{
	ck_assert_uint_lt(place, card->waiting);

	const struct fake_job job = card->job[place];
	const struct utraphy_span out = job.header.span[UTRAPHY_SPAN_OUT];
	uint8_t *output = (uint8_t *)card->link.ring.data + out.offset;
	struct phy_spans spans;
	uint32_t value = 0;

	card->waiting--;
	memmove(&card->job[place], &card->job[place + 1], (card->waiting - place) * sizeof(job));
	if (error && error != card->refusal)
		memset(output, 0xee, out.length);
	if (!error)
		error = phy_core_spans(&job.header, card->link.ring, &spans, NULL);
	if (!error)
		error = phy_arithmetic_exec(&card->arithmetic, card->revision, job.header.opcode,
					    &spans, &value, NULL);
	if (!error && card->wrong && out.length) {
		card->wrong--;
		output[0] ^= 1;
	}
	post(card, (struct phy_link_result){ job.ticket, error ? error : (int32_t)value });
}

static int fake_connect(struct phy_link *link, const struct phy_queue_params *params,
			struct phy_error *err)
{
	if (own(link)->absent)
		return phy_fail(err, -ENODEV, "the fake card is absent");
	own(link)->connects++;
	if (!link->ring.data) {
		link->ring.bytes = params->ring_bytes;
		link->ring.data = mmap(NULL, params->ring_bytes, PROT_READ | PROT_WRITE,
				       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	}
	return 0;
}

static void fake_push(struct phy_link *link, const struct utraphy_job *job, uint64_t ticket)
{
	struct fake_card *card = own(link);

	card->job[card->waiting++] = (struct fake_job){ *job, ticket };
	card->jobs++;
}

static int fake_enter(struct phy_link *link, unsigned results, int64_t timeout_ns)
{
	struct fake_card *card = own(link);

	card->enters++;
	if (card->broken)
		return card->broken;
	if (results && card->signals) {
		card->signals--;
		return -EINTR;
	}
	while (card->waiting && !card->stalled)
		fake_card_finish(card, 0, card->refusal);
	if (card->shown - card->reaped < results) {
		ck_assert_msg(timeout_ns >= 0, "this wait would never end");
		usleep(DIV_ROUND_UP(timeout_ns, 1000));
	}
	return 0;
}

static bool fake_reap(struct phy_link *link, struct phy_link_result *result)
{
	struct fake_card *card = own(link);
	eventfd_t count;

	if (card->reaped == card->shown)
		return false;
	*result = card->result[card->reaped++ % FAKE_CARD_ROOM];
	if (card->reaped == card->shown)
		eventfd_read(link->fd, &count);
	return true;
}

static void fake_stop(struct phy_link *link)
{
	struct fake_card *card = own(link);

	card->stops++;
	while (card->waiting)
		fake_card_finish(card, 0, -ECANCELED);
}

static int fake_air_offset(struct phy_link *link, uint64_t *offset_ns)
{
	*offset_ns = own(link)->air_offset_ns;
	return 0;
}

static void fake_free(struct phy_link *link)
{
	close(link->fd);
	phy_arithmetic_free(&own(link)->arithmetic);
	free(link);
}

struct fake_card *fake_card_new(void)
{
	static const struct phy_link_ops ops = {
		.connect = fake_connect,
		.push = fake_push,
		.enter = fake_enter,
		.reap = fake_reap,
		.collect = show_results,
		.stop = fake_stop,
		.air_offset = fake_air_offset,
		.free = fake_free,
	};
	struct fake_card *card = calloc(1, sizeof(*card));

	if (!card)
		abort();
	card->link = (struct phy_link){
		.ops = &ops,
		.fd = eventfd(0, EFD_NONBLOCK),
		.info = { .serial = 0x5eed,
			  .firmware = 0x010203,
			  .jobs = ~0u,
			  .modes = ~0u,
			  .codes = ~0u,
			  .antennas = UTRAPHY_ANTENNAS_MAX },
		.address = "0000:fa:0e.0",
	};
	return card;
}

struct phy_queue *fake_card_open(struct fake_card *card, struct phy_queue_params params)
{
	struct phy_queue *queue;
	struct phy_error err;

	params.size = sizeof(params);
	ck_assert_int_eq(phy_arithmetic_init(&card->arithmetic, card->revision), 0);
	ck_assert_msg(!phy_queue_open_link(&params, &card->link, &queue, &err), "%s", err.text);
	return queue;
}
