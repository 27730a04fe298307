# SPDX-License-Identifier: GPL-2.0-or-later
# The card's receiver. A lane is synthesized once for its sixteen copies, and each large ROM apart,
# so that a change to the program or to the logic does not map the other again.

SYNTH_BLOCKS += utraphy_rx rx_lane rx_scalars rx_program_rom
