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
def _shade_groups(rows: Rows, ahead: float, eastward: float) -> tuple[tuple[int, float], ...]:
    """How many sets have each share of their area in shade."""
    all_sets = ((rows.number - 1) * rows.columns + rows.last_columns) * rows.tiers
    share, westward_m = shadow(rows, ahead, eastward)
    whole_columns, part_columns, across = 0, 0, 0.0
    if share > 0 and rows.number > 1:
        whole_columns, part_columns, across = _shaded_columns(rows, westward_m)
    whole_tiers = min(int(share * rows.tiers), rows.tiers - 1)
    up = share * rows.tiers - whole_tiers
    return (
        (all_sets - (whole_columns + part_columns) * (whole_tiers + 1), 0.0),
        (whole_columns * whole_tiers, 1.0),
        (whole_columns, up),
        (part_columns * whole_tiers, across),
        (part_columns, up * across),
    )


@inlined
def _line_at(lines: np.ndarray, input_kw: float) -> int:
    line = 0
    for start in range(1, lines.shape[1]):
        line += input_kw >= lines[0, start]
    return line


@inlined
def _aged(linear: float, square: float, ageing: float) -> float:
    return ageing * (linear + square * ageing)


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

    In most steps one piece of the efficiency table serves all years and no limit binds. Output is then
    `linear * ageing + square * ageing**2`, and two sums stand for all years. Other steps go year by year.
    The loops over years stay here: in a helper, numba counts references to their arrays in every step.
    """
    ageing, lines, growth = chain.ageing, chain.efficiency_lines, chain.accepted_growth
    years, newest, oldest, least_growth = len(ageing), ageing[0], ageing[-1], growth.min()
    ac_kw, total, worth = np.zeros(years), np.zeros(years), np.zeros(years)
    total_linear = total_square = worth_linear = worth_square = 0.0
    set_kw_per_w = chain.modules_a_set * chain.dc_kept * chain.mppt_efficiency / 1000
    for step in range(len(module_w)):
        if module_w[step] <= 0 or module_v[step] < chain.least_module_v:
            continue
        set_kw, limit_kw = module_w[step] * set_kw_per_w, chain.input_limit_kw[step]
        dc_kw, linear, square, is_by_year = 0.0, 0.0, 0.0, False
        for sets, shaded in _shade_groups(rows, ahead[step], eastward[step]):
            if not sets:
                continue
            new_kw = set_kw * (1 - shadable[step] * min(chain.shade_impact * shaded, 1.0))
            dc_kw += sets * new_kw
            first_kw, last_kw = new_kw * newest, new_kw * oldest
            line = _line_at(lines, min(first_kw, limit_kw))
            intercept, slope = lines[1, line], lines[2, line]
            if (
                last_kw >= max(lines[0, line], chain.own_use_kw)
                and first_kw <= limit_kw
                and first_kw * (intercept + max(slope * first_kw, slope * last_kw)) <= chain.ac_limit_kw
            ):
                linear += sets * new_kw * intercept
                square += sets * new_kw * new_kw * slope
                continue
            for year in range(years):
                if new_kw * ageing[year] < chain.own_use_kw:
                    break
                input_kw, is_by_year = min(new_kw * ageing[year], limit_kw), True
                while line and input_kw < lines[0, line]:
                    line -= 1
                    intercept, slope = lines[1, line], lines[2, line]
                ac_kw[year] += sets * min(input_kw * (intercept + slope * input_kw), chain.ac_limit_kw)
        accepted_kw, step_price = chain.accepted_kw[step], price[step]
        if log.shape[1]:
            offered_kw = (ac_kw[0] + _aged(linear, square, newest)) * chain.ac_kept
            log[0, step], log[1, step] = dc_kw, min(offered_kw, chain.export_limit_kw, accepted_kw)
        most_kw = newest * (linear + max(square * newest, square * oldest)) * chain.ac_kept
        if not is_by_year and most_kw <= min(chain.export_limit_kw, accepted_kw * least_growth):
            total_linear += linear
            total_square += square
            worth_linear += linear * step_price
            worth_square += square * step_price
            continue
        for year in range(years):
            offered_kw = (ac_kw[year] + _aged(linear, square, ageing[year])) * chain.ac_kept
            grid_kw = min(offered_kw, chain.export_limit_kw, accepted_kw * growth[year])
            total[year] += grid_kw
            worth[year] += grid_kw * step_price
            ac_kw[year] = 0.0
    for year in range(years):
        total[year] += _aged(total_linear, total_square, ageing[year]) * chain.ac_kept
        worth[year] += _aged(worth_linear, worth_square, ageing[year]) * chain.ac_kept
    return total, worth
