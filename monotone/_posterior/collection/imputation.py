"""The posterior of the missing returns."""

import math

import numpy as np

from monobayes.models._kernels.layout import Records
from monobayes.monotone._kernels.completion import complete
from monobayes.monotone._kernels.layout import Batch, Panel
from monobayes.monotone._model.model import PanelModel

_DRAWS_A_CHAIN = 250
_CELLS_A_CHAIN = 2e7  # a large panel uses fewer draws


class Imputer:
    """Running sums, over evenly spaced draws of one chain, for each missing cell of the ordered panel."""

    def __init__(
        self, model: PanelModel, panel: Panel, specs: Records, draws: int, rng: np.random.Generator
    ) -> None:
        self._model, self._rng = model, rng
        self._rows, self._student = panel.rows, specs["student"] > 0
        self._values = model.values.T.copy()
        self._noise = np.zeros_like(self._values)
        self._missing = np.flatnonzero(np.isnan(self._values))
        self._center = panel.center[1 + self._missing // self._values.shape[1]]
        periods = np.repeat(np.arange(self._values.shape[1]), np.diff(panel.cell_start))
        self._latent_cells = panel.cells - 1, periods
        self._stride = math.ceil(draws / np.clip(_CELLS_A_CHAIN / self._values.size, 25, _DRAWS_A_CHAIN))
        self.count, self.sums = 0, np.zeros((2, len(self._missing)))

    def add(self, batch: Batch, earlier: int) -> None:
        if not len(self._missing):
            return
        for draw in range(-earlier % self._stride, len(batch.scalars), self._stride):
            self._values[self._latent_cells] = batch.cells[draw]
            complete(batch, draw, self._rows, self._student, self._values, self._noise, self._rng)
            offsets = self._values.take(self._missing) - self._center
            self.sums[0] += offsets
            self.sums[1] += offsets**2 + self._noise.take(self._missing) ** 2
            self.count += 1

    def pooled_with(self, others: list["Imputer"]) -> np.ndarray:
        """Return the three tables of `Imputed` (3, periods, assets), in the caller's order."""
        every = [self, *others]
        first, second = np.sum([own.sums for own in every], axis=0) / max(sum(own.count for own in every), 1)
        tables = np.stack([self._values, np.zeros_like(self._values), self._values + self._noise])
        tables[0].put(self._missing, self._center + first)
        tables[1].put(self._missing, np.sqrt(np.maximum(second - first**2, 0.0)))
        periods = np.argsort(self._model.data.period_order)
        return tables[:, self._model.asset_columns][:, :, periods].transpose(0, 2, 1)
