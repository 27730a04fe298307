// SPDX-License-Identifier: GPL-2.0-or-later
/* What surrounds the vector engine: firmware/rtl/rx/rx_job.sv, rx_samples.sv and rx_results.sv. */
#include "model/receiver.h"

#include "format/burst.h"
#include "format/check.h"
#include "model/demap.h"

enum { FIELD_BLOCKS = PHY_FIELD_CHIPS / VEC_LANES, SAMPLE_BITS = 16 };

struct phy_model {
	struct vec_machine machine;
	struct vec_program program;
	struct vec_cell cell[PHY_CELLS];
};

struct phy_model *phy_model_new(void)
{
	struct phy_model *model = phy_zalloc(sizeof(*model));

	if (!model || !phy_vec_program_init(&model->program)) {
		free(model);
		return NULL;
	}
	phy_vec_curves_init(&model->machine.curves);
	for (unsigned cell = 0; cell < PHY_CELLS; cell++)
		phy_vec_cell_init(&model->cell[cell], cell);
	return model;
}

void phy_model_free(struct phy_model *model)
{
	free(model);
}

static unsigned first_tap(unsigned kcell, unsigned shift)
{
	return -phy_midamble_start(kcell, shift) % PHY_MIDAMBLE_PERIOD;
}

/* A burst's lanes are the leaves below it in the code tree. */
static unsigned burst_lanes(const struct utraphy_burst *burst)
{
	return VEC_LANES / burst->spreading_factor;
}

static unsigned first_lane(const struct utraphy_burst *burst)
{
	return (burst->code - 1) * burst_lanes(burst);
}

static unsigned control_symbols(const struct phy_checked_slot *checked, unsigned burst)
{
	return phy_format_qpsk_symbols(&checked->format[burst],
				       checked->slot.burst[burst].modulation);
}

static void set_parameters(struct vec_machine *machine, const struct phy_checked_slot *checked,
			   bool known, unsigned exponent)
{
	const struct utraphy_slot *head = &checked->slot.head;
	int32_t(*parameter)[VEC_LANES] = machine->parameter;

	memset(machine->parameter, 0, sizeof(machine->parameter));
	for (unsigned lane = 0; lane < VEC_LANES; lane++) {
		parameter[VEC_JOB_LANE][lane] = lane;
		parameter[VEC_JOB_ANTENNAS][lane] = head->antennas;
		parameter[VEC_JOB_WINDOW][lane] = phy_midamble_window(head->kcell);
		parameter[VEC_JOB_KNOWN][lane] = known;
		parameter[VEC_JOB_NOISE_DB][lane] = head->noise_db;
		parameter[VEC_JOB_EXPONENT][lane] = exponent;
	}
	for (unsigned index = 0; index < head->bursts; index++) {
		const struct utraphy_burst *burst = &checked->slot.burst[index];

		for (unsigned symbol = 0; symbol < burst_lanes(burst); symbol++) {
			const unsigned lane = first_lane(burst) + symbol;

			parameter[VEC_JOB_GAIN][lane] = burst->gain;
			parameter[VEC_JOB_MIDAMBLE_GAIN][lane] = burst->midamble_gain;
			parameter[VEC_JOB_BURST][lane] = index;
			parameter[VEC_JOB_SF_LOG2][lane] = __builtin_ctz(burst->spreading_factor);
			parameter[VEC_JOB_MODULATION][lane] = burst->modulation;
			parameter[VEC_JOB_CONTROL][lane] = control_symbols(checked, index) != 0;
			parameter[VEC_JOB_FIRST_TAP][lane] =
				first_tap(head->kcell, burst->midamble_shift);
			parameter[VEC_JOB_SYMBOL][lane] = symbol;
		}
	}
}

/* Shifts the samples up as far as they stay within 16 bits, and returns how far. */
static unsigned load_samples(struct vec_machine *machine, const struct utraphy_sample *samples,
			     unsigned antennas)
{
	unsigned exponent = 0, bits = 0;

	memset(machine->sample, 0, sizeof(machine->sample));
	for (unsigned chip = 0; chip < PHY_TDD128_SLOT_CHIPS; chip++)
		for (unsigned antenna = 0; antenna < antennas; antenna++) {
			const struct utraphy_sample x = *samples++;

			machine->sample[chip][antenna] = (struct vec_word){ x.i, x.q };
			bits |= (x.i < 0 ? ~x.i : x.i) | (x.q < 0 ? ~x.q : x.q);
		}
	while (exponent < VEC_EXPONENT_MAX && !(bits >> (SAMPLE_BITS - 2 - exponent)))
		exponent++;
	for (unsigned chip = 0; chip < PHY_TDD128_SLOT_CHIPS; chip++)
		for (unsigned antenna = 0; antenna < antennas; antenna++) {
			machine->sample[chip][antenna].i *= 1 << exponent;
			machine->sample[chip][antenna].q *= 1 << exponent;
		}
	return exponent;
}

static unsigned slot_taps(const struct utraphy_slot *head)
{
	return head->kcell * phy_midamble_window(head->kcell);
}

