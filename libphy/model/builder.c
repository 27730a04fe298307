// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * No call here or in the stages has two arguments that both write instructions: C leaves their
 * order open, and the program must be the same from every compiler.
 */
#include "model/builder.h"

#include <math.h>

enum { MIX_SHIFT = 8, PAD_ROWS = VEC_PLANES - 1 };

vec phy_vec_take(struct vec_builder *b, unsigned count)
{
	/* Single rows are seldom released, so they gather at the top and leave the rest whole. */
	for (unsigned step = 0, run = 0; step < 2 * VEC_ROWS; step++) {
		const vec row =
			count == 1 ? VEC_ROWS - 1 - step % VEC_ROWS : (b->search + step) % VEC_ROWS;

		run = b->taken[row] ? 0 : row ? run + 1 : 1;
		if (run < count)
			continue;
		memset(b->taken + row + 1 - count, true, count);
		if (count > 1)
			b->search = row + 1;
		return row + 1 - count;
	}
	b->overflowed = true;
	return 0;
}

void phy_vec_release(struct vec_builder *b, vec first, unsigned count)
{
	memset(b->taken + first, false, count);
}

struct vec_operand phy_vec_constants(struct vec_builder *b, const double *values, unsigned count)
{
	struct vec_program *program = b->program;
	const unsigned first = program->constants;

	if (first + count > VEC_CONSTANTS_MAX) {
		b->overflowed = true;
		return times(0);
	}
	for (unsigned i = 0; i < count; i++)
		program->constant[first + i] = CLAMP(lround(values[i]), -INT16_MAX, INT16_MAX);
	program->constants += ROUND_UP(count, VEC_PLANES);
	return from(VEC_FROM_CONSTANTS, first);
}

void phy_vec_add(struct vec_builder *b, vec p, struct vec_operand q, unsigned terms)
{
	struct vec_program *program = b->program;
	const int32_t top = 1 << (VEC_NARROW_BITS - 1);

	if (program->length == VEC_PROGRAM_MAX || terms > VEC_TERMS_MAX || q.q < -top || q.q >= top)
		b->overflowed = true;
	else
		program->code[program->length++] = (struct vec_instruction){
			.p = p,
			.q = q.q,
			.terms = terms,
			.source = q.source,
			.conjugate = q.conjugate,
			.subtract = q.subtract,
		};
}

vec phy_vec_put(struct vec_builder *b, vec target, vec p, struct vec_operand q, unsigned terms,
		unsigned shift, enum vec_function function)
{
	phy_vec_add(b, p, q, terms);
	for (; b->open < b->program->length; b->open++) {
		struct vec_instruction *instruction = &b->program->code[b->open];

		instruction->target = target;
		instruction->shift = shift;
		instruction->function = function;
		instruction->last = b->open + 1 == b->program->length;
	}
	return target;
}

vec phy_vec_sum(struct vec_builder *b, vec p, struct vec_operand q, unsigned terms, unsigned shift,
		enum vec_function function)
{
	return phy_vec_put(b, phy_vec_take(b, 1), p, q, terms, shift, function);
}

vec phy_vec_product(struct vec_builder *b, vec p, struct vec_operand q)
{
	return phy_vec_sum(b, p, q, 1, 0, VEC_KEEP);
}

vec phy_vec_parameter(struct vec_builder *b, enum vec_parameter parameter)
{
	return phy_vec_product(b, b->ones, from(VEC_FROM_PARAMETER, parameter));
}

vec phy_vec_load(struct vec_builder *b, vec target, const double complex *values)
{
	double real[VEC_LANES], imaginary[VEC_LANES];

	for (unsigned lane = 0; lane < VEC_LANES; lane++) {
		real[lane] = creal(values[lane]);
		imaginary[lane] = cimag(values[lane]);
	}
	phy_vec_add(b, b->identity, phy_vec_constants(b, real, VEC_LANES), VEC_LANES);
	return phy_vec_put(b, target, b->identity_j, phy_vec_constants(b, imaginary, VEC_LANES),
			   VEC_LANES, 0, VEC_KEEP);
}

vec phy_vec_diagonal(struct vec_builder *b, vec target, vec values)
{
	for (unsigned lane = 0; lane < VEC_LANES; lane++)
		phy_vec_put(b, target + lane, values, rows(b->identity + lane), 1, 0, VEC_KEEP);
	return target;
}

