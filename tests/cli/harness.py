# SPDX-License-Identifier: GPL-2.0-or-later
"""What the command's tests share. UTRAPHY names the binary under test."""

import json
import os
import pathlib
import subprocess
import tempfile
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
UTRAPHY = ROOT / os.environ.get("UTRAPHY", "build/bin/utraphy")
LONG = "UTRAPHY_LONG" in os.environ

needs_shared = unittest.skipUnless(SHARED.is_dir(), "../shared is absent")


def shared_cases(command):
    """The cases of the shared vectors for one subcommand."""
    cases = json.loads((SHARED / "vectors/cases.json").read_text())
    return [c for c in cases if c["command"] == command]


class CommandTest(unittest.TestCase):
    """Each test gets a scratch folder, self.dir."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.dir = pathlib.Path(scratch.name)

    def utraphy(self, *args, status=0, stdin=b"", env=None):
        """Runs the command and checks its status. stdout stays bytes; stderr is text."""
        sanitizers = {"ASAN_OPTIONS": "exitcode=99", "UBSAN_OPTIONS": "exitcode=99"}
        done = subprocess.run([UTRAPHY, *map(str, args)], input=stdin, capture_output=True,
                              env={**os.environ, **sanitizers, **(env or {})}, cwd=self.dir,
                              timeout=900, check=False)
        done.stderr = done.stderr.decode(errors="replace")
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def json(self, *args, **options):
        return json.loads(self.utraphy(*args, "--json", **options).stdout)

    def refused(self, args, *words, **options):
        """Checks for status 2 and a message with each of the words."""
        message = self.utraphy(*args, status=2, **options).stderr
        for word in words:
            self.assertIn(word, message)
