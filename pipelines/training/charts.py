"""Pictures of a training run, for MLflow and `dvc plots`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from gridwright.inputs.atomic import replacing
from gridwright.simulate.arrays import Floats

_MOST_FEATURES = 25


def save_chart(figure: Figure, path: Path) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=110)


def learning_curves(curves: Mapping[str, list[tuple[int, float]]], title: str) -> Figure:
    figure = Figure((6.5, 4), layout="constrained")
    axes = figure.subplots()
    for name, curve in curves.items():
        axes.plot(*zip(*curve, strict=True), label=name.replace("_", " "))
    axes.set(title=title, xlabel="Epochs, generations or trees", ylabel="Weighted Huber loss")
    axes.legend(frameon=False)
    return figure


def feature_importances(names: Sequence[str], importances: Floats) -> Figure:
    order = importances.argsort()[-_MOST_FEATURES:]
    figure = Figure((6.5, 6), layout="constrained")
    axes = figure.subplots()
    axes.barh([names[place] for place in order], importances[order])
    axes.set(title="The most important features", xlabel="Share of the error removed")
    return figure
