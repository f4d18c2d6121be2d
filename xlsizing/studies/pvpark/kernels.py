"""The park's output in every year of its life, compiled. Sets with the same shade are computed once."""

from typing import NamedTuple

import numpy as np

from xlsizing.compiled import inlined, kernel


class Rows(NamedTuple):
    """The field, as far as shade depends on it."""

    number: int
    columns: int
    last_columns: int
    tiers: int
    set_width_m: float
    footprint_m: float
    rise_m: float
    pitch_m: float


class Chain(NamedTuple):
    """All between a module and the grid. Each loss has a value at which it does nothing."""

    modules_a_set: float  # less soiling
    least_module_v: float
    shade_impact: float
    dc_kept: float  # through the DC cables
    ageing: np.ndarray  # by year, falling
    mppt_efficiency: float
    own_use_kw: float
    input_limit_kw: np.ndarray  # by step
    efficiency_lines: np.ndarray
    ac_limit_kw: float
    ac_kept: float  # through the AC cables, the transformer and the link
    export_limit_kw: float
    accepted_kw: np.ndarray  # by step, in the first year
    accepted_growth: np.ndarray  # by year


@inlined
def shadow(rows: Rows, ahead: float, eastward: float) -> tuple[float, float]:
    """The share of the next row's slope in shade, and how far the shadow moves west, in metres.

    `ahead` and `eastward` are the sun's distances along the ground for each unit of its height.
    """
    cast_m = rows.footprint_m + rows.rise_m * ahead
    if cast_m <= rows.pitch_m:
        return 0.0, 0.0
    reach = rows.pitch_m / cast_m
    return 1 - reach, rows.rise_m * eastward * reach


@inlined
def _shaded_columns(rows: Rows, westward_m: float) -> tuple[int, int, float]:
    """How many columns the shadow spans wholly, how many in part, and that part."""
    moved = min(abs(westward_m) / rows.set_width_m, rows.columns)
    clear = int(moved)  # columns at the sun's end of a row
    start = 0 if westward_m >= 0 else rows.columns - rows.last_columns
    end = start + rows.last_columns
    whole = (rows.number - 2) * max(rows.columns - clear - 1, 0) + max(end - max(start, clear + 1), 0)
    partial = (rows.number - 2) * (clear < rows.columns) + (start <= clear < end)
    return whole, partial, 1 - (moved - clear)


@inlined
def _line_at(lines: np.ndarray, input_kw: float) -> int:
    line = 0
    for start in range(1, lines.shape[1]):
        line += input_kw >= lines[0, start]
    return line


@inlined
def _add_inverters(ac_kw: np.ndarray, chain: Chain, sets: int, new_kw: float, limit_kw: float) -> None:
    """Adds, for each year, the output of `sets` inverters whose new modules offer `new_kw` each."""
    ageing, lines, own_use_kw, ac_limit_kw = (
        chain.ageing,
        chain.efficiency_lines,
        chain.own_use_kw,
        chain.ac_limit_kw,
    )
    line = _line_at(lines, min(new_kw * ageing[0], limit_kw))
    oldest_kw = new_kw * ageing[-1]
    if min(oldest_kw, limit_kw) >= lines[0, line] and oldest_kw >= own_use_kw:
        intercept, slope = lines[1, line], lines[2, line]  # one piece serves all years, which is quick
        for year in range(len(ac_kw)):
            input_kw = min(new_kw * ageing[year], limit_kw)
            ac_kw[year] += sets * min(input_kw * (intercept + slope * input_kw), ac_limit_kw)
        return
    for year in range(len(ac_kw)):
        if new_kw * ageing[year] < own_use_kw:
            return
        input_kw = min(new_kw * ageing[year], limit_kw)
        while input_kw < lines[0, line]:
            line -= 1
        ac_kw[year] += sets * min(input_kw * (lines[1, line] + lines[2, line] * input_kw), ac_limit_kw)


@kernel
def output(
    module_w: np.ndarray,
    module_v: np.ndarray,
    shadable: np.ndarray,
    ahead: np.ndarray,
    eastward: np.ndarray,
    price: np.ndarray,
    rows: Rows,
    chain: Chain,
    log: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """For each year, the sum over the steps of kW at the grid, and of that times the price.

    `shadable` is the share of each step's light that shade takes. If `log` has columns, its two rows get
    the first year's kW at the inverters' inputs and at the grid.
    """
    years, growth = len(chain.ageing), chain.accepted_growth
    ac_kw, total, worth = np.zeros(years), np.zeros(years), np.zeros(years)
    all_sets = ((rows.number - 1) * rows.columns + rows.last_columns) * rows.tiers
    set_kw_per_w = chain.modules_a_set * chain.dc_kept * chain.mppt_efficiency / 1000
    for step in range(len(module_w)):
        if module_w[step] <= 0 or module_v[step] < chain.least_module_v:
            continue
        set_kw, limit_kw = module_w[step] * set_kw_per_w, chain.input_limit_kw[step]
        clear_sets, dc_kw = all_sets, 0.0
        share, westward_m = shadow(rows, ahead[step], eastward[step])
        if share > 0 and rows.number > 1:
            whole_columns, part_columns, across = _shaded_columns(rows, westward_m)
            whole_tiers = min(int(share * rows.tiers), rows.tiers - 1)
            up = share * rows.tiers - whole_tiers
            for sets, shaded in (
                (whole_columns * whole_tiers, 1.0),
                (whole_columns, up),
                (part_columns * whole_tiers, across),
                (part_columns, up * across),
            ):
                clear_sets -= sets
                kept_kw = set_kw * (1 - shadable[step] * min(chain.shade_impact * shaded, 1.0))
                if sets and kept_kw > 0:
                    dc_kw += sets * kept_kw
                    _add_inverters(ac_kw, chain, sets, kept_kw, limit_kw)
        _add_inverters(ac_kw, chain, clear_sets, set_kw, limit_kw)
        accepted_kw, step_price = chain.accepted_kw[step], price[step]
        if log.shape[1]:
            log[0, step] = dc_kw + clear_sets * set_kw
            log[1, step] = min(ac_kw[0] * chain.ac_kept, chain.export_limit_kw, accepted_kw)
        for year in range(years):
            grid_kw = min(ac_kw[year] * chain.ac_kept, chain.export_limit_kw, accepted_kw * growth[year])
            total[year] += grid_kw
            worth[year] += grid_kw * step_price
            ac_kw[year] = 0.0
    return total, worth
