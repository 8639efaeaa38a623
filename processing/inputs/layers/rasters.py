"""A band of a population raster: its values, and whether they can be people."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsProcessingContext, QgsRasterLayer

from ....solvers.arrays import Floats, Mask
from ....solvers.errors import PlanningError
from ....solvers.language import number, tr
from ....solvers.monitor import Monitor
from ....solvers.routing import earth
from ...framework.opening import Raster, raster_of
from .coordinates import to_degrees

SQUARE_METRES_PER_KM2 = 1e6
_SAMPLE_SIDE = 1500
_PEAKS_TRIED = 20
_FILL_VALUES = (255, 32_767, 32_768, 65_535, *(10**digits - 1 for digits in range(4, 10)))
_ALWAYS_FILL = 1e9
# People per km², over the most crowded square kilometre of a raster.
_DENSEST_ON_EARTH, _EMPTIEST, _TOWN = 250_000, 2, 500
_MOST_PER_M2 = 0.2
_DENSITY_WORDS = re.compile(r"densi|dichte|(?<![a-z])pd(?![a-z])|(per|/)[ _]?(sq[ _.]*)?km", re.I)
_COLOURS = (gdal.GCI_PaletteIndex, gdal.GCI_RedBand, gdal.GCI_GreenBand, gdal.GCI_BlueBand)


@dataclass(frozen=True)
class Band:
    layer: Raster
    number: int
    dataset: gdal.Dataset

    @classmethod
    def open(cls, layer: Raster | None, number: int) -> Band:
        dataset = gdal.Open(layer.path) if layer and layer.path else None
        if layer is None or dataset is None:
            raise PlanningError(
                tr("The population raster must be a file that holds values, such as a GeoTIFF.")
            )
        if number > dataset.RasterCount:
            raise PlanningError(
                tr('Raster "{layer}" has no band {band}.', layer=layer.name, band=number)
            )
        return cls(layer, number, dataset)

    @property
    def size(self) -> Floats:
        """Columns and rows."""
        return np.array([self.dataset.RasterXSize, self.dataset.RasterYSize])

    @property
    def _band(self) -> gdal.Band:
        return self.dataset.GetRasterBand(self.number)

    def place(self, pixel: Floats) -> Floats:
        x0, x_by_column, x_by_row, y0, y_by_column, y_by_row = self.dataset.GetGeoTransform()
        column, row = pixel[:, :1], pixel[:, 1:]
        return column * [x_by_column, y_by_column] + row * [x_by_row, y_by_row] + [x0, y0]

    def areas(self, pixel: Floats) -> Floats:
        """In square metres."""
        layer = self.layer
        west, east, north, south = (
            earth.to_xyz(
                to_degrees(self.place(pixel + shift), layer.crs, layer.transforms, layer.name)
            )
            for shift in ([-0.5, 0], [0.5, 0], [0, -0.5], [0, 0.5])
        )
        return np.sqrt(np.square(np.cross(east - west, north - south)).sum(axis=1))

    @cached_property
    def pixel_area(self) -> float:
        return float(self.areas(self.size[None] / 2)[0])

    def read(self, corner: Floats, size: Floats, thinned: Floats | None = None) -> Floats:
        """NaN for what is marked as no data."""
        band, shape = self._band, size if thinned is None else thinned
        window = [int(one) for one in (*corner, *size, *shape)]
        data = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        mask = band.GetMaskBand().ReadRaster(*window, buf_type=gdal.GDT_Byte)
        if data is None or mask is None:
            raise PlanningError(
                tr('Raster "{layer}" is damaged and cannot be read.', layer=self.layer.name)
            )
        stored = np.frombuffer(data, float).reshape(-1, window[4])
        values = stored * (band.GetScale() or 1) + (band.GetOffset() or 0)
        has_data = (np.frombuffer(mask, np.uint8).reshape(stored.shape) > 0) & np.isfinite(values)
        for low, high in self.layer.no_data[self.number]:
            has_data &= (values < low) | (values > high)
        return np.where(has_data, values, np.nan)

    def is_fill(self, values: Floats) -> Mask:
        """The usual stand-ins for no data, where no other value comes near them."""
        return np.isin(values, self._fill_values) | (values > _ALWAYS_FILL)

    @cached_property
    def _sample(self) -> Floats:
        return np.nan_to_num(self.read(np.zeros(2), self.size, np.minimum(self.size, _SAMPLE_SIDE)))

    @cached_property
    def _fill_values(self) -> list[int]:
        sample = self._sample
        highest = sample[~np.isin(sample, _FILL_VALUES) & (sample <= _ALWAYS_FILL)].max(initial=0)
        is_byte = self._band.DataType == gdal.GDT_Byte
        return [one for one in _FILL_VALUES if one > 2 * highest and (is_byte or one != 255)]

    def _people(self, values: Floats) -> Floats:
        return np.where(self.is_fill(values) | ~(values > 0), 0, values)

    @cached_property
    def _peak(self) -> float:
        """The highest mean value over a square kilometre, sought around the highest pixels."""
        sample = self._people(self._sample)
        side = np.clip(round(1000 / np.sqrt(self.pixel_area)), 1, self.size)
        tried = min(_PEAKS_TRIED, sample.size)
        highest = np.argpartition(sample, -tried, axis=None)[-tried:]
        spots = np.column_stack(np.unravel_index(highest, sample.shape)[::-1]) + 0.5
        corners = np.clip(spots * self.size / sample.shape[::-1] - side / 2, 0, self.size - side)
        return max(float(self._people(self.read(one, side)).mean()) for one in corners.round())

    def peak_density(self, is_density: bool) -> float:
        """People per km² where they are most, if the values are read in this way."""
        return self._peak * (1 if is_density else SQUARE_METRES_PER_KM2 / self.pixel_area)

    @property
    def is_called_density(self) -> bool:
        band = self._band
        names = (self.layer.name, Path(self.layer.path).stem)
        return any(map(_DENSITY_WORDS.search, (*names, band.GetDescription(), band.GetUnitType())))

    @property
    def holds_density(self) -> bool:
        """Too crowded as counts and not as a density, or else called a density."""
        is_crowded = self.peak_density(False) > _DENSEST_ON_EARTH >= self.peak_density(True)
        return is_crowded or self.is_called_density

    def report(self, is_density: bool, monitor: Monitor) -> None:
        name, band = self.layer.name, self._band
        if band.GetColorInterpretation() in _COLOURS:
            monitor.warn(
                tr(
                    'Raster "{layer}" seems to be a picture, and its colours were counted as '
                    "people. Use the raster of values that it was drawn from.",
                    layer=name,
                )
            )
        if self.dataset.RasterCount > 1:
            title = band.GetDescription()
            (monitor.warn if self.number == 1 else monitor.note)(
                tr(
                    'Raster "{layer}" has {count} bands, and only band {band} was read. Choose '
                    "another as the raster band (BAND).",
                    layer=name,
                    count=self.dataset.RasterCount,
                    band=f'{self.number} ("{title}")' if title else self.number,
                )
            )
        if doubt := self._doubt(is_density):
            peak = tr(
                'Read in this way, raster "{layer}" has {peak} people per km² where they are most.',
                layer=name,
                peak=number(self.peak_density(is_density)),
            )
            monitor.warn(f"{peak} {doubt}")

    def _doubt(self, is_density: bool) -> str:
        peak = self.peak_density(is_density)
        differs = abs(self.pixel_area / SQUARE_METRES_PER_KM2 - 1) > 0.01
        if not is_density and differs and self.holds_density:
            return tr(
                'It seems to hold a density. If so, tick "Values are people per km²" (DENSITY).'
            )
        if peak > _DENSEST_ON_EARTH:
            return tr("No city is that crowded. Check the raster's unit and its no-data value.")
        is_tiny = self._people(self._sample).max() < _MOST_PER_M2
        if 0 < peak < (_TOWN if is_tiny else _EMPTIEST):
            return tr(
                "That is very few. If its values are per m² or per hectare, turn them into people "
                "per km² with the raster calculator. If they are counts, leave "
                '"Values are people per km²" (DENSITY) off.'
            )
        return ""


def holds_density(raster: QgsRasterLayer | str, band: int = 1) -> bool:
    """A guess, for a form to preselect: people per km², rather than people in each pixel."""
    layer = QgsRasterLayer(raster, Path(raster).stem) if isinstance(raster, str) else raster
    opened = raster_of(layer, QgsProcessingContext()) if layer.isValid() else None
    return Band.open(opened, band).holds_density
