// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The receiver's program, scheduled for the pipeline of rx_array. The model runs the sums in the
 * order written. Here they are reordered, the longest chain first, so that other work fills the
 * cycles in which a result is under way; WAIT fills the rest.
 */
#include "model/program.h"
#include "rom.h"
#include "util.h"

enum {
	PLAIN_CYCLES = 12, /* from a sum's last beat to the first that can read its row */
	CURVE_CYCLES = 16,
	LOAD_CYCLES = 3456, /* of eight antennas' samples: time to do what needs none */
	CYCLES_MAX = 32768,
	EDGES_MAX = 1 << 20,
};

struct sum {
	unsigned first, end; /* its instructions */
	unsigned beats, latency;
	unsigned waits_for,
		earliest; /* sums yet to be placed, and the cycle that the others allow */
	unsigned chain; /* the cycles from its start to the end of all that depends on it */
	unsigned edges; /* the head of its list */
	bool needs_input, placed;
};

/* The sum `to` may start `gap` cycles after the last beat of another. */
struct edge {
	unsigned to, gap, next;
};

static struct vec_program program;
static struct sum sums[VEC_PROGRAM_MAX];
static struct edge edges[EDGES_MAX];
static unsigned sum_count, edge_count = 1, word_count;
static uint64_t words[VEC_PROGRAM_MAX];

static void need(bool condition, const char *fault)
{
	if (condition)
		return;
	fprintf(stderr, "the receiver's program %s\n", fault);
	exit(1);
}

static void order(unsigned from, unsigned to, unsigned gap)
{
	const struct edge *latest = &edges[sums[from].edges];

	if (from == to || (latest->to == to && latest->gap >= gap))
		return;
	need(edge_count < EDGES_MAX, "has too many dependences");
	edges[edge_count] = (struct edge){ to, gap, sums[from].edges };
	sums[from].edges = edge_count++;
	sums[to].waits_for++;
}

static void mark_reads(const struct vec_instruction *instruction, bool *reads)
{
	const unsigned q = instruction->q, terms = instruction->terms;
	unsigned elements = 0;

	memset(reads + instruction->p, true, terms);
	if (!terms)
		return;
	if (instruction->source == VEC_FROM_ROWS || instruction->source == VEC_FROM_COLUMN)
		elements = (terms - 1) * VEC_LANES + 1;
	else if (instruction->source == VEC_FROM_ALONG)
		elements = terms;
	else if (instruction->source == VEC_FROM_WINDOW)
		elements = 128 + terms - q % VEC_LANES;
	for (unsigned element = q; element < q + elements; element++)
		reads[element / VEC_LANES] = true;
}

static bool needs_input(const struct vec_instruction *instruction)
{
	return instruction->source == VEC_FROM_BLOCKS || instruction->source == VEC_FROM_MIDAMBLE ||
	       (instruction->source == VEC_FROM_PARAMETER && instruction->q == VEC_JOB_EXPONENT);
}

/* Cuts the program into sums, and orders each after those whose rows it reads or overwrites. */
static void find_dependences(void)
{
	static bool reads[VEC_PROGRAM_MAX][VEC_ROWS];
	static unsigned written[VEC_ROWS]; /* by which sum, from 1 */

	for (unsigned step = 0; step < program.length; step++) {
		const struct vec_instruction *instruction = &program.code[step];
		const unsigned row = instruction->target, index = sum_count;
		const bool curve =
			instruction->function == VEC_LOG || instruction->function == VEC_EXP;
		struct sum *sum = &sums[index];

		mark_reads(instruction, reads[index]);
		sum->beats += MAX(DIV_ROUND_UP(instruction->terms, VEC_PLANES), 1);
		sum->needs_input |= needs_input(instruction);
		if (!instruction->last)
			continue;
		sum->first = index ? sums[index - 1].end : 0;
		sum->end = step + 1;
		sum->latency = curve ? CURVE_CYCLES : PLAIN_CYCLES;
		for (unsigned read = 0; read < VEC_ROWS; read++)
			if (reads[index][read] && written[read])
				order(written[read] - 1, index, sums[written[read] - 1].latency);
		for (unsigned other = written[row]; other < index; other++)
			if (reads[other][row])
				order(other, index, 1);
		if (written[row])
			order(written[row] - 1, index, CURVE_CYCLES - PLAIN_CYCLES + 1);
		written[row] = ++sum_count;
	}
	for (unsigned index = sum_count; index--;) {
		struct sum *sum = &sums[index];

		for (unsigned edge = sum->edges; edge; edge = edges[edge].next)
			sum->chain = MAX(sum->chain, edges[edge].gap + sums[edges[edge].to].chain);
		sum->chain += sum->beats - 1;
	}
}

