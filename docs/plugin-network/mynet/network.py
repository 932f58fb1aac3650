"""A stand-in for your own network: a pair of filters for each piano key."""

import torch

RATE, HOP, KEYS = 16000, 160, 88


class Network(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.filters = torch.nn.Conv1d(1, 2 * KEYS, 1025, HOP, padding=512, bias=False)

    def forward(self, samples: torch.Tensor) -> torch.Tensor:
        """Return the probability that each key sounds, shaped (keys, frames)."""
        return self.filters(samples[None]).unflatten(0, (2, KEYS)).norm(dim=0).tanh()
