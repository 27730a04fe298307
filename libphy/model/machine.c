// SPDX-License-Identifier: GPL-2.0-or-later
#include "model/machine.h"

enum { FRACTION_BITS = VEC_LOG_SHIFT - VEC_SEGMENT_BITS }; /* of the place within a segment */

struct sum {
	int64_t i[VEC_LANES], q[VEC_LANES];
};

static struct vec_word cell_element(unsigned place, int32_t value)
{
	return place % 2 ? (struct vec_word){ value, 0 } : (struct vec_word){ 0, value };
}

/* The operand of a source that gives all lanes the same. */
static struct vec_word scalar(const struct vec_machine *machine, const struct vec_program *program,
			      const struct vec_instruction *instruction, unsigned term)
{
	const unsigned q = instruction->q, at = q + term, lane = q % VEC_LANES;
	const unsigned tap = at % PHY_MIDAMBLE_PERIOD;

	switch (instruction->source) {
	case VEC_FROM_COLUMN:
		return vec_element(machine, q + VEC_LANES * term);
	case VEC_FROM_ALONG:
		return vec_element(machine, at);
	case VEC_FROM_WINDOW:
		return vec_element(machine,
				   at - lane + machine->parameter[VEC_JOB_FIRST_TAP][lane]);
	case VEC_FROM_BLOCKS:
		return machine->sample[at / 128 * 16 + at % 16][at / 16 % UTRAPHY_ANTENNAS_MAX];
	case VEC_FROM_MIDAMBLE:
		return machine->sample[VEC_ESTIMATE_CHIP + tap][at / PHY_MIDAMBLE_PERIOD];
	case VEC_FROM_FILTER:
		return cell_element(at, machine->cell->filter[tap]);
	case VEC_FROM_CHIPS:
		return cell_element(at, machine->cell->chips[(q & PHY_MIDAMBLE_PERIOD) + tap]);
	case VEC_FROM_CONSTANTS:
		return (struct vec_word){ program->constant[at], 0 };
	default:
		return (struct vec_word){ instruction->q, 0 };
	}
}

static void accumulate(const struct vec_machine *machine, const struct vec_program *program,
		       const struct vec_instruction *instruction, struct sum *restrict sum)
{
	const int64_t sign_i = instruction->subtract ? -1 : 1;
	const int64_t sign_q = instruction->conjugate ? -sign_i : sign_i;

	for (unsigned term = 0; term < instruction->terms; term++) {
		const struct vec_row *p = &machine->wide[instruction->p + term];

		if (instruction->source == VEC_FROM_ROWS) {
			const struct vec_row *q =
				&machine->narrow[instruction->q / VEC_LANES + term];

			for (unsigned lane = 0; lane < VEC_LANES; lane++) {
				const int64_t x = sign_i * q->i[lane], y = sign_q * q->q[lane];

				sum->i[lane] += p->i[lane] * x - p->q[lane] * y;
				sum->q[lane] += p->q[lane] * x + p->i[lane] * y;
			}
		} else if (instruction->source == VEC_FROM_PARAMETER) {
			for (unsigned lane = 0; lane < VEC_LANES; lane++) {
				const int64_t x = sign_i * machine->parameter[instruction->q][lane];

				sum->i[lane] += p->i[lane] * x;
				sum->q[lane] += p->q[lane] * x;
			}
		} else {
			const struct vec_word q = scalar(machine, program, instruction, term);
			const int64_t x = sign_i * q.i, y = sign_q * q.q;

			for (unsigned lane = 0; (x || y) && lane < VEC_LANES; lane++) {
				sum->i[lane] += p->i[lane] * x - p->q[lane] * y;
				sum->q[lane] += p->q[lane] * x + p->i[lane] * y;
			}
		}
	}
}

static uint32_t interpolate(const struct vec_segment *curve, uint32_t x)
{
	const struct vec_segment *segment = &curve[x % (1 << VEC_LOG_SHIFT) >> FRACTION_BITS];

	return segment->start + (segment->rise * (x % (1 << FRACTION_BITS)) >> FRACTION_BITS);
}