/* The fields, from the lowest bit, as rx_sequencer takes them apart. */
static void emit(struct vec_instruction x)
{
	const struct {
		uint64_t value, bits;
	} fields[] = {
		{ x.q & 0x3ffff, 18 }, { x.source, 4 },	  { x.p, 11 },	 { x.terms, 9 },
		{ x.conjugate, 1 },    { x.subtract, 1 }, { x.last, 1 }, { x.shift, 5 },
		{ x.function, 3 },     { x.target, 11 },
	};

	/* The sequencer fetches two words ahead. */
	need(word_count + 2 < VEC_PROGRAM_MAX, "does not fit its ROM");
	for (unsigned i = 0, at = 0; i < ARRAY_SIZE(fields); at += fields[i++].bits)
		words[word_count] |= fields[i].value << at;
	word_count++;
}

static void emit_wait(unsigned cycles)
{
	if (cycles)
		emit((struct vec_instruction){ .source = VEC_FROM_WAIT,
					       .terms = cycles * VEC_PLANES });
}

/* The most urgent sum that can start now, or NULL. `due` marks the cycles that write a row. */
static struct sum *choose(unsigned cycle, const bool *due, bool synced, bool *any_left)
{
	struct sum *best = NULL;

	*any_left = false;
	for (struct sum *sum = sums; sum < sums + sum_count; sum++) {
		if (sum->placed || sum->waits_for || (sum->needs_input && !synced))
			continue;
		*any_left = true;
		if (sum->earliest <= cycle && !due[cycle + sum->beats - 1 + sum->latency] &&
		    (!best || sum->chain > best->chain))
			best = sum;
	}
	return best;
}

static void place(struct sum *sum, unsigned last_beat)
{
	sum->placed = true;
	for (unsigned step = sum->first; step < sum->end; step++)
		emit(program.code[step]);
	for (const struct edge *edge = &edges[sum->edges]; edge != edges;
	     edge = &edges[edge->next]) {
		sums[edge->to].waits_for--;
		sums[edge->to].earliest = MAX(sums[edge->to].earliest, last_beat + edge->gap);
	}
}

static void schedule(void)
{
	static bool due[CYCLES_MAX];
	unsigned cycle = 0, idle = 0, busy = 0, before_sync = 0;

	for (bool any_left = true; any_left;) {
		struct sum *sum = choose(cycle, due, before_sync, &any_left);

		need(cycle < CYCLES_MAX - VEC_TERMS_MAX, "runs too long");
		if (!before_sync && (!any_left || cycle >= LOAD_CYCLES)) {
			/* SYNC takes any time, so no result may be under way across it. */
			emit_wait(CURVE_CYCLES);
			emit((struct vec_instruction){ .source = VEC_FROM_SYNC });
			before_sync = cycle += CURVE_CYCLES + 1 - idle;
			idle = 0;
			any_left = true;
		} else if (sum) {
			emit_wait(idle);
			idle = 0;
			cycle += sum->beats;
			busy += sum->beats;
			due[cycle - 1 + sum->latency] = true;
			place(sum, cycle - 1);
		} else {
			cycle++;
			idle++;
		}
	}
	emit_wait(CURVE_CYCLES);
	emit((struct vec_instruction){ .source = VEC_FROM_STOP });
	printf("// %u words; %u cycles, %u of them busy and %u before SYNC.\n", word_count,
	       cycle + CURVE_CYCLES, busy, before_sync);
}

int main(void)
{
	need(phy_vec_program_init(&program), "has outgrown the engine");
	find_dependences();
	schedule();
	return rom_print("rx_program_rom", 64, 13, words);
}