static void load_taps(struct vec_machine *machine, const struct utraphy_slot *head,
		      const struct utraphy_tap *taps, unsigned exponent)
{
	const unsigned shift = VEC_EXPONENT_MAX - exponent, first = first_tap(head->kcell, 1);

	for (unsigned tap = first; tap < first + slot_taps(head); tap++)
		for (unsigned antenna = 0; antenna < head->antennas; antenna++, taps++)
			machine->sample[VEC_ESTIMATE_CHIP + tap % PHY_MIDAMBLE_PERIOD][antenna] =
				(struct vec_word){ vec_limit(taps->i >> shift, VEC_NARROW_BITS),
						   vec_limit(taps->q >> shift, VEC_NARROW_BITS) };
}

static void write_taps(const struct vec_machine *machine, const struct utraphy_slot *head,
		       struct utraphy_tap *taps, unsigned exponent)
{
	const int32_t scale = 1 << (VEC_EXPONENT_MAX - exponent);
	const unsigned first = first_tap(head->kcell, 1);

	for (unsigned tap = first; tap < first + slot_taps(head); tap++)
		for (unsigned antenna = 0; antenna < head->antennas; antenna++) {
			const struct vec_word x = vec_element(
				machine, VEC_ROW_TAPS * VEC_LANES + antenna * PHY_MIDAMBLE_PERIOD +
						 tap % PHY_MIDAMBLE_PERIOD);

			*taps++ = (struct utraphy_tap){ x.i * scale, x.q * scale };
		}
}

static void write_soft_bits(const struct vec_machine *machine,
			    const struct phy_checked_slot *checked, unsigned index, int8_t *soft)
{
	const struct utraphy_burst *burst = &checked->slot.burst[index];
	const unsigned lanes = burst_lanes(burst), field_symbols = FIELD_BLOCKS * lanes;
	const int32_t level = machine->narrow[VEC_ROW_LEVEL].i[first_lane(burst)];

	for (unsigned symbol = 0; symbol < PHY_FIELDS * field_symbols; symbol++) {
		const unsigned row = VEC_ROW_SYMBOLS + symbol / lanes;
		const unsigned lane = first_lane(burst) + symbol % lanes;
		const bool control = symbol >= field_symbols &&
				     symbol < field_symbols + control_symbols(checked, index);

		soft += phy_vec_demap(vec_element(machine, row * VEC_LANES + lane), level,
				      burst->modulation, control, soft);
	}
}

static int16_t report_field(const struct vec_machine *machine, unsigned row, unsigned lane)
{
	return vec_limit(machine->narrow[row].i[lane], 16);
}

/* Returns how many bursts are present. */
static unsigned write_report(const struct vec_machine *machine, const struct phy_slot *slot,
			     struct phy_report *report)
{
	unsigned present = 0;

	report->head = (struct utraphy_slot_report){
		.noise_db = report_field(machine, VEC_ROW_NOISE, 0),
	};
	for (unsigned index = 0; index < slot->head.bursts; index++) {
		const unsigned lane = first_lane(&slot->burst[index]);
		const unsigned flags = report_field(machine, VEC_ROW_PRESENT, lane);

		report->burst[index] = (struct utraphy_burst_report){
			.flags = flags,
			.power_db = report_field(machine, VEC_ROW_POWER, lane),
			.sir_db = report_field(machine, VEC_ROW_SIR, lane),
			.freq_error_hz = report_field(machine, VEC_ROW_FREQUENCY, lane),
			.delay = (uint16_t)report_field(machine, VEC_ROW_DELAY, lane),
		};
		present += flags & UTRAPHY_BURST_PRESENT;
	}
	return present;
}

int phy_model_receive(struct phy_model *model, const struct phy_spans *spans, uint32_t *value,
		      struct phy_error *err)
{
	struct vec_machine *machine = &model->machine;
	struct phy_checked_slot checked;
	const struct utraphy_slot *head = &checked.slot.head;
	const int ret = phy_slot_take(&checked, spans, UTRAPHY_OP_RECEIVE, err);

	*value = 0;
	if (ret)
		return ret;
	if (!phy_slot_is_basic(&checked.slot, checked.sizes.slot_bytes))
		return phy_fail(
			err, -EOPNOTSUPP,
			"the card receives only 1.28 Mcps traffic bursts of the default table");

	const unsigned exponent = load_samples(machine, spans->in.data, head->antennas);

	if (spans->aux_in.bytes)
		load_taps(machine, head, spans->aux_in.data, exponent);
	set_parameters(machine, &checked, spans->aux_in.bytes, exponent);
	machine->cell = &model->cell[head->cell];

	phy_vec_run(machine, &model->program);

	if (spans->aux_out.bytes)
		write_taps(machine, head, spans->aux_out.data, exponent);
	for (unsigned index = 0; index < head->bursts; index++)
		write_soft_bits(machine, &checked, index,
				(int8_t *)spans->out.data + checked.first_bit[index]);
	*value = write_report(machine, &checked.slot, spans->report.data);
	return 0;
}
