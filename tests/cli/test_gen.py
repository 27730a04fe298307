# SPDX-License-Identifier: GPL-2.0-or-later
"""gen writes what the cell file says, and names the line of what it cannot take."""

import numpy as np

import air
from air import SLOT_START, SUBFRAME
from harness import ROOT, CommandTest

CELL = "[cell]\ncode = 40\n"


def db(power):
    return 10 * np.log10(power)


class GenTest(CommandTest):
    def gen(self, text, *options):
        (self.dir / "cell.ini").write_bytes(text if isinstance(text, bytes) else text.encode())
        report = self.json("gen", "cell.ini", "-o", "out.cf32", *options)
        return np.fromfile(self.dir / "out.cf32", "<c8"), report

    def chips(self, text):
        """The output at four samples a chip, through an ideal matched filter."""
        samples, report = self.gen(text, "--duration", 40)
        spectrum = np.fft.fft(samples) * air.rrc_spectrum(np.fft.fftfreq(len(samples), 1 / 4))
        return np.fft.ifft(spectrum)[::4], report


class Signal(GenTest):
    def test_equals_the_second_transmitter(self):
        for code, cycled in (40, False), (127, True):
            wanted, sent = air.cell_chips(np.random.default_rng(code), code, 2, cycled=cycled)
            got, report = self.chips(f"[cell]\ncode = {code}\ncycled = {cycled}\n[bch]\n" +
                                     "".join(f"block = {block}\n" for block in sent))
            self.assertEqual(sent, [block["bits"] for block in report["bch"]])
            error = (got - 10 ** (-15 / 20) * wanted)[32:]  # the file cuts the first pulses off
            self.assertLess(db(np.sum(abs(error) ** 2) / np.sum(abs(got) ** 2)), -55)

    def test_spectrum(self):
        samples, _ = self.gen(CELL + "[burst]\nslot = 1-6\ncode = 1-16", "--rate", "7M")
        power = abs(np.fft.fft(samples * np.hanning(len(samples)))) ** 2
        hz = abs(np.fft.fftfreq(len(samples), 1 / 7e6))
        self.assertLess(db(power[hz > 0.82e6].sum() / power.sum()), -60)

    def test_slots_gains_and_midambles(self):
        chips, _ = self.chips(CELL + """switching_point = 2
            [slot 1]\nkcell = 16\nmidambles = ue
            [burst]\nslot = 1\nsf = 4\ncode = 2\nshift = 11\ngain_db = 10
            [burst]\nslot = 2\ncode = 7, 8, 13
            [slot 4]\nmidambles = common
            [burst]\nslot = 4\ncode = 9-11\nmod = 8psk\ngain_db = -6""")
        slots = [chips[SUBFRAME + start:][:848] for start in SLOT_START]
        unit = np.mean(abs(slots[0][352:496]) ** 2) / 2
        wanted = {1: np.sqrt(10) * air.midamble(40, 11, 16),
                  2: np.sqrt(2) * air.midamble(40, 4) + air.midamble(40, 7),
                  3: 0, 4: np.sqrt(3) * 10 ** (-6 / 20) * air.midamble(40, 3), 5: 0, 6: 0}
        for slot, midamble in wanted.items():
            np.testing.assert_allclose(slots[slot][352:496] / np.sqrt(unit), midamble, atol=0.02)
        self.assertAlmostEqual(db(np.mean(abs(slots[1]) ** 2)), -15, delta=0.1)

    def test_paths(self):
        plain, _ = self.chips(CELL)
        chips, _ = self.chips(CELL + "[path]\ndelay_chips = 0\n"
                              "[path]\ndelay_chips = 3\ngain_db = -6.0206\nphase_deg = 90")
        np.testing.assert_allclose(chips[99:], ((plain + 0.5j * np.roll(plain, 3)) / 1.25 ** 0.5)[99:],
                                   atol=3e-3)

    def test_impairments_are_read_back(self):
        _, sent = self.gen(CELL + "[channel]\nsnr_db = 4\nfreq_offset_hz = -17.5k\nclock_ppm = -31\n"
                           "[recording]\nstart_ms = 1013.1\nduration_ms = 400\nrate_hz = 2.4M")
        (cell,) = self.json("scan", "out.cf32", "--rate", "2.4e6")["cells"]
        self.assertAlmostEqual(cell["snr_db"], 4, delta=0.4)
        self.assertAlmostEqual(cell["freq_offset_hz"], -17500, delta=20)
        self.assertAlmostEqual(cell["clock_ppm"], -31, delta=0.5)
        self.assertEqual([b["bits"] for b in cell["bch"]], [b["bits"] for b in sent["bch"]])
        self.assertAlmostEqual(cell["bch"][3]["time_s"], sent["bch"][3]["time_s"], delta=1e-6)

    def test_examples(self):
        examples = sorted((ROOT / "examples").glob("tdd128*.ini"))
        self.assertGreaterEqual(len(examples), 2)
        for example in examples:
            sent = self.json("gen", example, "-o", "out.sigmf-data")
            (cell,) = self.json("scan", "out.sigmf-meta")["cells"]
            self.assertEqual((cell["code"], sent["clipped"]), (sent["code"], 0))
            self.assertEqual([b["bits"] for b in cell["bch"] if b["crc_ok"]],
                             [b["bits"] for b in sent["bch"]])

    def test_a_listed_block_can_be_pasted_into_a_cell_file(self):
        _, sent = self.gen(CELL, "--duration", 20)
        listed = self.utraphy("scan", "out.cf32", "--rate", "5.12M", "--blocks").stdout.decode()
        _, again = self.gen(f"{CELL}[bch]\nblock = {listed.splitlines()[0].split()[-1]}\n"
                            "[recording]\nseed = 2", "--duration", 20)
        self.assertEqual(again["bch"], sent["bch"])

    def test_the_seed_decides(self):
        first, second, other = (self.gen(f"{CELL}[channel]\nsnr_db = 9\n[recording]\nseed = {seed}",
                                         "--duration", 5)[0] for seed in (7, 7, 8))
        np.testing.assert_array_equal(first, second)
        self.assertFalse(np.any(first == other))


