// SPDX-License-Identifier: GPL-2.0-or-later
/* The turbo decoder against the software's decode job: bits, CRC verdict and iterations. */
#include "Vturbo_decoder.h"
#include "bench.h"

extern "C" {
#include "fec/decode.h"
#include "fec/turbo.h"
#include "sim/coded.h"
}

namespace
{

struct Rig : Bench<Vturbo_decoder> {
	sim_random random = { 1 };
	phy_decoder *software = phy_decoder_new(phy_cpu_detect());
	unsigned blocks = 0, good = 0, stopped_early = 0;

	Rig()
	{
		dut->job_valid_i = dut->in_valid_i = dut->out_ready_i = 0;
		reset();
	}

	~Rig()
	{
		phy_decoder_free(software);
	}

	bool chance(int percent)
	{
		return sim_random_int(&random, 0, 99) < percent;
	}

	utraphy_decode draw(unsigned bits, unsigned most_iterations)
	{
		static const uint8_t crc_sizes[] = { 0, 8, 12, 16, 24 };
		utraphy_decode job = {};

		job.code = UTRAPHY_CODE_TURBO;
		job.crc_bits = crc_sizes[sim_random_int(&random, 0, 4)];
		job.iterations = sim_random_int(&random, 1, most_iterations);
		job.flags = chance(25) ? UTRAPHY_DECODE_ALL_ITERATIONS : 0;
		job.block_bits = bits;
		return job;
	}

	/* Returns whether the job ended within `budget` cycles. Its ports have noise otherwise. */
	bool drive(const utraphy_decode &job, const std::vector<int8_t> &soft, int stall_percent,
		   uint64_t budget, std::vector<uint8_t> &bits)
	{
		size_t sent = 0;

		settle();
		REQUIRE(dut->job_ready_o && !dut->in_ready_o && !dut->out_valid_o, "not idle");
		dut->job_valid_i = 1;
		dut->job_block_bits_i = job.block_bits;
		dut->job_crc_bits_i = job.crc_bits;
		dut->job_iterations_i = job.iterations;
		dut->job_all_iterations_i = job.flags;
		settle();
		tick();
		dut->job_valid_i = 0;
		dut->job_block_bits_i = dut->job_crc_bits_i = dut->job_iterations_i = 0;
		for (; budget && !dut->done_o; budget--) {
			dut->in_valid_i = !stall_percent || !chance(stall_percent);
			dut->in_data_i =
				dut->in_valid_i && sent < soft.size() ? soft[sent] : cycles;
			dut->out_ready_i = !stall_percent || !chance(stall_percent);
			settle();
			sent += dut->in_valid_i && dut->in_ready_o;
			if (dut->out_valid_o && dut->out_ready_i)
				bits.push_back(dut->out_data_o);
			tick();
		}
		if (!dut->done_o)
			return false;
		REQUIRE(sent == soft.size(), "%zu soft bits were taken, of %zu", sent, soft.size());
		tick();
		return true;
	}

	std::vector<int8_t> draw_soft(const utraphy_decode &job)
	{
		std::vector<int8_t> soft(phy_coded_bits(UTRAPHY_CODE_TURBO, job.block_bits));

		sim_coded_stress(&random, UTRAPHY_CODE_TURBO, job.block_bits, job.crc_bits,
				 soft.data());
		return soft;
	}

	void compare(utraphy_decode job, int stall_percent)
	{
		std::vector<int8_t> soft = draw_soft(job);
		std::vector<uint8_t> expected(job.block_bits), bits;
		phy_spans spans = {};
		uint32_t value;

		spans.desc = { &job, sizeof(job) };
		spans.in = { soft.data(), soft.size() };
		spans.out = { expected.data(), expected.size() };
		REQUIRE(!phy_decode_job(software, &spans, &value, nullptr), "the software refused");
		REQUIRE(drive(job, soft, stall_percent, 1000000, bits), "%u bits: hung",
			job.block_bits);
		REQUIRE(bits == expected, "block %u, of %u bits, differs", blocks, job.block_bits);
		REQUIRE(value == (dut->crc_ok_o | 256u * dut->iterations_o),
			"block %u: CRC %d after %d iterations, but the value is %#x", blocks,
			dut->crc_ok_o, dut->iterations_o, value);
		blocks++;
		good += job.crc_bits && dut->crc_ok_o;
		stopped_early += dut->iterations_o < job.iterations;
	}

	/* A reset of one cycle, at any point of a job, must leave nothing behind. */
	void interrupt()
	{
		const utraphy_decode job = draw(sim_random_int(&random, 40, 400), 2);
		std::vector<uint8_t> bits;

		drive(job, draw_soft(job), 0, sim_random_int(&random, 0, 11 * job.block_bits),
		      bits);
		dut->rst_ni = 0;
		tick();
		dut->rst_ni = 1;
	}
};

} // namespace

int main()
{
	Rig rig;
	utraphy_decode largest = rig.draw(PHY_TURBO_BITS_MAX, 1);

	largest.iterations = 8;
	largest.flags = UTRAPHY_DECODE_ALL_ITERATIONS;
	rig.compare(largest, 0);

	const unsigned long largest_cycles = rig.cycles;

	/* Around the windows' edges, and where the interleaver has a rule of its own. */
	for (unsigned bits :
	     { 40,  41,	 159,  160,  161,  162,	 200,  201,  240,  320,	 321,  480,  481,
	       530, 531, 2280, 2281, 2480, 2481, 3160, 3161, 3210, 3211, 4960, 4961, 5040 })
		rig.compare(rig.draw(bits, 3), 0);
	for (unsigned round = 0; round < bench_rounds(300, 5000); round++) {
		if (rig.chance(50))
			rig.interrupt();
		rig.compare(rig.draw(sim_random_int(&rig.random, 40, 700), UTRAPHY_ITERATIONS_MAX),
			    rig.chance(50) ? 60 : 0);
	}
	for (unsigned bits = PHY_TURBO_BITS_MIN; bits <= PHY_TURBO_BITS_MAX;
	     bits += bench_rounds(13, 1))
		rig.compare(rig.draw(bits, 2), 0);
	REQUIRE(rig.good > rig.blocks / 10 && rig.stopped_early > rig.blocks / 10,
		"too few blocks were decodable");
	printf("turbo_decoder: %u blocks equal the software's; %lu cycles for the largest\n",
	       rig.blocks, largest_cycles);
	return 0;
}
