// SPDX-License-Identifier: GPL-2.0-or-later
#include "utraphy/run_report.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "util.h"
#include "utraphy/cli.h"
#include "utraphy/run_hspa.h"

struct row {
	unsigned number;
	const struct sim_call *call;
	const struct sim_terminal *emulated; /* or NULL */
	struct phy_ue_status own;
	struct sim_flow up, down;
};

struct totals {
	unsigned terminals, connected;
	uint64_t sent, ok, wrong;
	double realtime_factor;
	struct phy_cell_stats cell;
	struct phy_queue_stats queue;
};

/* Returns whether there is such a terminal. */
static bool row_of(struct sim_network *network, unsigned number, struct row *row)
{
	*row = (struct row){
		.number = number,
		.call = &network->controller.call[number],
		.emulated = network->crowd ? sim_crowd_terminal(network->crowd, number) : NULL,
		.own = { .power_dbm = NAN, .advance_chips = NAN, .sir_db = NAN },
		.up = sim_network_flow(network, number, UTRAPHY_UPLINK),
		.down = sim_network_flow(network, number, UTRAPHY_DOWNLINK),
	};
	if (row->emulated)
		row->own = phy_ue_status(row->emulated->handset.ue);
	return row->emulated || row->call->link >= 0;
}

static void print_row(const struct row *row)
{
	const struct phy_measurement *m = &row->call->measurement;

	printf("%4u %5.2f ", row->number, row->emulated ? row->emulated->distance_km : NAN);
	if (!row->call->data_tick) {
		printf("  %s, after %u signatures\n",
		       row->call->link >= 0 ? "never in sync" :
		       row->own.camped	    ? "no link" :
					      "no cell found",
		       row->own.signatures);
		return;
	}
	printf("%6.0f %8.2f %7.2f %6.1f %7.1f %7.1f %6.0f %5" PRIu64 "/%-5" PRIu64 "%5" PRIu64
	       "/%" PRIu64 "%s\n",
	       1e3 * row->call->asked_s, row->own.advance_chips, m->timing_chips,
	       row->own.power_dbm, m->sir_db, row->own.sir_db, m->angle_deg, row->up.ok,
	       row->up.sent, row->down.ok, row->down.sent,
	       row->call->in_sync ? "" : "  out of sync");
}

static void put_count(struct json_object *object, const char *key, uint64_t count)
{
	json_object_object_add(object, key, json_object_new_uint64(count));
}

static void put_real(struct json_object *object, const char *key, double value)
{
	json_object_object_add(object, key, cli_json_real(value, 4));
}

static struct json_object *row_json(const struct row *row)
{
	const struct phy_measurement *m = &row->call->measurement;
	struct json_object *entry = json_object_new_object();

	put_count(entry, "terminal", row->number);
	json_object_object_add(entry, "in_sync", json_object_new_boolean(row->call->in_sync));
	put_real(entry, "distance_km", row->emulated ? row->emulated->distance_km : NAN);
	put_real(entry, "true_angle_deg", row->emulated ? row->emulated->angle_deg : NAN);
	put_count(entry, "carrier", row->call->setup.carrier);
	put_real(entry, "access_s", row->call->link >= 0 ? row->call->asked_s : NAN);
	put_real(entry, "advance_chips", row->own.advance_chips);
	put_real(entry, "timing_chips", m->timing_chips);
	put_real(entry, "power_dbm", row->own.power_dbm);
	put_real(entry, "downlink_power_db", m->power_db);
	put_real(entry, "rscp_db", m->rscp_db);
	put_real(entry, "iscp_db", m->iscp_db);
	put_real(entry, "uplink_sir_db", m->sir_db);
	put_real(entry, "downlink_sir_db", row->own.sir_db);
	put_real(entry, "angle_deg", m->angle_deg);
	put_real(entry, "ber", m->ber);
	put_count(entry, "uplink_sent", row->up.sent);
	put_count(entry, "uplink_ok", row->up.ok);
	put_count(entry, "downlink_sent", row->down.sent);
	put_count(entry, "downlink_ok", row->down.ok);
	return entry;
}

