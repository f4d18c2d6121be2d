"""The daylight steps of the site's year: sun, air, what the grid accepts, and the price."""

import math
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from xlsizing.equipment.module import ModuleOutput, module_output
from xlsizing.parallel.cache import SimulationCache
from xlsizing.resource.calendar import on_weekdays_of
from xlsizing.resource.prices import SALE, PriceSteps
from xlsizing.resource.sun import Sky, sky
from xlsizing.resource.year import Year, at_step, common_step
from xlsizing.studies.pvpark.inputs import ParkInputs
from xlsizing.studies.pvpark.settings import ParkModule

_STEPS_PER_BLOCK = 16_384  # so that the module model's arrays stay in the processor's cache
_MAX_CACHED_BYTES = 30_000_000
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class DaylightSteps:
    """All that is known of each daylight step but its irradiance. No level of sunlight changes it."""

    indices: np.ndarray  # among all the steps of the year
    step_minutes: int
    weight_h: float  # the hours that each stands for
    air_c: np.ndarray
    # For each unit of the sun's height, how far it is in front of the modules, and east along the rows.
    sun_ahead: np.ndarray
    sun_eastward: np.ndarray
    absorbed_kw: np.ndarray  # the most that the grid takes in the first year
    prices: PriceSteps | None
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.indices)

    def select(self, chosen: np.ndarray, weight_h: float) -> "DaylightSteps":
        """Keep the steps at the positions `chosen`, each standing for `weight_h` hours."""
        return replace(
            self,
            indices=self.indices[chosen],
            weight_h=weight_h,
            air_c=self.air_c[chosen],
            sun_ahead=self.sun_ahead[chosen],
            sun_eastward=self.sun_eastward[chosen],
            absorbed_kw=self.absorbed_kw[chosen],
            prices=_select_prices(self.prices, chosen),
        )


class ModuleState(NamedTuple):
    """One new, clean, unshaded module in each daylight step."""

    power_w: np.ndarray
    vmp_v: np.ndarray
    beam_share: np.ndarray  # of the light on it


class ModuleBlock(NamedTuple):
    """The light on a module, and all that the module model gives, in a run of daylight steps."""

    span: slice
    beam_w_m2: np.ndarray
    plane_w_m2: np.ndarray
    output: ModuleOutput


