// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/itpp.h"

#include <itpp/comm/turbo.h>

struct itpp_turbo {
	itpp::Turbo_Codec codec;
	int count;
};

itpp_turbo *itpp_turbo_new(unsigned count, unsigned iterations, const char *metric)
{
	auto *turbo = new itpp_turbo;
	itpp::ivec generators(2);

	generators(0) = 013;
	generators(1) = 015;
	turbo->count = count;
	turbo->codec.set_parameters(generators, generators, 4,
				    itpp::wcdma_turbo_interleaver_sequence(count), iterations,
				    metric);
	turbo->codec.set_scaling_factor(1);
	return turbo;
}

void itpp_turbo_free(itpp_turbo *turbo)
{
	delete turbo;
}

void itpp_turbo_interleaver(unsigned count, uint16_t *order)
{
	const itpp::ivec sequence = itpp::wcdma_turbo_interleaver_sequence(count);

	for (int i = 0; i < sequence.size(); i++)
		order[i] = sequence(i);
}

void itpp_turbo_encode(itpp_turbo *turbo, const uint8_t *bits, uint8_t *coded)
{
	itpp::bvec in(turbo->count), out;

	for (int i = 0; i < in.size(); i++)
		in(i) = bits[i];
	turbo->codec.encode(in, out);
	for (int i = 0; i < out.size(); i++)
		coded[i] = out(i).value();
}

void itpp_turbo_decode(itpp_turbo *turbo, const double *ratios, uint8_t *bits)
{
	itpp::bvec out;

	turbo->codec.decode(itpp::vec(ratios, 3 * turbo->count + 12), out);
	for (int i = 0; i < out.size(); i++)
		bits[i] = out(i).value();
}
