# SPDX-License-Identifier: GPL-2.0-or-later
"""A full disk is an error that names its cause, and a closed pipe ends the command."""

import os
import signal
import subprocess

from harness import ROOT, UTRAPHY, CommandTest

GEN = ["gen", ROOT / "examples/tdd128.ini", "--duration", "40", "--format", "ci16"]
RUN = ["run", ROOT / "examples/node-b.ini", "--format", "ci16", "--duration"]
SIM = ["sim", "tdd128-12.2k-static", "--snr", "0", "--blocks", "2", "--threads", "1"]


class Output(CommandTest):
    def start(self, args, stdout, **options):
        return subprocess.run([UTRAPHY, *args], stdout=stdout, stderr=subprocess.PIPE, cwd=self.dir,
                              text=True, timeout=300, check=False, **options)

    def test_a_full_disk_under_a_file(self):
        for args in ([*GEN, "-o"], [*RUN, "40", "--tx"], [*RUN, "40", "--save-rx"],
                     [*RUN, "40", "--pcap"], [*SIM, "--svg"]):
            with self.subTest(args):
                self.refused([*args, "/dev/full"], "No space left on device")

    def test_a_full_disk_under_standard_output(self):
        self.utraphy(*GEN, "-o", "a.wav")
        for args in (["--help"], ["gen", "--help"], [*GEN, "-o", "-"], ["scan", "a.wav"],
                     ["scan", "a.wav", "--json"], ["sim", "--list"]):
            with self.subTest(args), open("/dev/full", "wb") as full:
                done = self.start(args, full)
                self.assertEqual(done.returncode, 2, done.stderr)
                self.assertIn("No space left on device", done.stderr)

    def test_a_closed_pipe_ends_a_long_run_and_leaves_no_part_of_a_file(self):
        args = [*RUN, "3600000", "--tx", "-", "--pcap", "a.pcap", "--save-rx", "a.sigmf-data"]
        reading, writing = os.pipe()
        os.close(reading)
        self.addCleanup(os.close, writing)
        done = self.start(args, writing)
        self.assertEqual((done.returncode, done.stderr), (-signal.SIGPIPE, ""))
        # Python ignores the signal, as systemd does for a service.
        done = self.start(args, writing, restore_signals=False)
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertIn("Broken pipe", done.stderr)
        self.assertEqual(os.listdir(self.dir), [])
