# SPDX-License-Identifier: GPL-2.0-or-later
"""make install, into a scratch folder."""

import unittest

from installed import ROOT, Installed


class Install(Installed, unittest.TestCase):
    @classmethod
    def make(cls, root, *goals):
        return cls.call("make", "-C", ROOT, *goals, f"DESTDIR={root}", "PREFIX=/usr")

    @classmethod
    def setUpClass(cls):
        cls.make_root()
        cls.make(cls.root, "install")

    def test_it_installs_no_package(self):
        calls = [line for line in self.make(self.root, "-nB", "install").splitlines()
                 if "scripts/need" in line]
        self.assertTrue(calls)
        self.assertTrue(all("--name" in line for line in calls), calls)

    def test_uninstall_leaves_no_file(self):
        root = self.dir / "a staging folder"
        self.make(root, "install", "install-driver")
        self.assertTrue(list(root.glob("usr/src/utraphy-*/dkms.conf")))
        self.make(root, "uninstall")
        self.assertEqual([path for path in root.rglob("*") if not path.is_dir()], [])
