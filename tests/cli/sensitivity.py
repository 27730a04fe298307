# SPDX-License-Identifier: GPL-2.0-or-later
"""Measures the table of docs/recordings.md: sensitivity.py [RECORDINGS A POINT]."""

import json
import subprocess
import sys

import numpy as np

import air
from harness import UTRAPHY

RATE = 2.048e6
BLOCKS = 10
CHANNELS = {
    "one path": ({}, {}, (-9, -8, -7, -6, -5)),
    "three paths": ({}, {"paths": ((0, 0), (1.6, -3), (6.3, -6))}, (-8, -7, -6, -5, -4)),
    "three paths, 16 codes in slot 0": ({"beside": range(3, 17)},
                                        {"paths": ((0, 0), (1.6, -3), (6.3, -6))}, (-3, 0, 3, 6)),
    "four paths fading at 220 Hz": ({}, {"paths": ((0, 0), (1, -3), (2, -6), (3, -9)),
                                         "doppler_hz": 220}, (-6, -4, -2, 0)),
}


def trial(rng, sending, channel, snrs_db):
    """For each SNR: found, blocks read, blocks sent, the error in Hz, and false cells."""
    code, start = rng.integers(128), rng.uniform(1, air.BLOCK)
    freq_hz, end = rng.uniform(-20e3, 20e3), start + BLOCKS * air.BLOCK
    chips, sent = air.cell_chips(rng, code, BLOCKS + 1, traffic={1: 10, 5: 3}, **sending)
    samples = air.record(rng, chips, RATE, start, end, freq_hz, rng.uniform(-25, 25), **channel)
    sent = set(air.whole(sent, start, end))
    for snr_db in snrs_db:
        done = subprocess.run(
            [UTRAPHY, "scan", "-", "--format=cf32", f"--rate={RATE}", "--json"], check=False,
            input=air.noisy(rng, samples, RATE, snr_db).astype("<c8").tobytes(), capture_output=True)
        cells = json.loads(done.stdout)["cells"]
        own = [cell for cell in cells if cell["code"] == code]
        read = {block["bits"] for cell in own for block in cell["bch"] if block["crc_ok"]}
        yield (len(own), len(read & sent), len(sent), own[0]["freq_offset_hz"] - freq_hz if own else 0,
               len(cells) - len(own))


def main():
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    for name, (sending, channel, snrs_db) in CHANNELS.items():
        rng = np.random.default_rng(1)
        results = np.array([list(trial(rng, sending, channel, snrs_db)) for _ in range(count)])
        for snr_db, (found, read, sent, error_hz, false) in zip(snrs_db, results.transpose(1, 2, 0)):
            print(f"{name:32} {snr_db:+3} dB: found {found.mean():4.0%}, "
                  f"blocks {read.sum() / sent.sum():6.1%}, "
                  f"{np.sqrt(np.sum(error_hz ** 2) / max(found.sum(), 1)):4.0f} Hz RMS, "
                  f"{false.sum():.0f} false cells", flush=True)


if __name__ == "__main__":
    main()
