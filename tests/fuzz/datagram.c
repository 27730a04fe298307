// SPDX-License-Identifier: GPL-2.0-or-later
/* The datagrams of `run --udp`, to a cell with one call. No socket is opened. */
#include "fuzz/fuzz.h"
#include "utraphy/cell_file.h"
#include "utraphy/gateway.h"

static struct gateway gateway;

static void tear_down(void)
{
	gateway_close(&gateway);
	sim_network_free(gateway.network);
}

static void set_up(void)
{
	static const char text[] = "[cell]\ncode = 1\n[terminals]\ncount = 1\nchannel = static\n";
	static struct cell_file file;
	const struct phy_queue_params soft = { sizeof(soft), PHY_ENGINE_SOFT };
	struct phy_cell_config config;
	struct sim_crowd_params crowd;
	struct sim_service service;
	struct sim_network *network;
	struct phy_error err;

	fuzz_require(!cell_file_read(fuzz_file("a.ini", text, strlen(text)), &file, &err) &&
			     !cell_network_build(&file, &config, &service, &crowd, &err),
		     err.text);
	service.external = true;
	fuzz_require(!sim_network_new(&config, &soft, &service, &crowd, &network, &err), err.text);
	while (!network->controller.call[0].in_sync)
		fuzz_require(network->tick < 1000 && !sim_network_step(network, 0, &err),
			     "the terminal connects");
	fuzz_require(!gateway_open(&gateway, network, NULL, NULL, &err), err.text);
	atexit(tear_down);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	if (!gateway.network)
		set_up();
	bytes = MIN(bytes, sizeof(gateway.datagram));
	memcpy(gateway.datagram, data, bytes);
	gateway_take(&gateway, &gateway.own, bytes);
	return 0;
}
