# SPDX-License-Identifier: GPL-2.0-or-later
"""scan finds cells and reads their BCH, in signals that our transmitter did not make."""

import json

import numpy as np

import air
from air import BLOCK, SUBFRAME
from harness import LONG, SHARED, CommandTest, needs_shared, shared_cases

RATE = 1.92e6


def good_blocks(cell):
    return [block["bits"] for block in cell["bch"] if block["crc_ok"]]


class ScanTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.rng = np.random.default_rng(1)

    def signal(self, code, blocks, start=0, end=None, rate=RATE, sending=None, **channel):
        """Clean samples, and the blocks that are whole in them."""
        chips, sent = air.cell_chips(self.rng, code, blocks, **(sending or {}))
        end = end or len(chips)
        return air.record(self.rng, chips, rate, start, end, **channel), air.whole(sent, start, end)

    def scan(self, samples, snr_db=None, rate=RATE, options=(), **more):
        if snr_db is not None:
            samples = air.noisy(self.rng, samples, rate, snr_db)
        return self.json("scan", "-", "--format", "cf32", "--rate", rate, *options,
                         stdin=samples.astype("<c8").tobytes(), **more)["cells"]

    def check(self, cells, code, sent, freq_hz=0):
        self.assertEqual([cell["code"] for cell in cells], [code])
        self.assertEqual(good_blocks(cells[0]), sent)
        self.assertAlmostEqual(cells[0]["freq_offset_hz"], freq_hz, delta=100)


class Vectors(CommandTest):
    @needs_shared
    def test_cases(self):
        cases = shared_cases("scan")
        self.assertEqual(len(cases), 3)
        for case in cases:
            with self.subTest(case["file"]):
                (cell,) = self.json("scan", SHARED / "vectors" / case["file"],
                                    *case["options"])["cells"]
                self.assertEqual((cell["mode"], cell["code"]), ("tdd128", case["code"]))
                self.assertAlmostEqual(cell["freq_offset_hz"], case["freq_offset_hz"], delta=100)
                self.assertAlmostEqual(cell["clock_ppm"], case["clock_ppm"], delta=2)
                self.assertAlmostEqual(cell["snr_db"], case["snr_db"], delta=1)
                self.assertEqual(good_blocks(cell), case["bch"])

    @needs_shared
    def test_the_second_transmitter_codes_as_the_vector_does(self):
        stages = json.loads((SHARED / "vectors/bch-tdd128.json").read_text())
        self.assertEqual("".join(map(str, air.encode_bch(stages["block"]).ravel())),
                         stages["mapped"])

    @needs_shared
    def test_fdd_is_no_tdd_cell(self):
        for path in sorted((SHARED / "recordings").glob("*.sigmf-meta")):
            self.assertEqual(self.json("scan", path, "--mode", "tdd128", status=1)["cells"], [])


