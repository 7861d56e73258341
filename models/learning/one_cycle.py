"""The optimiser of every family that PyTorch trains: AdamW on a one-cycle schedule."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from torch import Tensor


def one_cycle(
    parameters: Sequence["Tensor"], learning_rate: float, weight_decay: float, updates: int
) -> Callable[["Tensor"], None]:
    """A function that takes a loss, and moves the parameters one step down its gradient."""
    import torch

    # More threads gain little on matrices this small, and would make results depend on the machine.
    torch.set_num_threads(1)
    optimiser = torch.optim.AdamW(
        [tensor.requires_grad_() for tensor in parameters], weight_decay=weight_decay, fused=True
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, learning_rate, max(updates, 10))

    def update(loss: "Tensor") -> None:
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        optimiser.step()
        schedule.step()

    return update
