/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * HSDPA and the enhanced uplink in a cell. The caller is the MAC's scheduler: it chooses terminal,
 * resources and format tick by tick, and the cell keeps the standard's timing. See docs/hspa.md.
 *
 * The PLCCH and the MICH, of the same releases, are here too.
 *
 * Codes have the mode's largest spreading factor unless one is named. All channels use the default
 * midambles and the first antenna. Reserved fields must be zero.
 */
#ifndef PHY_HSPA_H
#define PHY_HSPA_H

#include <phy/cell.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
	PHY_HSPA_CONTROLS_MAX = 4, /* HS-SCCHs, or E-AGCHs: terminals served in a tick */
	PHY_HSDSCH_PROCESSES = 8,
	PHY_EDCH_PROCESSES = 4,
	PHY_PLCCH_LINKS = 14,
	PHY_EDCH_POWER_MAX = 31,
	PHY_EDCH_POWER_0_DB = 6, /* the grant for symbols with an SIR of 0 dB; a step is 1 dB */
};

/* Control channels lie side by side from `code` on; HS-SCCH and E-AGCH take two at 1.28 Mcps. */
struct phy_hspa_place {
	uint8_t slot, code;
};

struct phy_hsdpa_config {
	size_t size; /* sizeof(struct phy_hsdpa_config) */
	uint16_t slots; /* of the HS-PDSCHs: a bit for each, from slot 2 */
	uint8_t first_code, codes; /* of the HS-PDSCHs, in each of those slots */
	uint8_t controls; /* HS-SCCHs, each with its HS-SICH */
	uint8_t reserved0[3];
	struct phy_hspa_place scch, sich; /* HS-SICHs lie an eighth of the code tree apart */
	float control_db, data_db; /* of a code */
	uint32_t reserved[7];
};

struct phy_hsupa_config {
	size_t size; /* sizeof(struct phy_hsupa_config) */
	uint16_t slots; /* of the E-PUCHs: a bit for each */
	uint8_t spreading_factor, code; /* the branch of the code tree that they share */
	uint8_t controls; /* E-AGCHs */
	uint8_t eucchs; /* instances of the E-UCCH in a TTI: 1 to 8 */
	uint8_t hich_slots; /* nE-HICH: 4 to 15 at 1.28 Mcps, else 4 to 44 */
	uint8_t terminals; /* that it keeps soft buffers for */
	struct phy_hspa_place agch, hich;
	float control_db; /* of a code */
	uint32_t reserved[8];
};

/* Both have the power of the cell's common channels. */
struct phy_plcch_config {
	size_t size; /* sizeof(struct phy_plcch_config) */
	struct phy_hspa_place place;
	int16_t link[PHY_PLCCH_LINKS]; /* whose commands each place has; negative for none */
	uint16_t reserved[5];
};

struct phy_mich_config {
	size_t size; /* sizeof(struct phy_mich_config) */
	struct phy_hspa_place place; /* on the first carrier; at 1.28 Mcps with the next code */
	uint8_t indicator_symbols; /* 2, 4 or 8 */
	uint8_t reserved[13];
};

/* The tables of block sizes. */
enum phy_size_table {
	PHY_SIZES_HSDSCH = 0,
	PHY_SIZES_HSDSCH_64QAM = 1, /* 1.28 Mcps: for terminals that have 64QAM */
	PHY_SIZES_EDCH = 2,
};

/* One transmission of an HS-DSCH block: what its HS-SCCH says, and to whom. */
struct phy_hsdsch_format {
	uint16_t identity; /* H-RNTI */
	uint16_t slots; /* a bit for each */
	uint16_t size; /* the block's index in the table, from 1 */
	uint8_t table; /* enum phy_size_table, as the terminal was told */
	uint8_t first_code, codes; /* both 0 for spreading factor 1 */
	uint8_t modulation; /* enum utraphy_modulation */
	uint8_t process;
	uint8_t version; /* of redundancy and constellation, Xrv: 0 to 7 */
	uint8_t new_data; /* 0 or 1; it changes with each new block of a process */
	uint8_t sequence; /* HCSN: counts the terminal's HS-SCCHs, modulo 8 */
	uint8_t reserved[2];
	uint32_t soft_bits; /* that the terminal keeps for a process, N_IR; 0 for no limit */
};