class Cells(ScanTest):
    def test_random_cells_and_channels(self):
        for seed in range(400 if LONG else 10):
            rng = self.rng = np.random.default_rng(seed)
            code, start = rng.integers(128), rng.uniform(40, BLOCK)
            rate = rng.choice([1.6e6, 1.92e6, 2e6, 2.048e6, 2.4e6, 2.56e6, 3333333.3, 5.12e6])
            sending = {"cycled": rng.random() < 0.3, "dwpts_db": rng.uniform(-3, 6),
                       "beside": rng.choice(range(3, 17), rng.integers(5), replace=False),
                       "traffic": {s: rng.uniform(-5, 30) for s in range(1, 7) if rng.random() < 0.6}}
            paths = [(rng.uniform(0, 11) + 1, rng.uniform(-10, 0)) for _ in range(rng.integers(3))]
            channel = {"freq_hz": rng.uniform(-20e3, 20e3), "ppm": rng.uniform(-50, 50),
                       "paths": [(0, 0)] + paths}
            snr_db = rng.choice([1, 3, 10, 40] if paths else [-4, 0, 10, 40])
            with self.subTest(seed=seed):
                samples, sent = self.signal(code, 5, start, 4.95 * BLOCK, rate, sending, **channel)
                cells = self.scan(air.noisy(rng, samples, rate, snr_db) * 10 ** rng.uniform(-25, 25),
                                  rate=rate)
                self.check(cells, code, sent, channel["freq_hz"])
                self.assertEqual(cells[0]["cycled"], sending["cycled"])
                self.assertAlmostEqual(cells[0]["clock_ppm"], channel["ppm"], delta=6)

    def test_every_code_group(self):
        for code in range(128) if LONG else (4 * group + group % 4 for group in range(32)):
            with self.subTest(code=code):
                samples, sent = self.signal(code, 1, end=3.2 * SUBFRAME, freq_hz=300 * code - 19e3)
                self.check(self.scan(samples, 20), code, sent, 300 * code - 19e3)

    def test_limits_of_frequency_and_clock(self):
        for freq_hz, ppm in (22e3, 100), (-22e3, -100):
            samples, sent = self.signal(77, 6, 9000, freq_hz=freq_hz, ppm=ppm)
            self.check(self.scan(samples, 0), 77, sent, freq_hz)

    def test_blocks_at_both_ends(self):
        for start in 0, 1000, SUBFRAME, 2 * SUBFRAME + 500, 3 * SUBFRAME + 900:
            with self.subTest(start=start):
                samples, sent = self.signal(5, 3, start, 2 * BLOCK + 3 * SUBFRAME + 848)
                self.assertEqual(len(sent), 2 if start else 3)
                cells = self.scan(samples, 10)
                self.check(cells, 5, sent)
                self.assertEqual(len(cells[0]["bch"]), len(sent))
                self.assertAlmostEqual(cells[0]["bch"][-1]["time_s"],
                                       (2 * BLOCK - start) / air.CHIP_RATE, delta=1e-6)

    def test_too_short_for_a_block(self):
        samples, _ = self.signal(90, 1, 500, 2.3 * SUBFRAME, freq_hz=7000)
        self.check(self.scan(samples, 20), 90, [], 7000)

    def test_full_slot_0_with_a_late_main_path(self):
        samples, sent = self.signal(18, 4, 3000, sending={"beside": range(3, 17)},
                                    paths=((0, -3), (5.5, -6), (13, 0)))
        self.check(self.scan(samples, 12), 18, sent)

    def test_fading_and_a_drifting_radio(self):
        samples, sent = self.signal(101, 24, 700, ppm=30, doppler_hz=30,
                                    paths=((0, 0), (2.3, 0), (6.6, -3)))
        time_s = np.arange(len(samples)) / RATE
        (cell,) = self.scan(samples * np.exp(2j * np.pi * 1000 * time_s ** 2), 12)
        self.assertEqual(good_blocks(cell), sent)

    def test_blocks_that_s2_announces_are_not_failures(self):
        samples, sent = self.signal(64, 7, sending={"idle": (1, 3, 4)}, freq_hz=-3000)
        cells = self.scan(samples, 5)
        self.check(cells, 64, [sent[n] for n in (0, 2, 5, 6)], -3000)
        self.assertEqual(len(cells[0]["bch"]), 4)

    def test_a_clear_cell_with_no_valid_block(self):
        samples, sent = self.signal(3, 14, sending={"broken": True})
        cells = self.scan(samples, 10)
        self.check(cells, 3, [])
        self.assertEqual(len(cells[0]["bch"]), len(sent))

    def test_several_cells(self):
        for name, starts in ("apart", (100, 2100, 17000)), ("in step", (100, 103.4, 94)):
            with self.subTest(name):
                made = [self.signal(code, 5, start, start + 4.2 * BLOCK - 0.1, freq_hz=freq_hz)
                        for code, start, freq_hz in zip((10, 57, 120), starts, (900, 1000, -700))]
                length = min(len(samples) for samples, _ in made)
                cells = self.scan(sum(samples[:length] for samples, _ in made), 15)
                self.assertEqual({cell["code"]: good_blocks(cell) for cell in cells},
                                 {code: sent for code, (_, sent) in zip((10, 57, 120), made)})

    def test_plain_c_kernels(self):
        samples, sent = self.signal(33, 2, freq_hz=-15e3, ppm=-20)
        self.check(self.scan(samples, 0, env={"UTRAPHY_CPU": "scalar"}), 33, sent, -15e3)


