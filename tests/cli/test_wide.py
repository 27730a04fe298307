# SPDX-License-Identifier: GPL-2.0-or-later
"""3.84 and 7.68 Mcps, HSPA and MBSFN through the commands, against the clauses read a second time."""

import re

import numpy as np

import air
from harness import ROOT, SHARED, CommandTest, needs_shared

RATES = {"tdd384": 1, "tdd768": 2}


def signs(text):
    return np.array([1 if sign == "+" else -1 for sign in text])


def sch_code(name, scale):
    """TS 25.223 clause 7.1: "p" for the primary code, or the number of a secondary one."""
    a = signs("++++++--+-+-+--+")
    if name == "p":
        code = np.kron(signs("+++--+--+++-+-++"), a)
    else:
        z = np.kron(signs("+++-++--+-+-----"), a * signs(8 * "+" + 8 * "-"))
        code = z * [(-1) ** bin(16 * int(name) & i).count("1") for i in range(256)]
    return np.repeat(code, scale) * (1 + 1j) / 2 ** 0.5


def table_code(name, row):
    digits = (SHARED / f"spec/tables/{name}.txt").read_text().split()[2 * row + 1]
    return np.array([2 * int(bit) - 1 for digit in digits for bit in f"{int(digit, 16):04b}"])


def rotated(binary):
    return binary * np.resize([1j, -1, -1j, 1], len(binary))


class WideTest(CommandTest):
    def burst(self, mode, direction, *specs, options=()):
        bursts = [word for spec in specs for word in ("--burst", spec)]
        self.utraphy("burst", "--mode", mode, "--dir", direction, "--cell", 77, *options, *bursts,
                     "-o", "slot.cf32")
        return np.fromfile(self.dir / "slot.cf32", np.complex64)

    def assert_multiple(self, ours, wanted, error_db=-60):
        scale = np.vdot(wanted, ours).real / np.vdot(wanted, wanted).real
        self.assertGreater(scale, 0)
        self.assertLess(np.linalg.norm(ours / scale - wanted) / np.linalg.norm(wanted),
                        10 ** (error_db / 20))