class CellFiles(GenTest):
    def test_as_editors_save_them(self):
        text = '[cell]\nname = <b>"Zürich"\\ =1+1\ncode = 40\n[burst a]\nslot = 4\ncode = 1-3\n'
        wanted, report = self.gen(text, "--duration", 5)
        self.assertEqual(report["name"], '<b>"Zürich"\\ =1+1')
        for variant in (text.replace("\n", "\r\n"), text.replace("\n", "\r"), "\ufeff" + text,
                        text.encode("utf-16"), text.upper(), text.replace("\n", "  # note\n\n\t"),
                        text.replace("40", '"40"'), text.replace(" = ", ":"), text.rstrip()):
            np.testing.assert_array_equal(self.gen(variant, "--duration", 5)[0], wanted)

    def test_errors_name_the_line(self):
        burst = CELL + "[burst]\nslot = 4\n"
        for text, line, words in (
            ("", 1, "no [cell]"),
            ("code = 4", 1, "before any section"),
            ("[cell]\nname = x", 1, "needs a 'code'"),
            ("[cell]\n\ncode = 128", 3, "from 0 to 127"),
            ("[cell]\ncode", 2, "key = value"),
            ("[cell\ncode = 1", 1, "']'"),
            ("[cell] code = 1", 1, "line of its own"),
            (CELL + "code = 41", 3, "twice"),
            (CELL + "[cell]", 3, "twice"),
            (CELL + "swiching_point = 2", 3, "did you mean 'switching_point'"),
            (CELL + "colour = red", 3, "there are name, mode, code"),
            (CELL + "switching_point = 7", 3, "from 1 to 6"),
            (CELL + "mode = gsm", 3, "tdd128"),
            (CELL + "name = " + "x" * 2000, 3, "longer than"),
            (CELL + "[chanel]", 3, "did you mean 'channel'"),
            (CELL + "[channel]\nsnr = 3", 4, "did you mean 'snr_db'"),
            (CELL + "[channel]\nsnr_db = 3,5", 4, "'3,5'"),
            (CELL + "[channel]\nclock_ppm = nan", 4, "'nan'"),
            (CELL + "[recording]\nrate_hz = 1M", 4, "from 1280000"),
            (CELL + "[bch]\nblock = 012", 4, "must be bits"),
            (CELL + "[bch]\nblock = " + "1" * 247, 4, "246"),
            (CELL + "[path]\ndelay_chips = 1\n" * 9, 19, "more than 8"),
            (CELL + "[slot 7]", 3, "from 0 to 6"),
            (CELL + "[slot 4]\nkcell = 5", 4, "kcell"),
            (CELL + "[slot 0]\nkcell = 16", 3, "slot 0 always"),
            (CELL + "[slot 1]\nmidambles = common", 3, "uplink"),
            (CELL + "[burst]\nslot = 0\ncode = 2", 3, "P-CCPCH"),
            (burst, 3, "needs a 'code'"),
            (burst + "code = 5-3", 5, "ranges"),
            (burst + "code = 3\n[burst]\nslot = 4\nsf = 1\ncode = 1", 6, "from line 3"),
            (burst + "code = 1\nsf = 8", 3, "no slot format"),
            (burst + "code = 1\nformat = 10", 3, "format"),
            (burst + "code = 1\nshift = 2", 3, "midambles = ue"),
            (burst + "code = 1\n[slot 4]\nmidambles = ue", 3, "needs a shift"),
            (burst + "code = 1\nshift = 9\n[slot 4]\nmidambles = ue", 3, "shift is 9"),
        ):
            with self.subTest(text[-60:]):
                (self.dir / "cell.ini").write_text(text)
                self.refused(["gen", "cell.ini", "-o", "out.cf32"], f"cell.ini: line {line}:", words)
                self.assertFalse((self.dir / "out.cf32").exists())

    def test_what_is_no_cell_file(self):
        self.refused(["gen", "absent.ini", "-o", "out.cf32"], "absent.ini", "No such file")
        self.refused(["gen", ".", "-o", "out.cf32"], "directory")
        self.refused(["gen", "-", "-o", "out.cf32"], "zero bytes", stdin=bytes(100))
        self.refused(["gen", "-", "-o", "out.cf32"], "limit", stdin=b"\n" * (2 << 20))
