"""The one training loop: seeded, resumable, and on a GPU if there is one."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.overrides import TorchFunctionMode

from amtflow.io.atomic import atomic_path

DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")

_WARM_UP_STEPS = 60
_DECAY_SHARE = 0.6  # of the steps, over which the learning rates fall to zero
_MAX_GRADIENT_NORM = 1.0
_SMALLEST_MATRIX = 8  # Muon evens out a matrix's directions, which is wrong for outputs that mean different things
_log = logging.getLogger(__name__)


@contextmanager
def _without_subnormals() -> Iterator[None]:
    """Tiny gradients are many times slower to compute with. The setting holds for all arithmetic of the thread."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


class _StayingInFloat32(TorchFunctionMode):
    """Muon works in bfloat16. A processor that must emulate that spends three quarters of each step on it."""

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        return args[0].clone() if func is torch.Tensor.bfloat16 else func(*args, **kwargs or {})


@_without_subnormals()
def fit(
    module: torch.nn.Module,
    loss: Callable[[int, np.random.Generator], torch.Tensor],
    *,
    steps: int,
    rate: float,
    seed: int,
    matrix_rate: float = 0.0,
    decay: float = 0.05,
    checkpoint: Path | None = None,
    validate: Callable[[], dict[str, float]] | None = None,
    every: int = 500,
) -> None:
    """Train `module` in place, on `DEVICE`, by AdamW at the learning rate `rate`, with the weight decay `decay`.

    With a `matrix_rate`, its weight matrices are trained by Muon at that learning rate.
    `loss(step, rng)` draws a batch and scores it. Its randomness depends on `seed` and `step` alone, so a run that
    resumes from `checkpoint` ends as an unbroken one would. Every `every` steps it saves, and logs `validate()`.
    """
    module.to(DEVICE)
    optimisers = _optimisers(module, rate, matrix_rate, decay)
    done, losses = _resume(checkpoint, module, optimisers), []
    for step in range(done, steps):
        rng = np.random.default_rng([seed, step])
        torch.default_generator.manual_seed(int(rng.integers(2**62)))
        module.train()
        value = loss(step, rng)
        module.zero_grad()
        value.backward()
        torch.nn.utils.clip_grad_norm_(module.parameters(), _MAX_GRADIENT_NORM, error_if_nonfinite=True)
        schedule = min((step + 1) / _WARM_UP_STEPS, 1, (1 - step / steps) / _DECAY_SHARE)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = schedule * optimiser.defaults["lr"]
            with nullcontext() if has_bfloat16() else _StayingInFloat32():
                optimiser.step()
        losses.append(value.item())
        if (step + 1) % every == 0 or step + 1 == steps:
            if checkpoint:
                states = [module.state_dict(), *(each.state_dict() for each in optimisers)]
                with atomic_path(checkpoint) as temporary:
                    torch.save({"done": step + 1, "states": states}, temporary)
            module.eval()
            with torch.no_grad():
                metrics = {"loss": float(np.mean(losses))} | (validate() if validate else {})
            _log.info("Step %d of %d: %s", step + 1, steps, ", ".join(f"{k} {v:.4f}" for k, v in metrics.items()))
            losses.clear()
    module.eval()


def half_precision() -> torch.autocast:
    """Return a context that computes in bfloat16 where the processor has it, which is about twice as fast."""
    return torch.autocast(DEVICE.type, torch.bfloat16, enabled=has_bfloat16())


def has_bfloat16() -> bool:
    return torch.cuda.is_bf16_supported() if DEVICE.type == "cuda" else torch.cpu._is_avx512_bf16_supported()


def export_weights(tensor: torch.Tensor) -> np.ndarray:
    """Return weights as they are stored: in half precision."""
    return np.ascontiguousarray(tensor.detach().cpu().numpy(), np.float16)


def import_weights(tensor: torch.Tensor, stored: np.ndarray) -> None:
    """Copy stored weights into a layer."""
    if tensor.shape != stored.shape:
        raise ValueError(f"weights shaped {stored.shape} do not fit a layer shaped {tuple(tensor.shape)}")
    tensor.detach().copy_(torch.tensor(stored))


def _optimisers(module: torch.nn.Module, rate: float, matrix_rate: float, decay: float) -> list[torch.optim.Optimizer]:
    matrices: list[torch.Tensor] = []
    others: list[torch.Tensor] = []
    for name, parameter in module.named_parameters():
        wide = parameter.ndim == 2 and min(parameter.shape) >= _SMALLEST_MATRIX
        (matrices if matrix_rate and wide and "weight" in name else others).append(parameter)
    adam = torch.optim.AdamW(others, rate, betas=(0.9, 0.99), weight_decay=decay, fused=True)
    return [adam, torch.optim.Muon(matrices, matrix_rate, weight_decay=decay)] if matrices else [adam]


def _resume(checkpoint: Path | None, module: torch.nn.Module, optimisers: list[torch.optim.Optimizer]) -> int:
    if not checkpoint or not checkpoint.exists():
        return 0
    saved = torch.load(checkpoint, map_location=DEVICE, weights_only=True)
    module.load_state_dict(saved["states"][0])
    for optimiser, state in zip(optimisers, saved["states"][1:], strict=True):
        optimiser.load_state_dict(state)
    _log.info("Resuming after step %d", saved["done"])
    return int(saved["done"])
