"""A low-pass filter along one axis of an array, which holds up to its ends.

Wrapping round would join unrelated ends, and mirroring turns a fast wave into a slow bump at the
edge. So each line loses its linear trend, is continued by linear prediction, which carries waves
on and lets noise die away, and is then filtered by its Fourier transform.
"""

import math

import numpy as np

from gridkit.runtime.arrays import Array
from gridkit.runtime.threads import run_chunks

_PASSBAND = 0.7  # of the limit; above the limit itself, nothing passes
_REACH = 16  # how far a line is continued, in steps of the target
_ORDER = 24
_TRAINING_LINES, _TRAINING_WINDOWS = 256, 4096
_CHUNK = 1 << 19


def low_pass_lines(lines: Array, ratio: float) -> Array:
    """Return (lines, n) values without what samples `ratio` steps apart cannot hold."""
    from scipy import fft

    n = lines.shape[1]
    if n < 3:
        return lines
    ratio = min(ratio, n)
    stride, margin = max(min(int(ratio / 2), n // _ORDER), 1), math.ceil(_REACH * ratio)
    predictor = _train_predictor(lines, stride)
    length = fft.next_fast_len(n + 2 * margin, real=True)
    excess = (2 * ratio * fft.rfftfreq(length) - _PASSBAND) / (1 - _PASSBAND)
    gain = (1 + np.cos(np.pi * np.clip(excess, 0, 1))) / 2
    out = np.empty(lines.shape, lines.dtype)

    def work(start: int, stop: int) -> None:
        trend = _linear_trend(lines[start:stop])
        rest = lines[start:stop] - trend
        after, before = (_predict(own, predictor, stride, margin) for own in (rest, rest[:, ::-1]))
        waves = fft.rfft(np.hstack([before[:, ::-1], rest, after]), length)
        out[start:stop] = trend + fft.irfft(waves * gain, length)[:, margin : margin + n]

    run_chunks(work, len(lines), chunk=_CHUNK // length + 1)
    return out


def _linear_trend(lines: Array) -> Array:
    """Return the least-squares line through each row, in float64."""
    x = np.linspace(-1, 1, lines.shape[1])
    slopes = np.einsum("ij,j->i", lines, x) / np.sum(x * x)
    return lines.mean(axis=1, keepdims=True, dtype=np.float64) + slopes[:, None] * x


def _train_predictor(lines: Array, stride: int) -> Array:
    """Return weights, oldest first, that predict a value from earlier ones `stride` apart."""
    rng, n = np.random.default_rng(0), lines.shape[1]
    order = min(_ORDER, n // (2 * stride))
    sample = lines[rng.choice(len(lines), min(len(lines), _TRAINING_LINES), replace=False)]
    sample = sample - _linear_trend(sample)
    line = rng.integers(len(sample), size=(_TRAINING_WINDOWS, 1))
    first = rng.integers(n - order * stride, size=(_TRAINING_WINDOWS, 1))
    windows = sample[line, first + stride * np.arange(order + 1)]
    windows = np.vstack([windows, windows[:, ::-1]])  # both ways alike, which keeps it stable
    return np.linalg.lstsq(windows[:, :-1], windows[:, -1], rcond=1e-4)[0]


def _predict(lines: Array, predictor: Array, stride: int, count: int) -> Array:
    """Return the next values of each line, held within a few times its own range."""
    order, bound = len(predictor), 3 * np.abs(lines).max(axis=1)
    blocks = np.empty((order + math.ceil(count / stride), stride, len(lines)))
    blocks[:order] = lines[:, -order * stride :].T.reshape(order, stride, -1)
    for i in range(order, len(blocks)):
        blocks[i] = np.clip(np.einsum("i,ijk->jk", predictor, blocks[i - order : i]), -bound, bound)
    return blocks[order:].reshape(-1, len(lines))[:count].T
