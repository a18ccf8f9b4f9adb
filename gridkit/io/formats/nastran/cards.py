"""Bulk data as cards with numbered fields, whether it is in small, large or free field.

The text stays in one buffer, and a field is cut out of all cards of a kind at once.
"""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gridkit.errors import FormatError
from gridkit.runtime.arrays import Array, offsets_of

_LONGEST_FIELD = 80
_BLANK = ord(" ")


class Cards:
    """All cards of a text, in their order. Field 0 is the first after the name."""

    def __init__(self, text: str) -> None:
        raw = (text.expandtabs(8) if "\t" in text else text).encode().upper()
        self._bytes = np.frombuffer(raw + b"\n" + b" " * _LONGEST_FIELD, np.uint8)
        self._find_lines()
        self._commas = np.append(self._where(","), len(self._bytes))
        self._first_comma = self._commas.searchsorted(self._starts)
        self._n_commas = self._commas.searchsorted(self._stops) - self._first_comma
        # A comma further right is a remark behind fixed fields.
        self._n_commas[self._commas[self._first_comma] > self._starts + 72] = 0

        ends = np.where(self._n_commas, self._commas[self._first_comma], self._starts + 8)
        heads: Array = np.strings.strip(self._cut(self._starts, np.minimum(ends, self._stops)))
        kinds, kind_of_line = np.unique(heads, return_inverse=True)
        large = np.strings.startswith(kinds, b"*") | np.strings.endswith(kinds, b"*")
        self._width = np.where(large, 16, 8)[kind_of_line]
        self._slots = offsets_of(self._fields_per_line())
        opens = np.flatnonzero(np.strings.isalpha(kinds.astype("S1"))[kind_of_line])
        if np.strings.startswith(kinds, b"=").any():
            raise FormatError("it replicates cards with '=', which is not supported")
        self._bounds = self._slots[np.append(opens, len(heads))]
        self._names = np.strings.rstrip(heads[opens], b"* ")
        self.kinds = {kind.decode("latin-1").rstrip("* ") for kind in kinds if kind[:1].isalpha()}

    def _where(self, character: str) -> Array:
        return np.flatnonzero(self._bytes == ord(character))

    def _find_lines(self) -> None:
        """Find the lines that hold something before their comment."""
        stops = self._where("\n")
        starts = np.append(0, stops[:-1] + 1)
        dollars = np.append(self._where("$"), len(self._bytes))
        stops = np.minimum(stops, dollars[dollars.searchsorted(starts)])
        spans = np.column_stack([starts, stops]).ravel()
        filled = (stops > starts) & (np.maximum.reduceat(self._bytes, spans)[::2] > _BLANK)
        self._starts, self._stops = starts[filled], stops[filled]

    def _fields_per_line(self) -> Array:
        """Count 8 or 4, or more for a free line that goes on where its continuation mark would."""
        counts = 64 // self._width
        lines = np.flatnonzero(self._n_commas > counts)
        last = self._commas[self._first_comma[lines] + self._n_commas[lines] - 1] + 1
        lead = np.strings.lstrip(self._cut(last, self._stops[lines])).astype("S1")
        is_mark = np.isin(lead, [b"", b"+", b"*"]) | np.strings.isalpha(lead)
        given = self._n_commas[lines] - is_mark
        counts[lines] *= -(-given // counts[lines])
        return counts

    def _cut(self, starts: Array, stops: Array) -> Array:
        lengths = stops - starts
        width = int(np.clip(lengths.max(initial=1), 1, _LONGEST_FIELD))
        table = sliding_window_view(self._bytes, width)[np.where(lengths > 0, starts, 0)]
        if lengths.min(initial=width) < width:
            table[np.arange(width) >= lengths[:, None]] = _BLANK
        return table.view(f"S{width}")[:, 0]

    def named(self, name: str) -> Array:
        """Return the positions of all cards with this name."""
        return np.flatnonzero(self._names == name.encode())

    def texts(self, cards: Array, field: int | Array) -> Array:
        """Return one field of each card, without blanks around it."""
        slots = self._bounds[cards] + field
        exists = slots < self._bounds[cards + 1]
        lines = self._slots.searchsorted(np.where(exists, slots, 0), "right") - 1
        column, width = slots - self._slots[lines], self._width[lines]
        starts = self._starts[lines] + 8 + column * width
        stops = starts + width
        if (n_commas := self._n_commas[lines]).any():
            comma = self._first_comma[lines] + column
            starts = np.where(n_commas, self._commas.take(comma, mode="clip") + 1, starts)
            stops = np.where(n_commas, self._commas.take(comma + 1, mode="clip"), stops)
        stops = np.where(exists, np.minimum(stops, self._stops[lines]), starts)
        return np.strings.strip(self._cut(starts, stops))

    def lengths(self, cards: Array) -> Array:
        """Return how many fields each card has room for."""
        return self._bounds[cards + 1] - self._bounds[cards]

    def all_texts(self, card: int) -> Array:
        """Return all fields of one card."""
        count = self.lengths(np.array([card]))[0]
        return self.texts(np.full(count, card), np.arange(count))

    def integers(self, cards: Array, field: int, default: int = 0) -> Array:
        """Return one field of each card as a whole number."""
        texts = self.texts(cards, field)
        digits = texts.view(np.uint8).reshape(len(texts), texts.itemsize)
        plain = np.strings.isdigit(np.strings.lstrip(texts, b"+")) | (texts == b"")
        self._require(plain & (np.strings.str_len(texts) < 19), cards, texts, "a whole number")
        values = np.zeros(len(texts), np.int64)
        for column in digits.T:
            values = np.where(column >= ord("0"), values * 10 + (column & 15), values)
        return np.where(texts == b"", default, values)

    def reals(self, cards: Array, field: int) -> Array:
        """Return one field of each card as a real number; 1.5-3 and 1.5D-3 mean 1.5E-3."""
        texts = self.texts(cards, field)
        texts = np.where(texts == b"", b"0", texts)
        try:
            return texts.astype(np.float64)
        except ValueError:
            plain = b"\n".join(texts.tolist()).replace(b"D", b"E")
            words = re.sub(rb"(?<=[\d.]) *(?=[-+])", b"E", plain).split(b"\n")
        try:
            return np.array(words, np.float64)
        except ValueError:
            number = re.compile(rb"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d+)?")
            self._require(np.array([*map(number.fullmatch, words)], bool), cards, texts, "a number")
            raise

    def _require(self, valid: Array, cards: Array, texts: Array, wanted: str) -> None:
        if not valid.all():
            at = valid.argmin()
            parts = self._names[cards[at]], self.texts(cards[at : at + 1], 0)[0], texts[at]
            name, label, text = (part.decode("latin-1") for part in parts)
            raise FormatError(f"card {name} {label} has {text!r} where {wanted} belongs")
