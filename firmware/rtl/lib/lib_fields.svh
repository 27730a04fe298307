// SPDX-License-Identifier: GPL-2.0-or-later
// Fields by the names that the C headers give them.
`ifndef LIB_FIELDS_SVH
`define LIB_FIELDS_SVH

// The bits of a register under UTRAPHY_name_MASK.
`define FIELD(word, name) word[card_pkg::name``_LSB +: card_pkg::name``_WIDTH]

// A member of a C struct, as in `MEMBER(bits, BURST_GAIN); and its lowest `width` bits.
`define MEMBER(bits, name) bits[8 * card_pkg::name``_OFFSET +: 8 * card_pkg::name``_BYTES]
`define MEMBER_LOW(bits, name, width) bits[8 * card_pkg::name``_OFFSET +: width]

// One span's length, from those of all.
`define LENGTH(lengths, span) \
  lengths[card_pkg::span * card_pkg::LENGTH_BITS +: card_pkg::LENGTH_BITS]

// A card_pkg::transfer_t.
`define TRANSFER(span, bytes) {3'(card_pkg::span), card_pkg::LENGTH_BITS'(bytes)}

`endif
