"""The storage study: one case, a plant ten times the size, and the template's grid of scenarios."""

import json

import xlsizing
from benchmarks.support import best_seconds, report, template_cost
from xlsizing.studies.inputs import StudyInputs

SIZES = ("storage.max_firm_power_kw", "storage.max_battery_strings", "farm.turbines", "farm.export_limit_kw")


def seconds(inputs: StudyInputs) -> float:
    return best_seconds(lambda: xlsizing.optimise(inputs), repeats=3)


if __name__ == "__main__":
    plant = xlsizing.example("storage")
    larger = plant.with_values({key: 10 * plant.values()[key] for key in SIZES})
    firm_kw = [xlsizing.optimise(each).design["firm_power_kw"] for each in (plant, larger)]
    plant_s, larger_s = seconds(plant), seconds(larger)
    report(f"one case, all pairs: {plant_s:.2f} s", "2 s", plant_s <= 2)
    figure = f"{firm_kw[1]:,.0f} kW firm for {firm_kw[0]:,.0f}: {larger_s:.2f} s, {larger_s / plant_s:.1f}×"
    report(figure, "10×", larger_s <= 10 * plant_s)
    cost = template_cost("scenarios", "storage", "--json")
    report(f"{len(json.loads(cost.output)['scenarios'])} scenarios: {cost}", "30 s", cost.seconds <= 30)
