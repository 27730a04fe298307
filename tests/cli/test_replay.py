# SPDX-License-Identifier: GPL-2.0-or-later
"""utraphy replay, on traces that are written here from the format in docs/diagnostics.md."""

import random
import struct
import zlib

from harness import CommandTest

COPY, RECEIVE, DECODE = 1, 3, 4
DATA = bytes(range(200))
SOFT = ("--engine", "soft")


def trace(spans, opcode=COPY, value=len(DATA), version=1, arithmetic=0, later=b""):
    body = struct.pack("<8sIIQQIIII6I16s40x", b"\x89UPHY\r\n\x1a", version, 128 + len(later),
                       1_700_000_000 * 10**9, 0xABC, 0x010203, arithmetic, opcode, value,
                       *map(len, spans), b"avx2") + later + b"".join(spans)
    return body + struct.pack("<I", zlib.crc32(body))


def copy_trace(out=DATA, **fields):
    return trace([b"", DATA, b"", out, b"", b""], **fields)


class Replay(CommandTest):
    def save(self, content):
        (self.dir / "a.trace").write_bytes(content)
        return "a.trace"

    def test_shows_the_wrong_bytes_and_the_wrong_value(self):
        name = self.save(copy_trace(DATA[:70] + b"\xff\xff" + DATA[72:], value=7))
        report = self.json("replay", name, *SOFT, "--show", 1, status=1)
        self.assertEqual((report["job"], report["serial"], report["firmware"], report["time"]),
                         ("copy", "0000000000000abc", "1.2.3", "2023-11-14T22:13:20Z"))
        self.assertEqual(report["saved"], {"same": False, "differences": [
            {"what": "value", "got": 7, "expected": 200},
            {"what": "out", "bytes": 200, "wrong_bytes": 2,
             "first": [{"offset": 70, "got": 255, "expected": 70}]}]})
        text = self.utraphy("replay", name, *SOFT, status=1).stdout.decode()
        self.assertIn("at 71: got 0xff; expected 0x47", text)

    def test_a_right_result_passes_from_a_pipe_with_a_longer_header(self):
        content = copy_trace(DATA + b"left alone", later=b"new field")
        self.assertTrue(self.json("replay", "-", *SOFT, stdin=content)["saved"]["same"])

    def test_recomputes_a_decode_job(self):
        spans = [struct.pack("<BBxxI56x", 1, 0, 4), b"\x40" * 24, b"", b"\0\0\1\0", b"", b""]
        report = self.json("replay", self.save(trace(spans, DECODE, 1)), *SOFT, status=1)
        self.assertEqual(report["saved"]["differences"][0]["first"],
                         [{"offset": 2, "got": 1, "expected": 0}])

    def test_a_job_that_the_card_should_have_refused(self):
        report = self.json("replay", self.save(copy_trace(b"short")), *SOFT, status=1)
        self.assertIn("the job needs 200", report["saved"]["differences"][0]["expected"])

    def test_bad_files_are_named(self):
        good = copy_trace()
        for content, words in [
            (b"", "not a trace"),
            (b"[cell]\n" * 40, "not a trace"),
            (good[:50], "cut short"),
            (good[:-1], "cut short"),
            (good + b"\n", "goes on after"),
            (good.replace(b"\r\n", b"\n"), "as if it were text"),
            (good[:300] + b"?" + good[301:], "checksum"),
            (good[:12] + b"\xff" * 4 + good[16:], "header claims"),
            (good[:48] + b"\xff" * 4 + good[52:], "buffer claims"),
            (copy_trace(version=2), "version 2"),
            (copy_trace(opcode=RECEIVE, arithmetic=77), "arithmetic is 77"),
        ]:
            with self.subTest(words):
                self.refused(["replay", self.save(content)], "a.trace", words)
        self.refused(["replay", "missing.trace"], "missing.trace", "No such file")
        self.refused(["replay", "."], "directory")

    def test_nonsense_with_a_right_checksum_is_a_difference(self):
        rng = random.Random(1)
        for opcode in (0, 2, 3, 4, 257):
            spans = [rng.randbytes(rng.randrange(300)) for _ in range(6)]
            report = self.json("replay", self.save(trace(spans, opcode)), *SOFT, status=1)
            self.assertEqual(report["saved"]["differences"][0]["what"], "status")
