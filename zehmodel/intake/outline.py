"""What the ledger records of how a file was read. It is summed up part by part."""

import hashlib
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from zehmodel.readers.delivery import Delivery
from zehmodel.readers.vectors import Integers, grouped, microseconds
from zehmodel.store.ledger import Entry
from zehmodel.store.readings import ROWS_AT_ONCE
from zehmodel.store.series import KEY

_PRIME = 9973


class Outline:
    """Tells apart two ways of reading the same bytes. Whole numbers only, so it is the same in every release."""

    def __init__(self) -> None:
        self._totals: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
        self._layouts: dict[str, None] = {}
        self._edges_us: list[int] = []
        self._readings = self._rejects = 0

    def add(self, delivery: Delivery) -> None:
        readings = delivery.readings
        self._layouts |= dict.fromkeys(filter(None, delivery.layout.split(", ")))
        self._readings += readings.height
        self._rejects += delivery.rejects.height
        for part in readings.iter_slices(ROWS_AT_ONCE):
            start_us, end_us = microseconds(part["start"]), microseconds(part["end"])
            self._edges_us += [int(start_us.min()), int(end_us.max())]
            second = start_us // 1_000_000
            mwh = np.rint(part["kwh"].to_numpy().clip(-1e6, 1e6) * 1e6).astype(np.int64)
            series = grouped(part, KEY)
            sums = {
                "rows": series.counts(),
                "starts": series.sums(second),
                "ends": series.sums(end_us // 1_000_000),
                "energy": series.sums(mwh),
                "placement": series.sums(_remainder(second) * _remainder(mwh)),
                "estimates": series.sums(part["estimated"].to_numpy().astype(np.int64)),
            }
            for key, row in zip(series.keys.rows(), np.transpose(list(sums.values())).tolist(), strict=True):
                self._totals[key].update(dict(zip(sums, row, strict=True)))

    def described(self, entry: Entry) -> Entry:
        series = sorted((key, *counts.values()) for key, counts in self._totals.items())
        return replace(
            entry,
            layout=", ".join(self._layouts),
            outline=hashlib.sha256(repr((series, self._rejects)).encode()).hexdigest(),
            readings=self._readings + self._rejects,
            first_start_us=min(self._edges_us, default=None),
            last_end_us=max(self._edges_us, default=None),
        )


def _remainder(numbers: Integers) -> Integers:
    """As `%`, which is several times as slow."""
    return numbers - numbers // _PRIME * _PRIME
