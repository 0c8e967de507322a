# SPDX-License-Identifier: GPL-3.0-or-later
"""Dense matrices in double precision, written from the papers."""

import numpy as np
from scipy.linalg import hadamard


def convolution(taps, columns, rows=None):
    """The tall Toeplitz matrix of a filter, cut or padded to `rows`."""
    rows = rows or columns + len(taps) - 1
    matrix = np.zeros((rows, columns), complex)
    for delay, value in enumerate(taps):
        matrix += value * np.eye(rows, columns, -delay)
    return matrix


def dft(size):
    return np.exp(-2j * np.pi * np.outer(range(size), range(size)) / size) / np.sqrt(size)


def codes(name, size):
    return hadamard(size) / np.sqrt(size) if name == "walsh" else dft(size).conj()


def cibs_pair(code, block_len, guard_len):
    """C and G of equation (4)."""
    padding = np.eye(block_len + guard_len, block_len)
    return np.kron(code[:, None], padding), np.kron(code.conj(), np.eye(block_len + guard_len))


def block_equalizer(channel, noise_var):
    """Equation (9), or with noise the MMSE equalizer."""
    if noise_var == 0:
        return np.linalg.pinv(channel)
    gram = channel.conj().T @ channel
    return np.linalg.solve(gram + noise_var * np.eye(len(gram)), channel.conj().T)


def fft_equalizer(taps, block_len, guard_len, noise_var):
    """Equation (10), folding as often as a short block needs."""
    fold = np.eye(block_len)[:, np.arange(block_len + guard_len) % block_len]
    spectrum = np.exp(-2j * np.pi * np.outer(range(block_len), range(len(taps))) / block_len) @ taps
    folded_noise = noise_var * np.trace(fold @ fold.T) / block_len
    weights = spectrum.conj() / (abs(spectrum) ** 2 + folded_noise)
    return dft(block_len).conj().T @ np.diag(weights) @ dft(block_len) @ fold


def apply(matrix, stream):
    """A matrix on each block of a stream."""
    return (np.reshape(stream, (-1, matrix.shape[1])) @ matrix.T).ravel()
