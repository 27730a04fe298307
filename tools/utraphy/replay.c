// SPDX-License-Identifier: GPL-2.0-or-later
/* utraphy replay: reruns the job of a trace, in software and, where there is one, on a card. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>

#include "utraphy/commands.h"
#include "utraphy/compare.h"

struct rerun {
	struct phy_queue *queue; /* which holds the result's buffers */
	struct sim_result result;
};

static int open_for(struct rerun *run, const struct phy_trace *trace,
		    struct phy_queue_params params, struct phy_error *err)
{
	size_t bytes = UTRAPHY_SPAN_ALIGN;

	for (unsigned role = 0; role < UTRAPHY_SPANS; role++)
		bytes += roundup(trace->buffer[role].bytes, UTRAPHY_SPAN_ALIGN);
	params.size = sizeof(params);
	params.depth = 1;
	params.ring_bytes = MIN(bytes, UTRAPHY_RING_MAX);
	return phy_queue_open(&params, &run->queue, err);
}

/* The outputs start as the card left them, since a job leaves alone what it does not need. */
static int run_trace(struct rerun *run, const struct phy_trace *trace, struct phy_error *err)
{
	struct sim_result *result = &run->result;

	for (unsigned role = 0; role < UTRAPHY_SPANS; role++) {
		const struct phy_buf saved = trace->buffer[role];

		result->buffer[role] = phy_queue_alloc(run->queue, saved.bytes);
		if (!result->buffer[role].data) {
			snprintf(err->text, sizeof(err->text), "the job does not fit a data ring");
			return -EINVAL;
		}
		memcpy(result->buffer[role].data, saved.data, saved.bytes);
	}
	phy_prep_job(phy_get_job(run->queue), trace->opcode, result->buffer);
	result->status = phy_run(run->queue, &result->value, &result->error);
	return 0;
}

static int run_reference(struct rerun *run, const struct phy_trace *trace, uint32_t arithmetic,
			 struct phy_error *err)
{
	const struct phy_queue_params params = {
		.engine = PHY_ENGINE_SOFT,
		.arithmetic = trace->opcode == UTRAPHY_OP_RECEIVE ? arithmetic : 0,
	};
	const int ret = open_for(run, trace, params, err);

	return ret ? ret : run_trace(run, trace, err);
}

static void put_origin(struct json_object *document, const struct phy_trace *trace)
{
	const time_t saved = trace->time_ns / 1000000000;
	char text[64];

	put_text(document, "job", cards_opcode_name(trace->opcode));
	strftime(text, sizeof(text), "%FT%TZ", gmtime(&saved));
	put_text(document, "time", text);
	snprintf(text, sizeof(text), "%016llx", (unsigned long long)trace->serial);
	put_text(document, "serial", text);
	snprintf(text, sizeof(text), "%u.%u.%u", trace->firmware >> 16, trace->firmware >> 8 & 255,
		 trace->firmware & 255);
	put_text(document, "firmware", text);
	put_number(document, "arithmetic", trace->arithmetic);
}

static int compare_saved(struct json_object *document, const struct phy_trace *trace, unsigned most,
			 struct phy_error *err)
{
	struct sim_result saved = { .value = trace->value };
	struct rerun right = { 0 };
	const int ret = run_reference(&right, trace, trace->arithmetic, err);

	memcpy(saved.buffer, trace->buffer, sizeof(saved.buffer));
	if (!ret)
		compare_put(put_object(document, "saved"), &saved, &right.result, most);
	phy_queue_close(right.queue);
	return ret;
}

