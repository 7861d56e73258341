"""The one import in a registered model's script. It is stable: every release keeps it as it is."""

from mlflow.models import set_model

from gridwright.service.served import ServedModel


def serve(name: str) -> None:
    """Give MLflow the model that is registered under this name, such as `gridwright-sizing`."""
    set_model(ServedModel(name))