class Bursts(WideTest):
    def test_uplink_tfci_and_tpc_take_the_last_code_of_the_largest_factor(self):
        """Format 28 has a factor of a quarter of the largest, 16 bits of TFCI and 2 of TPC."""
        bits = "".join(map(str, np.random.default_rng(1).integers(0, 2, 922)))
        for mode, scale in RATES.items():
            sf, field, midamble = 16 * scale, 976 * scale, 512 * scale
            mixed = self.burst(mode, "ul", f"sf={sf // 4},code=3,shift=1,format=28,bits={bits}")
            data = bits[:456] + "0" * 72 + bits[474:]
            control = "0" * 114 + bits[456:474] + "0" * 112
            wanted = self.burst(mode, "ul", f"sf={sf // 4},code=3,shift=1,format=24,bits={data}")
            slow = self.burst(mode, "ul", f"sf={sf},code=12,shift=1,format=0,bits={control}")
            middle = slice(field - 4 * sf, field + midamble + 5 * sf)
            wanted[middle] = slow[middle]
            np.testing.assert_array_equal(mixed, wanted)

    @needs_shared
    def test_midambles_of_every_type(self):
        for mode, slot_format, start, length, period, kcell, shift, offset in (
                ("tdd384", 20, 1056, 320, 192, 1, 1, 0),
                ("tdd384", 0, 976, 512, 456, 4, 3, 5 * 57),
                ("tdd768", 0, 1952, 1024, 912, 8, 2, 6 * 114),
                ("tdd768", 0, 1952, 1024, 912, 16, 10, 5 * 114 + 57),
                ("tdd768", 0, 1952, 1024, 912, 16, 16, 7 * 114 + 57),
                ("tdd768", 5, 2208, 512, 456, 4, 5, 3 * 57),
                ("tdd768", 20, 2112, 640, 384, 1, 1, 0)):
            with self.subTest(mode=mode, format=slot_format, kcell=kcell):
                bits = "0" * {0: 244, 5: 276, 20: 264}[slot_format]
                slot = self.burst(mode, "dl", f"sf={16 * RATES[mode]},code=1,shift={shift},"
                                  f"format={slot_format},bits={bits}", options=("--kcell", kcell))
                basic = rotated(table_code(f"midamble-{period}", 77))
                self.assert_multiple(slot[start:start + length],
                                     np.resize(np.roll(basic, -offset), length))

    @needs_shared
    def test_the_prach_has_a_second_midamble(self):
        spec = "sf=16,code=5,shift=prach,format=60,bits=" + "0" * 232
        slot = self.burst("tdd384", "ul", spec, options=("--kcell", 4, "--reversed"))
        basic = rotated(table_code("midamble-456", 77)[::-1])
        self.assert_multiple(slot[976:1488], np.resize(np.roll(basic, -7 * 57), 512))
        self.refused(["burst", "--mode", "tdd384", "--dir", "ul", "--cell", 1, "--kcell", 4,
                      "--burst", spec, "-o", "x.cf32"], "needs --reversed")

    @needs_shared
    def test_scrambling_at_7_68_mcps_joins_two_codes(self):
        slot = self.burst("tdd768", "dl", "sf=1,code=1,shift=1,format=10,bits=" + "01" * 3904)
        both = np.concatenate([table_code("scrambling-16", row) for row in (77, 79)])
        self.assert_multiple(slot[:1952], np.resize(rotated(both), 1952))

    def test_the_pnbsch_is_a_pair_of_complementary_sequences(self):
        for code in 0, 21, 63:
            slot = self.burst("tdd384", "dl", f"type=pnbsch,code={code}")
            self.assertFalse(slot[2304:].any())
            halves = (slot[:2304] / abs(slot[0]) / rotated(np.ones(2304))).real.reshape(2, -1)
            np.testing.assert_array_equal(halves[:, :128], halves[:, 1024:])
            power = sum(abs(np.fft.fft(half[:1024])) ** 2 for half in halves)
            np.testing.assert_allclose(power, 2048, rtol=1e-4)

    def test_mbsfn_bursts_follow_each_other_with_no_guard(self):
        rng = np.random.default_rng(2)
        sent = ["".join(map(str, rng.integers(0, 2, 3072))) for _ in range(3)]
        spec = "sf=1,code=1,shift=1,type=mt,format=7,mod=16qam"
        chips = np.concatenate([self.burst("tdd128", "dl", f"{spec},bits={bits}") for bits in sent])
        echoes = np.convolve(chips, [0, 0, 1, 0, 0, 0.3j] + 20 * [0] + [-0.3])
        echoes.astype(np.complex64).tofile(self.dir / "in.cf32")
        found = self.json("demod", "in.cf32", "--dir", "dl", "--cell", 77, "--burst", spec)
        self.assertEqual([slot["bursts"][0]["bits"] for slot in found["slots"]], sent)

    def test_a_standalone_midamble_is_measured(self):
        specs = ["type=midamble,shift=2,gain=-6", "sf=16,code=1,shift=1,format=0"]
        alone = self.burst("tdd128", "ul", specs[0])
        self.assertEqual(list(np.flatnonzero(alone)), list(range(352, 496)))
        np.roll(self.burst("tdd128", "ul", specs[0], specs[1] + ",bits=" + "01" * 44), 3).tofile(
            self.dir / "in.cf32")
        found = self.json("demod", "in.cf32", "--dir", "ul", "--cell", 77, "--burst", specs[0],
                          "--burst", specs[1])["slots"][0]["bursts"]
        self.assertEqual([burst["bits"] for burst in found], ["", "01" * 44])
        self.assertAlmostEqual(found[1]["power_db"] - found[0]["power_db"], 6, delta=0.1)
        self.assertAlmostEqual(found[0]["delay_chips"], 3, delta=0.05)

    def test_what_the_standard_forbids(self):
        plain = "sf=16,code=1,shift=1,format=0"
        for options, specs, words in (
                (["--kcell", 6], [plain], "it must be 4, 8 or 16"),
                (["--kcell", 4], ["sf=16,code=1,shift=2,format=0"], "the odd ones"),
                (["--type", 2], [plain], "is for burst type 1"),
                (["--type", "mt"], [plain], "which tdd384 lacks"),
                ([], [plain, "sf=16,code=2,shift=1,format=5"], "cannot share a slot"),
                ([], ["sf=32,code=1,shift=1,format=0"], "8 or 16"),
                ([], [plain + ",mod=8psk"], "8PSK, which tdd384 lacks"),
                ([], [plain + ",table=e-puch"], "wrong for the E-PUCH"),
                ([], ["type=sch,code=3"], "no C2"),
                (["--reversed"], [plain], "reversed")):
            with self.subTest(words):
                bursts = [word for spec in specs for word in ("--burst", spec)]
                self.refused(["burst", "--mode", "tdd384", "--dir", "dl", "--cell", 0, *options,
                              *bursts, "-o", "x.cf32"], words)