static void print_json(struct sim_network *network, const char *name, const struct totals *totals,
		       uint64_t late_ticks, struct json_object *terminals)
{
	struct json_object *document = json_object_new_object();

	json_object_object_add(document, "name", json_object_new_string(name));
	put_real(document, "seconds", sim_network_seconds(network));
	put_count(document, "connected", totals->connected);
	put_count(document, "blocks_sent", totals->sent);
	put_count(document, "blocks_ok", totals->ok);
	put_count(document, "blocks_wrong", totals->wrong);
	put_real(document, "realtime_factor", totals->realtime_factor);
	put_count(document, "signatures", totals->cell.signatures);
	put_count(document, "rach_lost", network->controller.messages_lost);
	put_count(document, "requests_refused", network->controller.refused);
	put_count(document, "missed_deadlines", totals->cell.jobs_late);
	put_count(document, "late_ticks", late_ticks);
	put_count(document, "saturated", totals->cell.saturated);
	put_count(document, "jobs", totals->queue.completed);
	put_count(document, "jobs_on_card", totals->queue.on_card);
	run_hspa_report(network, document);
	json_object_object_add(document, "terminals", terminals);
	cli_json_print(document);
}

static void print_totals(struct sim_network *network, const struct totals *totals,
			 uint64_t late_ticks)
{
	printf("\n%u of %u terminals in sync. %" PRIu64 " signatures heard, %" PRIu64
	       " RACH messages lost.\n",
	       totals->connected, totals->terminals, totals->cell.signatures,
	       network->controller.messages_lost);
	if (network->crowd)
		printf("%" PRIu64 " of %" PRIu64 " blocks arrived as sent.\n", totals->ok,
		       totals->sent);
	else
		printf("%" PRIu64 " blocks were received, and %" PRIu64 " sent.\n", totals->ok,
		       totals->sent);
	run_hspa_report(network, NULL);
	printf("The Node B ran at %.3g times real time: %" PRIu64 " jobs, %" PRIu64
	       " on a card; %" PRIu64 " missed deadlines, %" PRIu64 " late ticks.\n",
	       totals->realtime_factor, totals->queue.completed, totals->queue.on_card,
	       totals->cell.jobs_late, late_ticks);
}

static int verdict(const struct sim_network *network, const struct totals *totals)
{
	if (totals->cell.saturated)
		cli_warn("%" PRIu64 " downlink values saturated; lower beacon_dbfs",
			 totals->cell.saturated);
	if (totals->wrong)
		return cli_fail(CLI_FAILED,
				"%" PRIu64 " blocks passed their CRC and were not what was sent",
				totals->wrong);
	if (totals->connected < totals->terminals)
		return cli_fail(CLI_FAILED, "%u terminals have no link in sync: %s",
				totals->terminals - totals->connected,
				network->controller.refused ?
					"the cell has no room for them" :
					"they may be out of reach, or need more time");
	return CLI_DONE;
}

int run_report(struct sim_network *network, const char *name, uint64_t late_ticks,
	       enum run_report_form form)
{
	const bool json = form == RUN_REPORT_JSON, table = form == RUN_REPORT_TABLE;
	const struct phy_cell_config *config = &network->controller.config;
	struct json_object *terminals = json ? json_object_new_array() : NULL;
	struct totals totals = {
		.realtime_factor = sim_network_seconds(network) / (1e-9 * (double)network->busy_ns),
		.wrong = run_hspa_wrong(network),
		.cell.size = sizeof(totals.cell),
		.queue.size = sizeof(totals.queue),
	};
	struct row row;

	phy_cell_get_stats(network->cell, &totals.cell);
	phy_queue_get_stats(phy_cell_queue(network->cell), &totals.queue);
	if (table)
		printf("Cell %u, %u carrier%s, %u antenna%s, for %g s.\n\n"
		       "term.    km access  advance  timing  power  SIR up  SIR dn  angle      blocks ok/sent\n"
		       "                ms    chips   chips    dBm      dB      dB    deg       up       down\n",
		       config->code, config->carriers, config->carriers > 1 ? "s" : "",
		       config->antennas, config->antennas > 1 ? "s" : "",
		       sim_network_seconds(network));
	for (unsigned number = 0; number < SIM_TERMINALS_MAX; number++) {
		if (!row_of(network, number, &row))
			continue;
		totals.terminals++;
		totals.connected += row.call->in_sync;
		totals.sent += row.up.sent + row.down.sent;
		totals.ok += row.up.ok + row.down.ok;
		totals.wrong += row.up.wrong + row.down.wrong;
		if (json)
			json_object_array_add(terminals, row_json(&row));
		if (table)
			print_row(&row);
	}
	if (json)
		print_json(network, name, &totals, late_ticks, terminals);
	if (table)
		print_totals(network, &totals, late_ticks);
	return verdict(network, &totals);
}
