"""A real-coded genetic algorithm that handles the whole population as one array.

pymoo's operators cost several times what a generation's fitness does here, so they are not used.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat, PositiveInt

from gridwright.simulate.arrays import Floats

Genomes = NDArray[Any]  # a row each, in single precision for speed
Fraction = Annotated[float, Field(gt=0, le=1)]


@dataclass(frozen=True)
class Evolution:
    """How a population is bred.

    Attributes:
        selected: The fittest share of each generation, which alone has children.
        parents: How many of those are blended into one child.
        mutation_rate: The chance that a gene mutates.
        mutation_scale: A mutation's deviation in the first generation.
        final_scale: The share of that deviation left in the last generation.
    """

    population: Annotated[int, Field(ge=4)]
    generations: PositiveInt
    selected: Fraction
    parents: PositiveInt
    mutation_rate: Fraction
    mutation_scale: PositiveFloat
    final_scale: Fraction


def evolve(
    cost: Callable[[Genomes], Floats],
    founder: Floats,
    settings: Evolution,
    random: np.random.Generator,
) -> Iterator[Genomes]:
    """Breed from one genome, and yield each generation's selected genomes, fittest first.

    This is the breeder genetic algorithm (Muehlenbein and Schlierkamp-Voosen, 1993): truncation
    selection, blending crossover, mutation, and one elite that survives unchanged. `cost` takes a
    row per genome, and only its ranking is used. It may be noisy: the elite is judged afresh.
    """
    size, genes = settings.population, len(founder)
    selected: Genomes = founder[np.newaxis].astype(np.float32)
    for generation in range(settings.generations):
        scale = settings.mutation_scale * settings.final_scale ** (
            generation / settings.generations
        )
        parents = random.multinomial(settings.parents, [1 / len(selected)] * len(selected), size)
        children = (parents / settings.parents).astype(np.float32) @ selected
        mutated = random.integers(size * genes, size=round(settings.mutation_rate * size * genes))
        children.ravel()[mutated] += scale * random.standard_normal(len(mutated), dtype=np.float32)
        children[0] = selected[0]
        ranking = np.argsort(cost(children), kind="stable")
        selected = children[ranking[: max(round(settings.selected * size), 2)]]
        yield selected
