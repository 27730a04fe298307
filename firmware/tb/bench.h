/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The clock, reset and waveforms of a Verilated module with the ports clk_i and rst_ni. C++.
 * Include the project's C headers last, within extern "C".
 */
#ifndef FIRMWARE_TB_BENCH_H
#define FIRMWARE_TB_BENCH_H

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <string>
#include <vector>

#include <verilated.h>
#if VM_TRACE
#include <verilated_fst_c.h>
#endif

/* Ends the bench with a message unless the condition holds. */
#define REQUIRE(condition, ...)                                         \
	do {                                                            \
		if (!(condition)) {                                     \
			fprintf(stderr, "%s:%d: ", __FILE__, __LINE__); \
			fprintf(stderr, __VA_ARGS__);                   \
			fputc('\n', stderr);                            \
			exit(1);                                        \
		}                                                       \
	} while (0)

/* How many rounds a random test makes: `full` under `make check-long`. */
static inline unsigned bench_rounds(unsigned quick, unsigned full)
{
	return getenv("UTRAPHY_LONG") ? full : quick;
}

#if VM_TRACE
inline std::vector<VerilatedFstC *> wave_files;

/* A file can be read only once it is closed, and those of the tests that fail matter most. */
inline void wave_files_close()
{
	for (VerilatedFstC *file : wave_files)
		file->close();
}

inline VerilatedFstC *wave_file_new()
{
	if (wave_files.empty()) {
		atexit(wave_files_close);
		Verilated::addExitCb([](void *) { wave_files_close(); }, nullptr);
	}
	return wave_files.emplace_back(new VerilatedFstC);
}
#endif

/* A cycle is: set the inputs, settle(), read the outputs, tick(). */
template <class Module> struct Bench {
	VerilatedContext context;
	std::unique_ptr<Module> dut;
	uint64_t cycles = 0;

	/* Registers and memories start with seeded noise, so that a missing reset shows. */
	Bench()
	{
		context.randReset(2);
		context.randSeed(1);
		context.traceEverOn(VM_TRACE);
		dut = std::make_unique<Module>(&context);
#if VM_TRACE
		dut->trace(waves, 99);
		waves->open(("build/waves-" + std::to_string(wave_files.size()) + ".fst").c_str());
#endif
	}

	~Bench()
	{
		dut->final();
#if VM_TRACE
		waves->close();
#endif
	}

	void settle()
	{
		dut->clk_i = 0;
		dut->eval();
	}

	void tick()
	{
		if (dut->clk_i)
			settle();
		dump(0);
		dut->clk_i = 1;
		dut->eval();
		dump(PERIOD_PS / 2);
		cycles++;
	}

	/* The inputs start with noise too: set them first. */
	void reset()
	{
		context.assertOn(false); /* resets that come from registers start with noise */
		dut->rst_ni = 0;
		settle();
		for (int i = 0; i < 4; i++)
			tick();
		dut->rst_ni = 1;
		context.assertOn(true);
	}

      private:
	enum { PERIOD_PS = 8000 };

#if VM_TRACE
	VerilatedFstC *waves = wave_file_new();

	void dump(unsigned offset_ps)
	{
		waves->dump(cycles * PERIOD_PS + offset_ps);
	}
#else
	void dump(unsigned)
	{
	}
#endif
};

#endif
