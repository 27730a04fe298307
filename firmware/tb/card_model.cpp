// SPDX-License-Identifier: GPL-2.0-or-later
#include "bench.h"

#include <cinttypes>
#include <cstring>
#include <deque>

#include "Vutraphy_card.h"

extern "C" {
#include "card_model.h"
#include "sim/random.h"
}

enum { BEAT_BYTES = 16, PAGE_BYTES = 4096, OKAY = 0, SLVERR = 2, DECERR = 3, INCR = 1 };
enum { ACCESS_CYCLES_MAX = 10000 /* against a hang */ };

namespace
{

/* What a channel offers may not change, or be withdrawn, until it is taken. */
class Offer
{
	uint64_t held[3] = {};
	bool waiting = false;

      public:
	/* Returns whether it is taken in this cycle. */
	bool watch(const char *name, bool valid, bool ready, uint64_t a, uint64_t b = 0,
		   uint64_t c = 0)
	{
		REQUIRE(!waiting || (valid && a == held[0] && b == held[1] && c == held[2]),
			"%s changed before it was taken", name);
		waiting = valid && !ready;
		held[0] = a;
		held[1] = b;
		held[2] = c;
		return valid && ready;
	}
};

struct Access {
	uint64_t address, due;
	unsigned beats;
	std::vector<uint8_t> data;
};

/* The state of the bridge, all of which a reset clears. */
struct Bridge {
	Offer ar, aw, w, irq;
	std::deque<Access> reads, addresses, payloads, writes;
	std::vector<uint8_t> payload;
	unsigned payload_beats = 0;
	bool r_taken = false, b_taken = false;
};

Access checked_access(uint64_t address, unsigned length, unsigned size, unsigned burst,
		      uint64_t due)
{
	const unsigned beats = length + 1;

	REQUIRE(1u << size == BEAT_BYTES && burst == INCR && !(address % BEAT_BYTES) &&
			address % PAGE_BYTES + beats * BEAT_BYTES <= PAGE_BYTES,
		"a bad burst of %u beats at %#" PRIx64, beats, address);
	return { address, due, beats, {} };
}

} /* namespace */

struct card_model : Bench<Vutraphy_card> {
	vcard_bus *bus = nullptr;
	card_timing timing = {};
	sim_random random = { 1 };
	Bridge bridge;

	bool go()
	{
		return !timing.stall_percent ||
		       sim_random_u64(&random) % 100 >= timing.stall_percent;
	}

	bool dma_under_way() const
	{
		return dut->m_axi_arvalid || dut->m_axi_awvalid || dut->m_axi_rvalid ||
		       dut->m_axi_bvalid || dut->irq_valid_o || !bridge.reads.empty() ||
		       !bridge.addresses.empty() || !bridge.writes.empty();
	}

	unsigned error_response()
	{
		return sim_random_u64(&random) & 1 ? SLVERR : DECERR;
	}

	void answer_read();
	void answer_write();
	void take_write_beat();
	void cycle();
};

void card_model::answer_read()
{
	if (bridge.r_taken)
		dut->m_axi_rvalid = 0;
	if (dut->m_axi_rvalid || bridge.reads.empty() || bridge.reads.front().due > cycles || !go())
		return;

	Access &read = bridge.reads.front();
	const bool good = bus->read(bus, read.address, dut->m_axi_rdata.data(), BEAT_BYTES);

	if (!good)
		sim_random_bytes(&random, dut->m_axi_rdata.data(), BEAT_BYTES);
	dut->m_axi_rvalid = 1;
	dut->m_axi_rresp = good ? +OKAY : error_response();
	dut->m_axi_rlast = !--read.beats;
	read.address += BEAT_BYTES;
	if (!read.beats)
		bridge.reads.pop_front();
}

/* A write takes effect as late as it may: with its response. */
void card_model::answer_write()
{
	if (!bridge.addresses.empty() && !bridge.payloads.empty()) {
		Access &write = bridge.payloads.front();

		REQUIRE(write.beats == bridge.addresses.front().beats, "WLAST is out of place");
		write.address = bridge.addresses.front().address;
		bridge.writes.push_back(std::move(write));
		bridge.addresses.pop_front();
		bridge.payloads.pop_front();
	}
	if (bridge.b_taken)
		dut->m_axi_bvalid = 0;
	if (dut->m_axi_bvalid || bridge.writes.empty() || bridge.writes.front().due > cycles ||
	    !go())
		return;

	const Access &write = bridge.writes.front();
	const bool good = bus->write(bus, write.address, write.data.data(), write.data.size());

	dut->m_axi_bvalid = 1;
	dut->m_axi_bresp = good ? +OKAY : error_response();
	bridge.writes.pop_front();
}

/* PCIe cannot carry a write with holes, so only the end of the last beat may be left out. */
void card_model::take_write_beat()
{
	const auto *data = reinterpret_cast<const uint8_t *>(dut->m_axi_wdata.data());
	const unsigned strobes = dut->m_axi_wstrb, bytes = __builtin_popcount(strobes);

	REQUIRE(bytes && !(strobes & (strobes + 1)) && (bytes == BEAT_BYTES || dut->m_axi_wlast),
		"a write has the strobes %#x", strobes);
	bridge.payload.insert(bridge.payload.end(), data, data + bytes);
	bridge.payload_beats++;
	if (dut->m_axi_wlast) {
		bridge.payloads.push_back({ 0, cycles + timing.write_cycles, bridge.payload_beats,
					    std::move(bridge.payload) });
		bridge.payload.clear();
		bridge.payload_beats = 0;
	}
}