/* Row i is 1 where 1 - (value - first - i)^2 is positive. */
static void one_hot(struct vec_builder *b, vec target, vec values, int first, unsigned count)
{
	for (int i = 0; i < (int)count; i++) {
		phy_vec_add(b, values, minus(rows(values)), 1);
		phy_vec_add(b, values, times(2 * (first + i)), 1);
		phy_vec_put(b, target + i, b->ones, times(1 - (first + i) * (first + i)), 1, 0,
			    VEC_STEP);
	}
}

vec phy_vec_one_hot(struct vec_builder *b, vec values, unsigned count)
{
	const vec target = phy_vec_take(b, count);

	one_hot(b, target, values, 0, count);
	return target;
}

vec phy_vec_mix(struct vec_builder *b, vec target, enum vec_function function, double constant,
		const struct vec_term *terms, size_t count)
{
	if (constant != 0)
		phy_vec_add(b, b->log_one, times(lround(ldexp(constant, MIX_SHIFT))), 1);
	for (; count > 1; count--, terms++)
		phy_vec_add(b, terms->row, times(lround(ldexp(terms->factor, MIX_SHIFT))), 1);
	return phy_vec_put(b, target, terms->row, times(lround(ldexp(terms->factor, MIX_SHIFT))), 1,
			   MIX_SHIFT, function);
}

vec phy_vec_log(struct vec_builder *b, vec x)
{
	return phy_vec_sum(b, x, times(1), 1, 0, VEC_LOG);
}

vec phy_vec_max(struct vec_builder *b, vec x, vec y)
{
	const vec excess = MIX(b, VEC_RAMP, 0, { y, 1 }, { x, -1 });

	return MIX_TO(b, excess, VEC_KEEP, 0, { x, 1 }, { excess, 1 });
}

vec phy_vec_min(struct vec_builder *b, vec x, vec y)
{
	const vec excess = MIX(b, VEC_RAMP, 0, { x, 1 }, { y, -1 });

	return MIX_TO(b, excess, VEC_KEEP, 0, { x, 1 }, { excess, -1 });
}

vec phy_vec_fold(struct vec_builder *b, vec first, vec (*pick)(struct vec_builder *, vec, vec))
{
	vec left[VEC_LANES];

	for (unsigned i = 0; i < VEC_LANES; i++)
		left[i] = first + i;
	for (unsigned count = VEC_LANES / 2; count; count /= 2)
		for (unsigned i = 0; i < count; i++)
			left[i] = pick(b, left[i], left[i + count]);
	return left[0];
}

vec phy_vec_not(struct vec_builder *b, vec flag)
{
	phy_vec_add(b, b->ones, times(1), 1);
	return phy_vec_product(b, flag, times(-1));
}

/* The memory holds anything at first, so every constant grows from the exponential of no terms. */
void phy_vec_start(struct vec_builder *b, struct vec_program *program)
{
	*b = (struct vec_builder){ .program = program };
	memset(program, 0, sizeof(*program));
	/* A parameter reaches only plane 0, so `ones` must start in bank 0. */
	phy_vec_take(b, ROUND_UP(VEC_RESULT_ROWS, VEC_PLANES));
	b->ones = phy_vec_take(b, VEC_LANES);
	for (unsigned i = 0; i < VEC_LANES; i++)
		phy_vec_put(b, b->ones + i, 0, times(0), 0, 0, VEC_EXP);
	phy_vec_put(b, VEC_ROW_ZERO, 0, times(0), 0, 0, VEC_KEEP);
	b->log_one = phy_vec_product(b, b->ones, times(1 << VEC_LOG_SHIFT));
	b->identity = phy_vec_take(b, PAD_ROWS + VEC_LANES) + PAD_ROWS;
	one_hot(b, b->identity - PAD_ROWS, phy_vec_parameter(b, VEC_JOB_LANE), -PAD_ROWS,
		PAD_ROWS + VEC_LANES);

	/* Zero slices to 1 + j. */
	const vec slice = phy_vec_sum(b, b->ones, times(0), 1, 0, VEC_SLICE_QPSK);

	phy_vec_add(b, b->ones, times(-(1 << VEC_LEVEL_SHIFT)), 1);
	b->j = phy_vec_sum(b, slice, times(1), 1, VEC_LEVEL_SHIFT, VEC_KEEP);
	b->identity_j = phy_vec_diagonal(b, phy_vec_take(b, VEC_LANES), b->j);
}