class Daylight:
    """The daylight steps and the light in them. It remembers the module states that were last asked for."""

    def __init__(self, weather: Year, light: Sky, steps: DaylightSteps) -> None:
        self.weather = weather
        self.sky = light
        self.steps = steps
        self._sky_blocks = _split_sky(light, len(steps))
        self._states: OrderedDict[tuple[str, float], ModuleState] = OrderedDict()
        self._derived: dict[Hashable, Any] = {}
        state_bytes = len(ModuleState._fields) * steps.air_c.nbytes
        self._max_states = max(_MAX_CACHED_BYTES // state_bytes, 2)

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings about the series and the light."""
        return (*self.steps.notes, *self.sky.notes)

    def recall(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """Return what `make` works out from this daylight, calling it only once for each key."""
        if key not in self._derived:
            self._derived[key] = make()
        return self._derived[key]

    def plane_w_m2(self, tilt_deg: float) -> np.ndarray:
        """Return the irradiance on modules at a tilt, in each step."""
        return np.concatenate([np.add(*light.plane_w_m2(tilt_deg)) for _, light in self._sky_blocks])

    def module_blocks(self, module: ParkModule, tilt_deg: float) -> Iterator[ModuleBlock]:
        """Run the module model at a tilt, a block of steps at a time."""
        for span, light in self._sky_blocks:
            beam_w_m2, diffuse_w_m2 = light.plane_w_m2(tilt_deg)
            plane_w_m2 = beam_w_m2 + diffuse_w_m2
            output = module_output(module, plane_w_m2, self.steps.air_c[span])
            yield ModuleBlock(span, beam_w_m2, plane_w_m2, output)

    def module_state(self, module: ParkModule, tilt_deg: float) -> ModuleState:
        """Return a module's power and voltage at a tilt, in each step."""
        key = (module.name, tilt_deg)
        if key in self._states:
            self._states.move_to_end(key)
            return self._states[key]

        count = len(self.steps)
        state = ModuleState(np.empty(count), np.empty(count), np.empty(count))
        for block in self.module_blocks(module, tilt_deg):
            state.power_w[block.span] = block.output.power_w
            state.vmp_v[block.span] = block.output.vmp_v
            state.beam_share[block.span] = block.beam_w_m2 / np.maximum(block.plane_w_m2, 1e-9)
        self._states[key] = state
        if len(self._states) > self._max_states:
            self._states.popitem(last=False)
        return state

    def sample(self, count: int | None) -> "Daylight":
        """Take `count` steps spread through the year, weighted so that they keep its irradiation.

        Unlike means, they keep the peaks that inverters clip.
        """
        if count is None or count >= len(self.steps):
            return self
        strides = np.arange(count)
        jitter = strides * _GOLDEN_RATIO % 1  # so that no stride falls in step with the days
        chosen = ((strides + jitter) * len(self.steps) / count).astype(int)
        plane_w_m2 = self.plane_w_m2(abs(self.sky.site.latitude_deg))
        weight_h = self.steps.weight_h * plane_w_m2.sum() / plane_w_m2[chosen].sum()
        return Daylight(self.weather, self.sky.taking(chosen), self.steps.select(chosen, float(weight_h)))


def load_daylight(inputs: ParkInputs, cache: SimulationCache) -> Daylight:
    """Prepare the site's daylight at its level of sunlight, reusing what no level changes."""
    weather = inputs.weather_at_levels(cache)
    light = sky(weather, inputs.site)
    site_at_any_level = inputs.site.model_copy(update={"sun_level": 1.0})
    key = ("daylight steps", site_at_any_level, id(inputs.weather), id(inputs.grid), id(inputs.prices))
    steps = cache.recall(key, lambda: _find_steps(inputs, weather, light), inputs)
    return _join(weather, light, steps)


def hourly_daylight(inputs: ParkInputs, weather: Year) -> Daylight:
    """Prepare the daylight of the hourly means of finer weather."""
    columns = {name: at_step(values, 60) for name, values in weather.columns.items()}
    hourly = replace(weather, step_minutes=60, columns=columns)
    light = sky(hourly, inputs.site)
    return _join(hourly, light, _find_steps(inputs, hourly, light))


def _join(weather: Year, light: Sky, steps: DaylightSteps) -> Daylight:
    """Repeat the light of each weather step where the grid or the prices have finer steps."""
    repeats = weather.step_minutes // steps.step_minutes
    if repeats > 1:
        light = light.taking(np.arange(len(steps)) // repeats)
    return Daylight(weather, light, steps)


def _find_steps(inputs: ParkInputs, weather: Year, light: Sky) -> DaylightSteps:
    """Bring the weather, grid and price series to one step, and keep the steps that have light."""
    grid = inputs.grid_series()
    prices = inputs.price_series()
    if grid is not None and prices is not None and prices.dates is not None:
        grid = on_weekdays_of(grid, prices.dates, "Grid")
    series = {"weather": weather, "grid": grid, "prices": prices}
    given = {name: year for name, year in series.items() if year is not None}
    step_minutes, step_notes = common_step(given)
    series_notes = [note for year in given.values() for note in year.notes]

    repeats = weather.step_minutes // step_minutes
    indices = np.flatnonzero(np.repeat(light.lit, repeats))
    if grid is None:
        absorbed_kw = np.full(len(indices), np.inf)
    else:
        absorbed_kw = at_step(grid.columns["absorbed_kw"], step_minutes)[indices]
    sun_ahead, sun_eastward = _sun_offsets(light)
    return DaylightSteps(
        indices=indices,
        step_minutes=step_minutes,
        weight_h=step_minutes / 60,
        air_c=weather.columns["temp_air_c"][indices // repeats],
        sun_ahead=np.repeat(sun_ahead, repeats),
        sun_eastward=np.repeat(sun_eastward, repeats),
        absorbed_kw=absorbed_kw,
        prices=_select_prices(PriceSteps.of(prices, SALE, step_minutes), indices),
        notes=(*series_notes, *step_notes),
    )


def _sun_offsets(light: Sky) -> tuple[np.ndarray, np.ndarray]:
    """Return how far the sun is in front of the modules, and east along the rows, per unit of its height."""
    facing = math.radians(light.site.facing_deg)
    bearing = np.radians(light.azimuth_deg) - facing
    distance = np.where(light.zenith_deg < 90, np.tan(np.radians(light.zenith_deg)), 0.0)
    east_sign = math.copysign(1, math.cos(facing))
    ahead = distance * np.maximum(np.cos(bearing), 0)
    eastward = distance * np.sin(bearing) * east_sign
    return ahead, eastward


def _select_prices(prices: PriceSteps | None, chosen: np.ndarray) -> PriceSteps | None:
    if prices is None:
        return None
    return replace(prices, above=prices.above[chosen])


def _split_sky(light: Sky, count: int) -> list[tuple[slice, Sky]]:
    if count <= _STEPS_PER_BLOCK:
        return [(slice(0, count), light)]
    spans = [slice(start, start + _STEPS_PER_BLOCK) for start in range(0, count, _STEPS_PER_BLOCK)]
    return [(span, light.taking(span)) for span in spans]
