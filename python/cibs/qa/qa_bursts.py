# SPDX-License-Identifier: GPL-3.0-or-later
"""The burst layer and the offset-aware despreader, against the frame's definition."""

import numpy as np
import oracle
import pytest
from gnuradio import cibs
from hypothesis import given
from hypothesis import strategies as st
from link_support import W, impaired
from support import assert_close, db, gaussian, power, qpsk, run, run_sinks, tag, tags_of

INFO = cibs.frame_info(W)


def known_qpsk(state, count):
    values = []
    for _ in range(count):
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        values.append(complex(1 - 2 * (z >> 63), 1 - 2 * (z >> 62 & 1)) / np.sqrt(2))
    return np.array(values)


def documented_frame(user, data):
    """The default frame's chips, written from docs/frame.md."""
    level = np.sqrt(256 / 4352)
    signs = np.cumprod([1] + [1 - 2 * (0x041FAB376938BCA3 >> j & 1) for j in range(64)])
    preamble = level * np.kron(signs, np.tile(known_qpsk(0x10000 + user, 16), 4))
    tones = np.exp(
        2j * np.pi * np.outer(np.arange(-64, 2048 + 64), user + 16 * np.arange(128)) / 2048
    )
    sounding = level * tones @ known_qpsk(0x20000 + user, 128) / np.sqrt(128)
    training = np.kron(oracle.codes("walsh", 16)[user], np.pad(known_qpsk(user, 256), (0, 16)))
    body = [training, training, data[: 9 * 4352], training, data[9 * 4352 :], training]
    return np.concatenate(
        [np.zeros(64), preamble, sounding, np.zeros(64), *body, sounding, np.zeros(512)]
    )


def root_raised_cosine():
    """From its spectrum."""
    edge = np.clip((abs(np.fft.fftfreq(8192, 0.5)) - 0.325) / 0.35, 0, 1)
    return 2 * np.fft.ifft(np.cos(np.pi / 2 * edge)).real[np.arange(-16, 16)]


def test_the_frame_is_as_documented():
    data = gaussian(np.random.default_rng(1), 17 * 4352) / 4
    pulses = np.kron(documented_frame(5, data), [1, 0]) * 0.1 * np.sqrt(4352 / 256)
    expected = np.convolve(pulses, root_raised_cosine())[16 : 16 + len(pulses)]
    assert_close(run(cibs.burst_tx(W, 5, amplitude=0.1), data), expected, 1e-4)


@given(
    st.sampled_from([(4, "walsh"), (16, "walsh"), (7, "dft")]),
    st.integers(1, 40),
    st.integers(0, 5),
    st.sampled_from([None, 5]),
    st.integers(0, 2**32),
)
def test_offsets_are_undone_exactly(codes, block_len, guard_len, chunk, seed):
    rng, users = np.random.default_rng(seed), codes[0]
    w = cibs.waveform_cibs(users, block_len, guard_len, codes[1])
    offsets = rng.uniform(-0.2, 0.2, users) / w.chips_per_block
    wanted = gaussian(rng, users, 3, w.separated_len)
    wanted[0] = 0
    turns = np.exp(2j * np.pi * np.outer(offsets, np.arange(3 * w.chips_per_block)))
    chips = np.einsum("mn,mbk->mbnk", oracle.codes(codes[1], users), wanted).reshape(users, -1)
    despreader = cibs.despreader(w)
    despreader.set_offsets(offsets)
    found = run(despreader, (chips * turns).sum(axis=0), outputs=users, chunk=chunk)
    assert_close(found, wanted, 1e-5)
    assert db(power(found[0]) / power(wanted) / users) < -110


def test_codes_that_coincide_harm_only_their_own_users():
    w, rng = cibs.waveform_cibs(4, 8, 0, "dft"), np.random.default_rng(1)
    despreader, symbols = cibs.despreader(w), qpsk(rng, 8)
    despreader.set_offsets([0.5 / 32, -0.5 / 32, 0, 0])
    found = run(despreader, np.kron(w.code(3), symbols) + 1e-4 * gaussian(rng, 32), outputs=4)
    assert_close(found[3], symbols, 1e-3)
    assert np.abs(found).max() < 2


@pytest.mark.parametrize("chunk", [None, 1000])
def test_the_bare_chain(chunk):
    rng = np.random.default_rng(2)
    count = INFO.data_blocks * 256
    symbols, received = qpsk(rng, 2, count + 512), 0
    for user, gain, offset in [(0, -25, 0.1), (1, 0, -0.1)]:
        chain = [cibs.spreader(W, user), cibs.chip_interleaver(W), cibs.burst_tx(W, user)]
        received = received + impaired(
            run(chain, symbols[user], chunk=chunk),
            taps=[[1, 0.4j]],
            delays=77.3 + user,
            gains_db=gain,
            carrier_offsets=0.01 + offset / 4352,
            clock_ppm=20,
        )
    for user in range(2):
        chain = [cibs.burst_rx(W), cibs.despreader(W, [user]), cibs.fft_equalizer(W)]
        (sink,) = run_sinks(chain, received, chunk=chunk)
        assert_close(sink.data(), np.pad(symbols[user], (0, count - 512)), 0.05)
        assert [offset for offset, _ in tags_of(sink, "cibs_frame")] == [0, count]


def test_tags_for_the_radio():
    chips, block = np.zeros(2 * 17 * 4352), cibs.burst_tx(W, chip_rate=1e5, start_time=2e9 + 0.5)
    (sink,) = run_sinks(
        cibs.burst_tx(W), chips, tags=[tag(18 * 4352, "mark", 1), tag(5, "packet_len", 9)]
    )
    assert tags_of(sink, "packet_len") == [(0, INFO.samples), (INFO.samples, INFO.samples)]
    assert tags_of(sink, "mark") == [(INFO.samples + 2 * (64 + 4160 + 2176 + 64 + 3 * 4352), 1)]

    (sink,) = run_sinks(block, chips)
    lengths, times = tags_of(sink, "packet_len"), tags_of(sink, "tx_time")
    assert [offset for offset, _ in lengths] == [offset for offset, _ in times] and len(times) >= 2
    for n, ((offset, length), (_, (seconds, fraction))) in enumerate(zip(lengths, times)):
        assert offset == n * length and length < INFO.samples and 0 <= fraction < 1
        assert seconds - 2e9 + fraction == pytest.approx(0.5 + n * INFO.samples / 2e5, abs=1e-9)