class Radios(ScanTest):
    def test_chip_rate(self):
        for start in 100, 100.25, 100.5:
            samples, sent = self.signal(8, 3, start, rate=air.CHIP_RATE, freq_hz=5000)
            self.check(self.scan(samples, 10, air.CHIP_RATE), 8, sent, 5000)

    def test_a_carrier_off_centre_between_louder_ones(self):
        rate = 10e6
        wanted, sent = self.signal(21, 1, rate=rate, freq_hz=2.004e6)
        for code, freq_hz in (50, 0.4e6), (99, 3.6e6):
            wanted = wanted + 30 * self.signal(code, 1, rate=rate, freq_hz=freq_hz)[0]
        self.check(self.scan(wanted, 10, rate, ("--offset", "2M")), 21, sent, 2.004e6)

    def test_swapped_i_and_q(self):
        samples, sent = self.signal(44, 2, freq_hz=9000)
        self.assertEqual(self.scan(1j * samples.conj(), 20, status=1), [])
        self.check(self.scan(1j * samples.conj(), 20, options=["--swap-iq"]), 44, sent, 9000)

    def test_dc_spike_and_loud_uplink(self):
        samples, sent = self.signal(71, 3, 4000, sending={"traffic": {1: 50, 2: 50, 3: 50}})
        self.check(self.scan(samples + 100 - 40j, 0), 71, sent)

    def test_junk_at_the_start(self):
        samples, sent = self.signal(12, 3, 20000, freq_hz=11e3)
        samples = air.noisy(self.rng, samples, RATE, 3).astype("<c8")
        for junk in (np.frombuffer(self.rng.bytes(8 * 4000), "<c8"), np.full(4000, 1e4 + 1e4j),
                     air.noise(self.rng, 4000, RATE, -90)):
            self.check(self.scan(np.concatenate([junk, samples[4000:]])), 12, sent, 11e3)

    def test_a_cell_that_comes_and_goes(self):
        first, sent = self.signal(83, 3, ppm=20, freq_hz=-8000)
        second, more = self.signal(83, 2, ppm=20, freq_hz=-8000)
        samples = np.concatenate([np.zeros(777777), first, np.zeros(555555), second, np.zeros(99999)])
        for snr_db in None, 3:
            cells = self.scan(samples, snr_db)
            self.check(cells, 83, sent + more, -8000)
            self.assertEqual(len(cells[0]["bch"]), 5)
            self.assertAlmostEqual(cells[0]["first_s"], 777777 / RATE, delta=0.006)

    def test_lost_samples(self):
        samples, sent = self.signal(29, 14, ppm=-15)
        cut = int(5.9 * BLOCK * RATE / air.CHIP_RATE)
        for lost in 5, 24, 1000:
            with self.subTest(lost=lost):
                (cell,) = self.scan(np.delete(samples, slice(cut, cut + lost)), 10)
                self.assertEqual(good_blocks(cell), sent)


class NoCell(ScanTest):
    def test_noise(self):
        seconds = 30 if LONG else 1
        samples = (air.noise(self.rng, int(seconds * RATE), RATE).view(np.float32) * 1100).astype("<i2")
        done = self.utraphy("scan", "-", "--format", "ci16", "--rate", "1.92M", status=1,
                            stdin=samples.tobytes())
        self.assertEqual(done.stdout, b"")
        for words in "no cell found", "-27.7 dBFS", "0.00% clipped", "1920000 Hz", "-20000 to +20000":
            self.assertIn(words, done.stderr)

    def test_clipping_is_named(self):
        samples = np.clip(air.noise(self.rng, 50000, RATE).view(np.float32) * 500, -128, 127)
        message = self.utraphy("scan", "-", "--format", "ci8", "--rate", RATE, status=1,
                               stdin=samples.astype("i1").tobytes()).stderr
        self.assertRegex(message, r"7\d\.\d\d% clipped")
        self.assertIn("gain", message)

    def test_what_is_not_a_cell(self):
        count = 200000
        chips, _ = air.cell_chips(self.rng, 40, 5, traffic={s: 0 for s in range(1, 7)})
        by_subframe = chips.reshape(-1, SUBFRAME)
        in_dwpts = np.arange(SUBFRAME) // 96 == 9
        signals = {
            "zeros": np.zeros(count),
            "a constant": np.ones(count),
            "a tone": np.exp(2j * np.pi * 0.1667 * np.arange(count)),
            "clicks": 1.0 * (np.arange(count) % 9600 == 77),
            "noise in a loop": np.tile(air.noise(self.rng, 9600, RATE), 20),
            "no DwPTS": air.record(self.rng, (by_subframe * ~in_dwpts).ravel(), RATE),
            "DwPTS alone": air.record(self.rng, (by_subframe * in_dwpts).ravel(), RATE),
            "a wrong rate": air.record(self.rng, chips, 2e6),
        }
        for name, samples in signals.items():
            with self.subTest(name):
                self.assertEqual(self.scan(samples, status=1), [])
                self.assertEqual(self.scan(samples, 20, status=1), [])
