# SPDX-License-Identifier: GPL-2.0-or-later
"""A second 1.28 Mcps transmitter and channel, for testing scan and gen against.

It follows TS 25.221 to 25.223 in floating point, shapes in the frequency domain, and shares nothing
with libphy but the numbers of the code tables, which the unit tests check.
"""

import re

import numpy as np

from harness import ROOT

CHIP_RATE = 1.28e6
SUBFRAME = 6400
BLOCK = 4 * SUBFRAME
S1, S2 = (135, 45, 225, 135), (315, 225, 315, 45)
SLOT_START = [0] + [1216 + 864 * n for n in range(6)]
QPSK = np.array([1j, 1, -1, -1j])
MULTIPLIERS = (-1, -1j, 1, 1, 1j, -1, -1, 1, -1j, 1j, 1, 1j, -1j, -1j, 1j, -1)
COLUMNS = (0, 20, 10, 5, 15, 25, 3, 13, 23, 8, 18, 28, 1, 11, 21,
           6, 16, 26, 4, 14, 24, 19, 9, 29, 12, 2, 7, 22, 27, 17)


def _codes(name, chips):
    text = (ROOT / f"libphy/codes/table_{name}.c").read_text().split("};")[0]
    digits = "".join(re.findall(r"0x([0-9A-F]+)", text))
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(digits), np.uint8)).reshape(-1, chips)
    return (2.0 * bits - 1) * 1j ** np.arange(1, chips + 1)


SYNC_DL, MIDAMBLES, SCRAMBLING = _codes("sync", 64), _codes("midamble", 128), _codes("scrambling", 16)
OVSF = np.array([[(-1) ** bin(int(f"{k:04b}"[::-1], 2) & i).count("1") for i in range(16)]
                 for k in range(16)])


def _punctured(error):
    kept = []
    for i in range(405):
        error -= 106
        if error <= 0:
            error += 810
        else:
            kept.append(i)
    return kept


def _bit_scrambler():
    p = [0] * 16 + [1]
    while len(p) < 16 + 352:
        p.append(p[-11] ^ p[-13] ^ p[-14] ^ p[-16])
    return np.array(p[16:])


KEPT, BIT_SCRAMBLER = (_punctured(1), _punctured(319)), _bit_scrambler()
INTERLEAVER = [i for column in COLUMNS for i in range(column, 352, 30)]


def encode_bch(block):
    """From 246 bits, as text, to bits by sub-frame, code and place."""
    remainder = 0
    for bit in block:
        remainder = (remainder << 1 & 0xffff) ^ (0x1021 if remainder >> 15 != int(bit) else 0)
    bits = [int(bit) for bit in block + f"{remainder:016b}"[::-1]]
    coded = np.array([np.convolve(bits, [int(tap) for tap in f"{generator:b}"]) % 2
                      for generator in (0o557, 0o663, 0o711)]).T.ravel()
    frames = [(coded[n::2][KEPT[n]] ^ BIT_SCRAMBLER)[INTERLEAVER] for n in (0, 1)]
    return np.array([(g[0::2], g[1::2][::-1]) for g in np.reshape(frames, (4, 176))])


def burst(cell, code, bits):
    """The data of a QPSK burst of spreading factor 16, with a gap for its midamble."""
    signature = MULTIPLIERS[code - 1] * OVSF[code - 1] * SCRAMBLING[cell]
    data = np.outer(QPSK[2 * bits[0::2] + bits[1::2]], signature).ravel()
    return np.concatenate([data[:352], np.zeros(144), data[352:], np.zeros(16)])


