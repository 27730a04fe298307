# SPDX-License-Identifier: GPL-2.0-or-later
"""The diagnostics where the card is missing. tests/guest runs them on one."""

from harness import CommandTest

MISSING = ("--card", "ffff:ff:1f.7")


class NoCard(CommandTest):
    def test_each_command_says_so(self):
        for command in ("top", "dump", "reset"):
            with self.subTest(command):
                done = self.utraphy(command, *MISSING, status=1)
                self.assertIn("no card", done.stderr)
                self.assertEqual(done.stdout, b"")
                self.assertIsInstance(self.json(command, *MISSING, status=1), dict)

    def test_prometheus_still_gets_a_figure(self):
        done = self.utraphy("top", "--prometheus", *MISSING, status=1)
        self.assertIn(b"\nutraphy_cards 0\n", done.stdout)
        self.refused(["top", "--prometheus", "--json"], "not both")