/* Every output of the card comes from a register, so this cycle's are known before its inputs. */
void card_model::cycle()
{
	Vutraphy_card &card = *dut;
	uint64_t data[2];

	answer_read();
	answer_write();
	card.m_axi_arready = go();
	card.m_axi_awready = go();
	card.m_axi_wready = go();
	card.irq_ready_i = go();

	bridge.r_taken = card.m_axi_rvalid && card.m_axi_rready;
	bridge.b_taken = card.m_axi_bvalid && card.m_axi_bready;
	if (bridge.ar.watch("AR", card.m_axi_arvalid, card.m_axi_arready, card.m_axi_araddr,
			    card.m_axi_arlen))
		bridge.reads.push_back(checked_access(card.m_axi_araddr, card.m_axi_arlen,
						      card.m_axi_arsize, card.m_axi_arburst,
						      cycles + timing.read_cycles));
	if (bridge.aw.watch("AW", card.m_axi_awvalid, card.m_axi_awready, card.m_axi_awaddr,
			    card.m_axi_awlen))
		bridge.addresses.push_back(checked_access(card.m_axi_awaddr, card.m_axi_awlen,
							  card.m_axi_awsize, card.m_axi_awburst,
							  0));
	memcpy(data, card.m_axi_wdata.data(), sizeof(data));
	if (bridge.w.watch("W", card.m_axi_wvalid, card.m_axi_wready, data[0], data[1],
			   card.m_axi_wstrb << 1 | card.m_axi_wlast))
		take_write_beat();
	if (bridge.irq.watch("the interrupt", card.irq_valid_o, card.irq_ready_i,
			     card.irq_vector_o))
		bus->raise(bus, card.irq_vector_o);
	tick();
}

struct card_model *card_model_new(vcard_bus *bus, uint64_t serial, card_timing timing)
{
	auto *card = new card_model;

	card->bus = bus;
	card->timing = timing;
	card->dut->serial_i = serial;
	card_model_reset(card);
	return card;
}

void card_model_free(card_model *card)
{
	delete card;
}

void card_model_reset(card_model *card)
{
	Vutraphy_card &dut = *card->dut;

	dut.s_axil_awvalid = dut.s_axil_wvalid = dut.s_axil_arvalid = 0;
	dut.m_axi_rvalid = dut.m_axi_bvalid = 0;
	card->bridge = {};
	card->reset();
}

uint32_t card_model_read(card_model *card, uint32_t offset)
{
	Vutraphy_card &dut = *card->dut;
	Offer response;

	dut.s_axil_araddr = offset;
	dut.s_axil_arvalid = 1;
	for (unsigned i = 0;; i++) {
		REQUIRE(i < ACCESS_CYCLES_MAX, "a read of %#x is not answered", offset);
		dut.s_axil_rready = card->go();

		const uint32_t value = dut.s_axil_rdata;
		const bool asked = dut.s_axil_arready;
		const bool answered =
			response.watch("R", dut.s_axil_rvalid, dut.s_axil_rready, value);

		REQUIRE(!answered || (!dut.s_axil_arvalid && dut.s_axil_rresp == OKAY),
			"a read of %#x has a bad response", offset);
		card->cycle();
		if (asked)
			dut.s_axil_arvalid = 0;
		if (answered)
			return value;
	}
}

void card_model_write(card_model *card, uint32_t offset, uint32_t value)
{
	Vutraphy_card &dut = *card->dut;
	bool address_sent = false, data_sent = false, answered = false;
	Offer response;

	dut.s_axil_awaddr = offset;
	dut.s_axil_wdata = value;
	dut.s_axil_wstrb = 0xf;
	for (unsigned i = 0; !answered; i++) {
		REQUIRE(i < ACCESS_CYCLES_MAX, "a write to %#x is not answered", offset);
		dut.s_axil_awvalid = !address_sent && (dut.s_axil_awvalid || card->go());
		dut.s_axil_wvalid = !data_sent && (dut.s_axil_wvalid || card->go());
		dut.s_axil_bready = card->go();
		answered = response.watch("B", dut.s_axil_bvalid, dut.s_axil_bready, 0);
		REQUIRE(!answered || (address_sent && data_sent && dut.s_axil_bresp == OKAY),
			"a write to %#x has a bad response", offset);
		address_sent |= dut.s_axil_awvalid && dut.s_axil_awready;
		data_sent |= dut.s_axil_wvalid && dut.s_axil_wready;
		card->cycle();
	}
}

bool card_model_run(card_model *card, unsigned cycles)
{
	bool busy = false;

	while (cycles--) {
		busy |= card->dma_under_way();
		card->cycle();
	}
	return busy;
}

uint64_t card_model_cycles(const card_model *card)
{
	return card->cycles;
}
