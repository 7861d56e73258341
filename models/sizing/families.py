"""The sizing families."""

from typing import Any

from gridwright.models.learning import forest
from gridwright.models.learning.family import Families, Family
from gridwright.models.sizing import genetic, network

FAMILIES = Families[Family[Any]](
    forest=forest.FAMILY, network=network.FAMILY, genetic=genetic.FAMILY
)
