# SPDX-License-Identifier: GPL-2.0-or-later
"""burst, demod, demo and bench."""

import numpy as np

from harness import SHARED, CommandTest, needs_shared, shared_cases

CELL = ["--mode", "tdd128", "--dir", "ul", "--cell", "7", "--kcell", "8"]
BITS = "0110100111" * 8 + "01001110"
SPEC = "sf=16,code=3,shift=2,format=0"


def bits_of(document):
    return [[burst["bits"] for burst in slot["bursts"]] for slot in document["slots"]]


class Vectors(CommandTest):
    @needs_shared
    def test_burst_equals_the_other_implementation(self):
        cases = shared_cases("burst")
        self.assertEqual(len(cases), 13)
        for case in cases:
            for cpu in "best", "scalar":
                with self.subTest(case["file"], cpu=cpu):
                    self.utraphy("burst", *case["options"], "-o", "out.cf32",
                                 env={"UTRAPHY_CPU": cpu})
                    ours = np.fromfile(self.dir / "out.cf32", np.complex64)
                    theirs = np.fromfile(SHARED / "vectors" / case["file"], np.complex64)
                    scale = np.vdot(ours, theirs).real / np.vdot(ours, ours).real
                    self.assertGreater(scale, 0)
                    error = np.linalg.norm(scale * ours - theirs) / np.linalg.norm(theirs)
                    self.assertLess(error, 10 ** (-60 / 20))

    @needs_shared
    def test_demod_decodes_the_other_implementation(self):
        cases = shared_cases("demod")
        self.assertEqual(len(cases), 5)
        for case in cases:
            for cpu in "best", "scalar":
                with self.subTest(case["file"], cpu=cpu):
                    found = self.json("demod", SHARED / "vectors" / case["file"],
                                      *case["options"], env={"UTRAPHY_CPU": cpu})
                    self.assertEqual(bits_of(found), case["bits"])

    @needs_shared
    def test_demod_reads_every_transmit_vector_without_its_gains(self):
        for case in shared_cases("burst"):
            with self.subTest(case["file"]):
                options = [",".join(part for part in option.split(",")
                                    if not part.startswith(("bits=", "gain=")))
                           for option in case["options"]]
                sent = [o.split("bits=")[1] for o in case["options"] if "bits=" in o]
                found = self.json("demod", SHARED / "vectors" / case["file"], *options)
                self.assertEqual(bits_of(found), [sent])