def midamble(cell, shift, kcell=8):
    return MIDAMBLES[cell][(np.arange(144) + (kcell - shift) * (128 // kcell)) % 128]


def _slot(rng, cell, codes, fixed=()):
    """Codes of power 1/2 each, with default midambles for K = 8."""
    chips = np.zeros(864, complex)
    for n, code in enumerate(codes):
        chips += burst(cell, code, fixed[n] if n < len(fixed) else rng.integers(0, 2, 88))
    shifts = [(code + 1) // 2 for code in codes]
    for shift in set(shifts):
        chips[352:496] += np.sqrt(shifts.count(shift)) * midamble(cell, shift)
    return chips / np.sqrt(2)


def cell_chips(rng, cell, blocks, cycled=False, beside=(), traffic=None, dwpts_db=0, idle=(),
               broken=False):
    """Returns the chips and the blocks sent. The P-CCPCH has power 1.

    beside: more codes in slot 0; traffic: {slot: dB}; idle: blocks that S2 announces as not sent;
    broken: the P-CCPCH carries random bits.
    """
    sent = ["".join(map(str, rng.integers(0, 2, 246))) for _ in range(blocks)]
    chips = np.zeros((blocks, 4, SUBFRAME), complex)
    for n, block in enumerate(sent):
        bits = encode_bch(block)
        for i, subframe in enumerate(chips[n]):
            now = cell ^ (cycled and i >= 2)
            subframe[:864] = _slot(rng, now, (1, 2, *beside),
                                   () if broken or n in idle else bits[i])
            phase = np.radians((S2 if n + 1 in idle else S1)[i])
            subframe[896:960] = SYNC_DL[cell // 4] * np.exp(1j * phase) * 10 ** (dwpts_db / 20)
            for slot, db in (traffic or {}).items():
                start = SLOT_START[slot]
                subframe[start:start + 864] = _slot(rng, now, (2 * slot + 1, 2 * slot + 2)) * \
                    10 ** (db / 20)
    return chips.ravel(), sent


def rrc_spectrum(cycles_a_chip):
    return np.cos(np.pi / 2 * np.clip((np.abs(cycles_a_chip) - 0.39) / 0.22, 0, 1))


def _fading(rng, time_s, doppler_hz):
    coarse = np.linspace(time_s[0], time_s[-1], 2000)
    waves = np.exp(2j * np.pi * (np.outer(coarse, doppler_hz * np.cos(rng.uniform(0, np.pi, 16))) +
                                 rng.random(16)))
    return np.interp(time_s, coarse, waves.sum(1) / 4)


def record(rng, chips, rate, start=0.0, end=None, freq_hz=0, ppm=0, paths=((0, 0),), doppler_hz=0):
    """Samples of the chips from `start` to `end`, through paths of (delay in chips, dB)."""
    over, pad = 8, SUBFRAME // 2
    spectrum = np.tile(np.fft.fft(np.pad(chips, pad)), over)
    cycles = np.fft.fftfreq(len(spectrum), 1 / over)
    band = np.abs(cycles) < 0.61
    step = CHIP_RATE * (1 + ppm * 1e-6) / rate
    at = (np.arange(start, len(chips) if end is None else end, step) + pad) * over
    time_s, i = np.arange(len(at)) / rate, at.astype(int)
    x = at - i

    def through(some):
        shaped = np.zeros_like(spectrum)
        shaped[band] = over * spectrum[band] * rrc_spectrum(cycles[band]) * sum(
            10 ** (db / 20) * np.exp(2j * np.pi * (rng.random() * (len(paths) > 1) -
                                                   cycles[band] * delay)) for delay, db in some)
        y = np.fft.ifft(shaped)
        return (x * (x - 1) * ((x + 1) * y[i + 2] - (x - 2) * y[i - 1]) / 6 +  # Lagrange, cubic
                (x + 1) * (x - 2) * ((x - 1) * y[i] - x * y[i + 1]) / 2)

    if doppler_hz:
        samples = sum(through([path]) * _fading(rng, time_s, doppler_hz) for path in paths)
    else:
        samples = through(paths)
    scale = sum(10 ** (db / 10) for _, db in paths) ** -0.5
    return scale * samples * np.exp(2j * np.pi * freq_hz * time_s)


def noise(rng, count, rate, snr_db=0):
    """White noise, snr_db below 1 in a bandwidth of the chip rate."""
    scale = np.sqrt(rate / CHIP_RATE / 2) * 10 ** (-snr_db / 20)
    return scale * rng.standard_normal(2 * count, np.float32).view(np.complex64)


def noisy(rng, samples, rate, snr_db):
    return samples + noise(rng, len(samples), rate, snr_db)


def whole(sent, start, end):
    """The blocks whose four bursts lie between two chips."""
    return [block for n, block in enumerate(sent)
            if start <= n * BLOCK and n * BLOCK + 3 * SUBFRAME + 848 <= end]
