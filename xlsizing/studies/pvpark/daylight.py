"""The daylight steps of the site's year: sun, air, what the grid accepts, and the price."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlsizing.equipment.module import module_output
from xlsizing.resource.prices import SALE, PriceSteps
from xlsizing.resource.sun import Sky, sky
from xlsizing.resource.year import Year, at_step, common_step
from xlsizing.studies.pvpark.inputs import ParkInputs
from xlsizing.studies.pvpark.settings import ParkModule

_STEPS_AT_ONCE = 16_384  # so that the module model's arrays stay in the processor's cache
_CACHE_BYTES = 50_000_000


class Lit(NamedTuple):
    """One clean, unshaded module in each step."""

    plane_w_m2: np.ndarray
    beam_share: np.ndarray
    power_w: np.ndarray
    vmp_v: np.ndarray
    voc_v: np.ndarray


@dataclass(frozen=True)
class Daylight:
    """Arrays have a value for each of `steps`, each of which stands for `step_h` hours."""

    weather: Year
    sky: Sky
    steps: np.ndarray  # places in the year
    step_minutes: int
    step_h: float
    air_c: np.ndarray
    absorbed_kw: np.ndarray
    prices: PriceSteps | None
    notes: tuple[str, ...]

    @functools.cached_property
    def sun_offsets(self) -> tuple[np.ndarray, np.ndarray]:
        """For each unit of the sun's height, how far it is ahead of the panels, and along the rows
        eastward.
        """
        facing, zenith = math.radians(self.sky.site.facing_deg), np.radians(self.sky.zenith_deg)
        bearing = np.radians(self.sky.azimuth_deg) - facing
        distance = np.where(self.sky.zenith_deg < 90, np.tan(zenith), 0.0)
        east = math.copysign(1, math.cos(facing))
        return distance * np.maximum(np.cos(bearing), 0), distance * np.sin(bearing) * east

    @functools.cached_property
    def lit(self) -> Callable[[ParkModule, float], Lit]:
        """A module's state at a tilt."""
        return functools.lru_cache(maxsize=max(_CACHE_BYTES // (5 * self.air_c.nbytes), 2))(self._lit)

    @functools.cached_property
    def _pieces(self) -> list[tuple[slice, Sky]]:
        spans = [slice(at, at + _STEPS_AT_ONCE) for at in range(0, len(self.steps), _STEPS_AT_ONCE)]
        return [(span, self.sky.taking(span)) for span in spans]

    def _lit(self, module: ParkModule, tilt_deg: float) -> Lit:
        state = np.empty((5, len(self.steps)))
        for span, light in self._pieces:
            beam, diffuse = light.plane_w_m2(tilt_deg)
            plane = state[0, span] = beam + diffuse
            state[1, span] = beam / np.maximum(plane, 1e-9)
            state[2, span], state[3, span], state[4, span], _ = module_output(module, plane, self.air_c[span])
        return Lit(*state)

    def sample(self, count: int | None) -> "Daylight":
        """Steps spread evenly through the year. Unlike means, they keep the peaks that inverters clip."""
        if count is None or count >= len(self.steps):
            return self
        golden = (math.sqrt(5) - 1) / 2  # so that no stride falls in step with the days
        rows = ((np.arange(count) + np.arange(count) * golden % 1) * len(self.steps) / count).astype(int)
        plane = np.add(*self.sky.plane_w_m2(abs(self.sky.site.latitude_deg)))
        return replace(
            self,
            sky=self.sky.taking(rows),
            steps=self.steps[rows],
            step_h=self.step_h * plane.sum() / plane[rows].sum(),
            air_c=self.air_c[rows],
            absorbed_kw=self.absorbed_kw[rows],
            prices=self.prices and replace(self.prices, above=self.prices.above[rows]),
        )


def daylight(inputs: ParkInputs, weather: Year) -> Daylight:
    given = {"weather": weather, "grid": inputs.grid_series(), "prices": inputs.price_series()}
    years = {name: year for name, year in given.items() if year}
    step_minutes, step_notes = common_step(years)
    light, repeats = sky(weather, inputs.site), weather.step_minutes // step_minutes
    steps = np.flatnonzero(np.repeat(light.lit, repeats))
    absorbed_kw = np.full(len(steps), np.inf)
    if "grid" in years:
        absorbed_kw = at_step(years["grid"].columns["absorbed_kw"], step_minutes)[steps]
    prices = PriceSteps.of(given["prices"], SALE, step_minutes)
    return Daylight(
        weather=weather,
        sky=light.taking(np.arange(len(steps)) // repeats) if repeats > 1 else light,
        steps=steps,
        step_minutes=step_minutes,
        step_h=step_minutes / 60,
        air_c=weather.columns["temp_air_c"][steps // repeats],
        absorbed_kw=absorbed_kw,
        prices=prices and replace(prices, above=prices.above[steps]),
        notes=(*(note for year in years.values() for note in year.notes), *step_notes, *light.notes),
    )


def hourly_means(weather: Year) -> Year:
    return replace(
        weather,
        step_minutes=60,
        columns={name: at_step(values, 60) for name, values in weather.columns.items()},
    )