class Cells(WideTest):
    @needs_shared
    def test_the_sch_equals_its_table(self):
        lines = (SHARED / "spec/tables/tdd-sch.txt").read_text().splitlines()
        rows = [line.split() for line in lines if line[0] != "#"]
        for mode, case, group in ("tdd384", 1, 6), ("tdd384", 2, 19), ("tdd768", 2, 28):
            scale = RATES[mode]
            (self.dir / "cell.ini").write_text(
                f"[cell]\nmode = {mode}\ncode = {4 * group + 1}\nsch_case = {case}\nsch_slot = 3\n"
                "sch_gain_db = 30\n[recording]\nduration_ms = 20")
            self.utraphy("gen", "cell.ini", "-o", "out.cf32")
            samples = np.fromfile(self.dir / "out.cf32", np.complex64)
            chips = np.fft.ifft(np.fft.fft(samples) *
                                air.rrc_spectrum(np.fft.fftfreq(len(samples), 1 / 2)))[::2]
            for index, pattern in enumerate(rows[32 * (case - 1) + group][2:]):
                slot = 15 * (1 - index // case) + 3 + 8 * (index % case)
                start = scale * (2560 * slot + 48 * group + 720 * (group >= 16))
                wanted = sch_code("p", scale) + sum(
                    (1j if j else 1) * (1 if sign == "+" else -1) * sch_code(number, scale)
                    for sign, j, number in re.findall(r"([+-])(j?)C(\d+)", pattern)) / 3 ** 0.5
                self.assert_multiple(chips[start:start + 256 * scale], wanted, -30)

    def test_scan_finds_the_mode_of_the_examples(self):
        for mode, case in ("tdd384", 2), ("tdd768", 1):
            sent = self.json("gen", ROOT / f"examples/{mode}.ini", "-o", "cell.sigmf-data")
            (cell,) = self.json("scan", "cell.sigmf-data")["cells"]
            self.assertEqual((cell["mode"], cell["code"], cell["sch_case"]),
                             (mode, sent["code"], case))
            self.assertAlmostEqual(cell["freq_offset_hz"], 12000, delta=30)
            self.assertAlmostEqual(cell["clock_ppm"], 20, delta=1)
            self.assertEqual([block["bits"] for block in cell["bch"] if block["crc_ok"]],
                             [block["bits"] for block in sent["bch"]])
            self.utraphy("scan", "cell.sigmf-data", "--mode", "tdd128", status=1)

    def test_noise_has_no_cell_in_any_mode(self):
        noise = np.random.default_rng(3).normal(size=(800000, 2)).astype(np.float32)
        message = self.utraphy("scan", "-", "--format", "cf32", "--rate", "8M",
                               stdin=noise.tobytes(), status=1).stderr
        self.assertIn("tdd128, tdd384, tdd768", message)

    def test_mistakes_in_cell_files(self):
        cell = "[cell]\nmode = tdd384\ncode = 0\n"
        for text, words in (
                (cell + "switching_point = 3", "give uplink_slots"),
                (cell + "sch_case = 2\nsch_slot = 7", "from 0 to 6"),
                (cell + "sch_case = 2\nuplink_slots = 8", "slot 8 has the SCH"),
                (cell + "[burst]\nslot = 0\ncode = 3", "kept for the beacon"),
                (cell + "[slot 0]\ntype = 2", "line 4"),
                (cell + "[slot 1]\ntype = 3\n[burst]\nslot = 1\ncode = 1", "no slot format"),
                (cell + "[recording]\nrate_hz = 2M", "below the chip rate"),
                ("[cell]\ncode = 0\nsch_case = 1", "for tdd384 and tdd768")):
            with self.subTest(words):
                (self.dir / "cell.ini").write_text(text)
                self.refused(["gen", "cell.ini", "-o", "out.cf32"], words)