/* Tells a fault that is still there from one that has passed, or has been mended. */
static int compare_live(struct json_object *document, const struct phy_trace *trace,
			const char *name, unsigned most, struct phy_error *err)
{
	const struct phy_queue_params params = { .engine = PHY_ENGINE_CARD, .card = name };
	struct rerun live = { 0 }, right = { 0 };
	struct utraphy_info info;
	struct phy_error address;
	int ret = open_for(&live, trace, params, err);

	if (!ret)
		ret = cards_info_of(live.queue, &address, &info, err);
	if (!ret)
		ret = run_reference(&right, trace, info.arithmetic, err);
	if (!ret)
		ret = run_trace(&live, trace, err);
	if (!ret) {
		struct json_object *rerun = put_object(document, "rerun");

		put_text(rerun, "address", address.text);
		compare_put(rerun, &live.result, &right.result, most);
	}
	phy_queue_close(live.queue);
	phy_queue_close(right.queue);
	return ret;
}

static void print_report(struct json_object *document)
{
	struct json_object *saved = json_object_object_get(document, "saved");
	struct json_object *rerun = json_object_object_get(document, "rerun");

	printf("A %s job, saved at %s from card %s (firmware %s, arithmetic revision %llu)\n",
	       get_text(document, "job"), get_text(document, "time"), get_text(document, "serial"),
	       get_text(document, "firmware"), get_number(document, "arithmetic"));
	printf("The saved result %s software's.\n",
	       get_number(saved, "same") ? "equals" : "differs from");
	compare_print(saved);
	if (rerun)
		printf("Run again on card %s, the result %s software's.\n",
		       get_text(rerun, "address"),
		       get_number(rerun, "same") ? "equals" : "differs from");
	compare_print(rerun);
}

static int replay(const struct phy_trace *trace, const struct cli_args *args, unsigned most)
{
	struct json_object *document = json_object_new_object();
	struct phy_error err;

	put_origin(document, trace);
	if (compare_saved(document, trace, most, &err)) {
		json_object_put(document);
		return cli_fail(CLI_BAD_INPUT, "%s: %s", args->operand[0], err.text);
	}

	const bool insists = args->queue.engine == PHY_ENGINE_CARD || args->queue.card;
	const int ret = args->queue.engine == PHY_ENGINE_SOFT ?
				0 :
				compare_live(document, trace, args->queue.card, most, &err);
	struct json_object *rerun = json_object_object_get(document, "rerun");
	const bool same = get_number(json_object_object_get(document, "saved"), "same") &&
			  (!rerun || get_number(rerun, "same"));

	if (!args->json)
		print_report(document);
	cards_finish(document, args->json);
	if (ret && insists)
		return cards_fail(ret, &err);
	if (ret && ret != -ENODEV)
		cli_warn("not run again on a card: %s", err.text);
	return same ? CLI_DONE : CLI_FAILED;
}

static int run(int argc, char **argv)
{
	unsigned most = 8;
	const struct cli_option options[] = {
		{ "show", CLI_UINT, &most, "N", "the differing bytes to show of each output (8)",
		  .max = 100000 },
		{ 0 },
	};
	struct phy_trace *trace;
	struct cli_args args;
	struct phy_error err;

	cli_parse(&cmd_replay, options, argc, argv, &args);
	if (phy_trace_load(strcmp(args.operand[0], "-") ? args.operand[0] : "/dev/stdin", &trace,
			   &err))
		return cli_fail(CLI_BAD_INPUT, "%s", err.text);
	if (trace->opcode == UTRAPHY_OP_RECEIVE && !trace->arithmetic &&
	    strcmp(trace->cpu, phy_cpu_name()) != 0)
		cli_warn(
			"the trace was saved with other kernels than these (%s), which round floats "
			"differently",
			phy_cpu_name());

	const int status = replay(trace, &args, most);

	phy_trace_free(trace);
	return status;
}

const struct cli_command cmd_replay = {
	.name = "replay",
	.summary = "Rerun a mismatch that the validate engine saved",
	.operands = "TRACE",
	.operands_min = 1,
	.operands_max = 1,
	.details =
		"It recomputes the job and shows where the card's saved result differs. Where there\n"
		"is a card it also runs the job there again. The status is 1 if either differs.",
	.example = "utraphy replay utraphy-1700000000-4242-0.trace",
	.runs_jobs = true,
	.run = run,
};
