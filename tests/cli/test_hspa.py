# SPDX-License-Identifier: GPL-2.0-or-later
"""HSDPA and the enhanced uplink through run, and soft combining through sim."""

from harness import ROOT, CommandTest

PEAK = (ROOT / "examples/hsdpa-peak.ini").read_text()


class Hspa(CommandTest):
    def cell(self, text):
        (self.dir / "cell.ini").write_text(text)
        return "cell.ini"

    def check_traffic(self, result):
        for channel in result["hs_dsch"], result["e_dch"]:
            self.assertGreater(channel["blocks_sent"], 10)
            self.assertGreaterEqual(channel["blocks_ok"], 0.9 * channel["blocks_sent"])
            self.assertEqual(channel["blocks_wrong"], 0)
        self.assertGreaterEqual(result["e_dch"]["requests"], len(result["terminals"]))

    def test_both_directions_mend_their_errors(self):
        result = self.json("run", ROOT / "examples/hspa.ini", "--duration", 1000)
        self.check_traffic(result)
        self.assertGreater(result["hs_dsch"]["retransmissions"], 5)
        self.assertGreater(result["e_dch"]["retransmissions"], 5)

    def test_two_terminals_share_a_tti(self):
        text = (ROOT / "examples/hspa.ini").read_text()
        text = text.replace("[hspa]", "[hspa]\nterminals_per_tti = 2")
        result = self.json("run", self.cell(text), "--duration", 1000)
        self.check_traffic(result)
        self.assertGreater(result["e_dch"]["transmissions"], 1000 / 5 / 2 * 1.5)

    def test_the_other_chip_rates(self):
        for mode in "tdd384", "tdd768":
            self.check_traffic(self.json("run", ROOT / f"examples/hspa-{mode}.ini",
                                         "--duration", 1280))

    def test_the_peak_rates(self):
        for modulation, block_bits in ("16qam", 14043), ("64qam", 21076):
            text = PEAK.replace("modulation = 16qam", f"modulation = {modulation}")
            result = self.json("run", self.cell(text), "--duration", 800)
            self.assertEqual(result["hs_dsch"]["peak_bits_per_s"], 200 * block_bits)

    def test_what_cannot_be_laid_out_is_refused(self):
        self.refused(["run", self.cell(PEAK.replace("_slots = 5", "_slots = 6"))],
                     "HSPA", "5 downlink slots")

    def test_combining_saves_blocks_that_repetition_loses(self):
        def bler(way, snr_db):
            result = self.json("sim", f"harq128-hs-16qam-static-{way}", "--snr", snr_db,
                               "--blocks", 20)
            return result["points"][0]["bler"]

        self.assertEqual((bler("none", 7), bler("chase", 7)), (1, 0))
        self.assertEqual((bler("chase", 3), bler("ir", 3)), (1, 0))
