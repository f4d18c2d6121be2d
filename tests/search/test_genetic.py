from dataclasses import fields
from random import Random

import pytest

from xlsizing.search.genetic import genetic_search
from xlsizing.search.operators import (
    LAYOUT_OPERATORS,
    SIZING_OPERATORS,
    UNAIDED_SIZING_OPERATORS,
    Breeder,
    Operators,
)
from xlsizing.search.problem import Candidate, Gene, SearchProblem
from xlsizing.search.run import SearchRun
from xlsizing.search.settings import SearchSettings


class Bowl(SearchProblem):
    genes = (Gene("whole", 0, 40), Gene("real", -5, 5, whole=False))

    def evaluate(self, chromosome):
        return Candidate((chromosome[0] - 17) ** 2 + (chromosome[1] - 1.5) ** 2, chromosome)


@pytest.mark.parametrize("operators", [SIZING_OPERATORS, LAYOUT_OPERATORS])
def test_finds_the_bottom_of_a_bowl(operators):
    assert genetic_search(Bowl(), operators, SearchSettings(), SearchRun()).chromosome == pytest.approx(
        (17, 1.5), abs=0.05
    )


@pytest.mark.parametrize(
    "name", [field.name for field in fields(Operators) if field.name.endswith(("crossover", "mutation"))]
)
def test_each_operator_makes_new_chromosomes_within_bounds(name):
    breeder, parents = Breeder(Bowl(), Operators(**{name: 1.0}), Random(1)), [(4, -2.0), (36, 2.0)]
    children = {breeder.mutate(child, 0.1) for _ in range(50) for child in breeder.cross(*parents)}
    assert children - set(parents)
    assert all(whole in range(41) and -5 <= real <= 5 for whole, real in children)


def test_roulette_weighs_by_distance_from_the_worst():
    parents = [Candidate(cost, (cost,)) for cost in (1, 3, 4, float("inf"))]
    chosen = Breeder(Bowl(), SIZING_OPERATORS, Random(1)).select(parents, 4000)
    assert set(chosen) == {(1,), (3,)}
    assert chosen.count((1,)) == pytest.approx(3000, abs=100)


def test_the_best_parent_stays_or_all_compete():
    parents, offspring = ([Candidate(cost, (cost,)) for cost in costs] for costs in ((5, 2, 3), (9, 2)))
    for operators, costs in (SIZING_OPERATORS, [2, 9, 2]), (LAYOUT_OPERATORS, [2, 3, 5]):
        assert [
            each.cost for each in Breeder(Bowl(), operators, Random(1)).survivors(parents, offspring)
        ] == costs


def test_children_that_are_copies_are_mutated_again():
    parents = [
        Candidate(cost, Breeder(Bowl(), SIZING_OPERATORS, Random(cost)).draw_chromosomes(1)[0])
        for cost in range(9)
    ]
    known = {parent.chromosome for parent in parents}
    plain, unaided = (
        sum(child in known for child in Breeder(Bowl(), operators, Random(1)).breed(parents, 400, elapsed=0))
        for operators in (SIZING_OPERATORS, UNAIDED_SIZING_OPERATORS)
    )
    # A child escapes both crossover and mutation with a chance of 0.7 × 0.52.
    assert plain > 120 and unaided < 10