class Slots(CommandTest):
    def slot(self, spec=SPEC):
        self.utraphy("burst", *CELL, "--burst", f"{spec},bits={BITS}", "-o", "slot.cf32")
        return np.fromfile(self.dir / "slot.cf32", np.complex64)

    def demod(self, samples, *args, **options):
        samples.astype(np.complex64).tofile(self.dir / "in.cf32")
        return self.json("demod", "in.cf32", *CELL, "--burst", SPEC, *args, **options)

    def test_any_scale_and_the_measurements(self):
        slot = self.slot()
        power_db = 10 * np.log10(np.mean(abs(slot[:352]) ** 2))
        turned = np.roll(slot, 5) * np.exp(2j * np.pi * 200 / 1.28e6 * np.arange(864))
        for scale_db in -200, 0, 200:
            burst = self.demod(turned * 10 ** (scale_db / 20))["slots"][0]["bursts"][0]
            self.assertEqual(burst["bits"], BITS)
            self.assertAlmostEqual(burst["power_db"], power_db + scale_db, delta=0.1)
            self.assertAlmostEqual(burst["delay_chips"], 5, delta=0.05)
            self.assertAlmostEqual(burst["freq_error_hz"], 200, delta=5)

    def test_allocations(self):
        np.testing.assert_array_equal(self.slot("sf=16,code=3,shift=default,format=0"), self.slot())
        self.refused(["burst", *CELL, "--burst", "sf=16,code=1,shift=common,format=0", "-o", "x"],
                     "burst 1", "downlink")

    def test_pipes(self):
        data = self.utraphy("burst", *CELL, "--burst", f"{SPEC},bits={BITS}", "-o", "-",
                            "--format", "ci16").stdout
        text = self.utraphy("demod", "-", "--format", "ci16", *CELL, "--burst", SPEC, stdin=data)
        self.assertIn(BITS, text.stdout.decode())

    def test_a_truncated_file_is_used_as_far_as_it_goes(self):
        slot = self.slot()
        self.assertEqual(bits_of(self.demod(np.tile(slot, 3)[:-100])), [[BITS]] * 2)
        self.assertIn("truncated", self.utraphy("demod", "in.cf32", *CELL, "--burst", SPEC).stderr)
        slot[:500].tofile(self.dir / "short.cf32")
        self.refused(["demod", "short.cf32", *CELL, "--burst", SPEC], "too short", "864")

    def test_noise_and_silence_have_no_bursts(self):
        noise = np.random.default_rng(1).normal(size=(4 * 864, 2)) @ [1, 1j]
        for samples in noise, 0 * noise:
            found = self.demod(samples, status=1)
            self.assertEqual([s["bursts"][0]["present"] for s in found["slots"]], [False] * 4)

    def test_bad_descriptors_name_the_burst_and_the_field(self):
        first = ["burst", *CELL, "-o", "out.cf32", "--burst", f"{SPEC},bits={BITS}"]
        for spec, words in {
            f"sf=8,code=2,shift=1,format=10,bits={BITS * 2}": ["code", "branch", "burst 1"],
            f"sf=16,code=1,shift=9,format=0,bits={BITS}": ["shift is 9", "1 to 8"],
            f"sf=16,code=1,shift=1,format=10,bits={BITS}": ["format 10", "spreading factor 8"],
            f"sf=16,code=17,shift=1,format=0,bits={BITS}": ["code is 17"],
            f"sf=3,code=1,shift=1,format=0,bits={BITS}": ["sf"],
            "sf=16,code=1,shift=1,format=0,bits=0101": ["4 bits", "88"],
            "sf=16,code=1,shift=1,format=0,bits=01x1": ["bits", "place 3"],
            "sf=16,code=1,shift=1,format=0": ["bits= is missing"],
            "sf=16,code=1,format=0": ["shift= is missing"],
            "sf=16,cod=1": ["'cod'"],
            "sf=16,sf=8": ["twice"],
            "sf=16,code=1,shift=1,format=0,gain=nan": ["gain"],
            "sf=16,code=1,shift=1,format=0,mod=16qam": ["format 0", "16QAM"],
        }.items():
            with self.subTest(spec):
                self.refused([*first, "--burst", spec], "burst 2", *words)
        self.assertFalse((self.dir / "out.cf32").exists())


class Usage(CommandTest):
    def test_every_command_has_help_with_an_example(self):
        listing = self.utraphy("--help").stdout.decode().split("Commands:\n")[1].split("\n\n")[0]
        names = [line.split()[0] for line in listing.splitlines()]
        self.assertLessEqual({"burst", "demod", "demo", "bench"}, set(names))
        for name in names:
            text = self.utraphy(name, "--help").stdout.decode()
            self.assertIn(f"utraphy {name}", text.split("Example:")[1])
            self.assertIn("--json", text)

    def test_mistakes(self):
        self.refused(["burp"], "no command 'burp'")
        self.refused(["demo", "--frames", "1"], "--frames")
        self.refused(["demo", "--seed"], "needs a value")
        self.refused(["demo", "--subframes", "-1"], "--subframes", "'-1'")
        self.refused(["demo", "extra"], "'extra'")
        self.refused(["demod", *CELL, "--burst", SPEC], "FILE is missing")
        self.refused(["demod", "none.ci16", *CELL, "--burst", SPEC], "none.ci16")
        self.refused(["bench", "none"], "no benchmark")

    def test_demo(self):
        result = self.json("demo", "--subframes", 2, "--engine", "soft")
        self.assertEqual((result["bits"], result["bit_errors"]), (2 * 7 * 16 * 88, 0))
        self.assertEqual(len(result["bursts"]), 16)

    def test_bench(self):
        (result,) = self.json("bench", "transmit")["results"]
        self.assertEqual((result["name"], result["unit"]), ("transmit", "us/slot"))
        self.assertGreater(result["value"], 0)
