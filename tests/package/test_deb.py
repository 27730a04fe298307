# SPDX-License-Identifier: GPL-2.0-or-later
"""The packages of build/deb, unpacked. Neither they nor the module are installed."""

import os
import shutil
import unittest

from installed import ROOT, Installed

DEB = ROOT / "build/deb"


class Packages(Installed, unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.make_root()
        for name in "utraphy", "libphy0", "libphy-dev", "utraphy-dkms":
            cls.call("dpkg-deb", "-x", next(DEB.glob(f"{name}_*.deb")), cls.root)

    def test_lintian_has_no_errors(self):
        self.call("lintian", "--allow-root", "--fail-on", "error", *DEB.glob("*.changes"))

    def test_the_driver_comes_with_its_rules_and_group(self):
        self.assertTrue((self.root / "lib/udev/rules.d/60-utraphy.rules").exists())
        script = self.call("dpkg-deb", "-I", next(DEB.glob("utraphy-dkms_*.deb")), "postinst")
        self.assertIn("systemd-sysusers", script)
        self.assertIn("/usr/lib/dkms/common.postinst", script)

    def test_dkms_builds_the_module_for_each_kernel(self):
        tree = DEB / "dkms"
        shutil.rmtree(tree, ignore_errors=True)
        tree.mkdir()
        module = next((self.usr / "src").iterdir()).name.replace("-", "/", 1)
        for series in os.environ["KERNELS"].split():
            headers = (ROOT / "build/kernel" / series / "headers").resolve()
            release = headers.name.removeprefix("linux-headers-")
            self.call("dkms", "build", module, "-k", release, "--kernelsourcedir", headers,
                      "--dkmstree", tree, "--sourcetree", self.usr / "src",
                      "--installtree", self.root / "lib/modules")
            built = next((tree / module / release).glob("*/module/utraphy.ko*"))
            self.assertIn(release, self.call("modinfo", "-F", "vermagic", built))