/* One TTI of E-PUCH for a terminal: what its E-AGCH says, and to whom. */
struct phy_edch_grant {
	uint16_t identity; /* E-RNTI */
	uint16_t slots; /* a bit for each */
	uint8_t terminal; /* its soft buffers, from 0; another identity empties them */
	uint8_t spreading_factor, code;
	uint8_t power; /* 0 to PHY_EDCH_POWER_MAX; it also fixes the modulation */
	uint8_t sequence; /* ECSN: counts the terminal's E-AGCHs, modulo 8 */
	uint8_t reserved[7];
};

enum phy_harq_answer { PHY_HARQ_SILENT = 0, PHY_HARQ_NACK = 1, PHY_HARQ_ACK = 2 };

/* The `hspa` of an indication. Each transmission and each grant gives one. */
struct phy_hspa_report {
	uint16_t identity;
	uint16_t size; /* HS-SICH: the one recommended for the same codes. E-DCH: the E-TFCI. */
	uint8_t modulation; /* HS-SICH: recommended; QPSK also stands for 64QAM, as on the air */
	uint8_t answer; /* enum phy_harq_answer; when silent, only identity and process hold */
	uint8_t process;
	uint8_t retransmission; /* E-DCH: the RSN, 0 to 3 */
};

/* The bits of a block; 0 where the table has no such index. Sizes rise with the index. */
unsigned phy_hspa_block_bits(enum utraphy_mode mode, enum phy_size_table table, unsigned size);

/* The largest index whose block, with its CRC, has no more than `bits`; or 0. */
unsigned phy_hspa_size_within(enum utraphy_mode mode, enum phy_size_table table, size_t bits);

/* The bits that a format's slots, codes and modulation carry; 0 where the mode has no such. */
size_t phy_hsdsch_air_bits(enum utraphy_mode mode, const struct phy_hsdsch_format *format);

/*
 * Each gives a carrier its channels, in place of any that it had; NULL takes them away. They return
 * 0, or -EINVAL, -ENOMEM or -EBUSY, with the cell as it was.
 */
int phy_cell_set_hsdpa(struct phy_cell *cell, unsigned carrier,
		       const struct phy_hsdpa_config *config, struct phy_error *err);
int phy_cell_set_hsupa(struct phy_cell *cell, unsigned carrier,
		       const struct phy_hsupa_config *config, struct phy_error *err);
int phy_cell_set_plcch(struct phy_cell *cell, unsigned carrier,
		       const struct phy_plcch_config *config, struct phy_error *err);
int phy_cell_set_mich(struct phy_cell *cell, const struct phy_mich_config *config,
		      struct phy_error *err);

/* Sets or clears a notification indicator from the next frame on. Returns 0, -EINVAL or -ENOENT. */
int phy_cell_notify(struct phy_cell *cell, unsigned indicator, bool set, struct phy_error *err);

/*
 * Each sends its control channel in `tick`, which is one of the next two that have not begun. A
 * block has a bit in each byte, and is given again for each retransmission. They return 0, -EINVAL,
 * -ENOENT where the carrier lacks the channels, or -EBUSY where the terminal, the codes or all
 * control channels are taken.
 */
int phy_cell_send_hsdsch(struct phy_cell *cell, unsigned carrier, uint64_t tick,
			 const struct phy_hsdsch_format *format, const uint8_t *bits,
			 struct phy_error *err);
int phy_cell_grant_edch(struct phy_cell *cell, unsigned carrier, uint64_t tick,
			const struct phy_edch_grant *grant, struct phy_error *err);

#ifdef __cplusplus
}
#endif
#endif