static int32_t logarithm(const struct vec_curves *curves, int64_t sum)
{
	const uint64_t x = MAX(sum, 1);
	const int zeros = __builtin_clzll(x), spare = VEC_CURVE_SHIFT - VEC_LOG_SHIFT;
	const uint32_t fraction = interpolate(curves->log, x << zeros >> (63 - VEC_LOG_SHIFT));

	return ((63 - zeros) << VEC_LOG_SHIFT) + (fraction >> spare);
}

static int32_t exponential(const struct vec_curves *curves, int32_t x)
{
	const int whole = x >> VEC_LOG_SHIFT;
	const uint64_t mantissa = (1 << VEC_CURVE_SHIFT) + interpolate(curves->exp, x);

	if (whole < 0)
		return 0;
	if (whole >= VEC_WIDE_BITS - 1)
		return (1 << (VEC_WIDE_BITS - 1)) - 1;
	return mantissa << whole >> VEC_CURVE_SHIFT;
}

/* The square constellations lie along the axes here. A point on a border goes to the plus side. */
static struct vec_word slice(struct vec_word x, enum utraphy_modulation modulation)
{
	const int32_t size_i = x.i < 0 ? ~x.i : x.i, size_q = x.q < 0 ? ~x.q : x.q;
	const int32_t outer = modulation == UTRAPHY_64QAM ? 3 : modulation == UTRAPHY_16QAM;
	int32_t i = (2 * MIN(size_i >> (VEC_LEVEL_SHIFT + 1), outer) + 1) << VEC_LEVEL_SHIFT;
	int32_t q = (2 * MIN(size_q >> (VEC_LEVEL_SHIFT + 1), outer) + 1) << VEC_LEVEL_SHIFT;

	if (modulation == UTRAPHY_8PSK)
		*(size_i >= size_q ? &i : &q) = VEC_PSK_OUTER;
	return (struct vec_word){ x.i < 0 ? -i : i, x.q < 0 ? -q : q };
}

static int64_t wrap(int64_t sum)
{
	return (int64_t)((uint64_t)sum << (64 - VEC_SUM_BITS)) >> (64 - VEC_SUM_BITS);
}

static struct vec_word finish(const struct vec_machine *machine,
			      const struct vec_instruction *instruction, const struct sum *sum,
			      unsigned lane)
{
	const int64_t half = INT64_C(1) << instruction->shift >> 1;
	const int64_t i = wrap(sum->i[lane] + half), q = wrap(sum->q[lane] + half);
	const struct vec_word x = { vec_limit(i >> instruction->shift, VEC_WIDE_BITS),
				    vec_limit(q >> instruction->shift, VEC_WIDE_BITS) };

	switch (instruction->function) {
	case VEC_REAL:
		return (struct vec_word){ x.i, 0 };
	case VEC_RAMP:
		return (struct vec_word){ MAX(x.i, 0), 0 };
	case VEC_STEP:
		return (struct vec_word){ x.i > 0, 0 };
	case VEC_SLICE:
		return slice(x, machine->parameter[VEC_JOB_MODULATION][lane]);
	case VEC_SLICE_QPSK:
		return slice(x, UTRAPHY_QPSK);
	case VEC_LOG:
		return (struct vec_word){ logarithm(&machine->curves, i), 0 };
	case VEC_EXP:
		return (struct vec_word){ exponential(&machine->curves, x.i), 0 };
	default:
		return x;
	}
}

void phy_vec_run(struct vec_machine *machine, const struct vec_program *program)
{
	struct sum sum = { 0 };

	for (unsigned step = 0; step < program->length; step++) {
		const struct vec_instruction *instruction = &program->code[step];
		struct vec_row *wide = &machine->wide[instruction->target];
		struct vec_row *narrow = &machine->narrow[instruction->target];

		accumulate(machine, program, instruction, &sum);
		if (!instruction->last)
			continue;
		for (unsigned lane = 0; lane < VEC_LANES; lane++) {
			const struct vec_word result = finish(machine, instruction, &sum, lane);

			wide->i[lane] = result.i;
			wide->q[lane] = result.q;
			narrow->i[lane] = vec_limit(result.i, VEC_NARROW_BITS);
			narrow->q[lane] = vec_limit(result.q, VEC_NARROW_BITS);
		}
		sum = (struct sum){ 0 };
	}
}
