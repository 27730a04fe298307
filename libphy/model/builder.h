/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Writes programs for the vector engine. A value is the number of its row; an array is that of its
 * first row. "In 2^n" says that 2^n stands for 1.
 */
#ifndef PHY_MODEL_BUILDER_H
#define PHY_MODEL_BUILDER_H

#include <complex.h>
#include <stddef.h>

#include "model/program.h"
#include "util.h"

typedef unsigned vec;

struct vec_builder {
	struct vec_program *program;
	unsigned open; /* the first instruction of the sum that is being written */
	unsigned search; /* where to look for free rows, so that none is used again soon */
	bool taken[VEC_ROWS], overflowed;
	vec ones; /* 16 rows of 1 */
	vec log_one; /* a logarithm of 1.0 */
	vec identity; /* 16 rows, after 3 of zeros */
	vec j, identity_j;
};

struct vec_operand {
	enum vec_source source;
	int32_t q;
	bool conjugate, subtract;
};

static inline struct vec_operand from(enum vec_source source, int32_t q)
{
	return (struct vec_operand){ .source = source, .q = q };
}

static inline struct vec_operand rows(vec first)
{
	return from(VEC_FROM_ROWS, first * VEC_LANES);
}

static inline struct vec_operand column(vec first, unsigned lane)
{
	return from(VEC_FROM_COLUMN, first * VEC_LANES + lane);
}

static inline struct vec_operand along(vec first)
{
	return from(VEC_FROM_ALONG, first * VEC_LANES);
}

static inline struct vec_operand times(int32_t factor)
{
	return from(VEC_FROM_IMMEDIATE, factor);
}

static inline struct vec_operand conjugate(struct vec_operand operand)
{
	operand.conjugate = true;
	return operand;
}

static inline struct vec_operand minus(struct vec_operand operand)
{
	operand.subtract = true;
	return operand;
}

void phy_vec_start(struct vec_builder *b, struct vec_program *program);
vec phy_vec_take(struct vec_builder *b, unsigned count);
void phy_vec_release(struct vec_builder *b, vec first, unsigned count);

/* Rounds the values into the program's table. */
struct vec_operand phy_vec_constants(struct vec_builder *b, const double *values, unsigned count);

/* Adds terms to the open sum. */
void phy_vec_add(struct vec_builder *b, vec p, struct vec_operand q, unsigned terms);

/* Adds the last terms, and writes the sum to `target`, which it returns. */
vec phy_vec_put(struct vec_builder *b, vec target, vec p, struct vec_operand q, unsigned terms,
		unsigned shift, enum vec_function function);

/* The same into a new row. */
vec phy_vec_sum(struct vec_builder *b, vec p, struct vec_operand q, unsigned terms, unsigned shift,
		enum vec_function function);

/* The same for one last term, with nothing done to the sum. */
vec phy_vec_product(struct vec_builder *b, vec p, struct vec_operand q);

vec phy_vec_parameter(struct vec_builder *b, enum vec_parameter parameter);

/* A row of constants, one for each lane. */
vec phy_vec_load(struct vec_builder *b, vec target, const double complex *values);

/* 16 rows that have one lane of `values` each, and zeros elsewhere. */
vec phy_vec_diagonal(struct vec_builder *b, vec target, vec values);

/* `count` rows: row i is 1 in the lanes where `values` is i. */
vec phy_vec_one_hot(struct vec_builder *b, vec values, unsigned count);

struct vec_term {
	vec row;
	double factor; /* within 512, and rounded to 1/256 */
};

/* A constant plus multiples of rows, all logarithms or other values in 2^16. */
vec phy_vec_mix(struct vec_builder *b, vec target, enum vec_function function, double constant,
		const struct vec_term *terms, size_t count);

#define VEC_TERMS(...)                            \
	(const struct vec_term[]){ __VA_ARGS__ }, \
		sizeof((const struct vec_term[]){ __VA_ARGS__ }) / sizeof(struct vec_term)
#define MIX_TO(b, target, function, constant, ...) \
	phy_vec_mix(b, target, function, constant, VEC_TERMS(__VA_ARGS__))
#define MIX(b, function, constant, ...) \
	MIX_TO(b, phy_vec_take(b, 1), function, constant, __VA_ARGS__)

/* The logarithm of a row. */
vec phy_vec_log(struct vec_builder *b, vec x);
vec phy_vec_max(struct vec_builder *b, vec x, vec y);
vec phy_vec_min(struct vec_builder *b, vec x, vec y);

/* Folds 16 rows into one with phy_vec_max() or phy_vec_min(). */
vec phy_vec_fold(struct vec_builder *b, vec first, vec (*pick)(struct vec_builder *, vec, vec));

/* 1 where `flag` is 0, and 0 where it is 1. */
vec phy_vec_not(struct vec_builder *b, vec flag);

#endif
