"""The former name of `generator`."""

from amtflow.simulate.clips.generator import ClipGenerator

Stage = ClipGenerator
