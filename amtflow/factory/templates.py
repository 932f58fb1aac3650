"""Build the templates that a note network sees, and the priors."""

from amtflow.core.audio import Audio
from amtflow.core.model import Model
from amtflow.factory.priors import period_priors
from amtflow.factory.recipe import read_recipe
from amtflow.simulate.clips.generator import ClipGenerator
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.site import Site
from amtflow.train.templates import note_spectra, with_basis
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.training import stamped

_POWER = 0.4  # of the magnitudes; at 0.6, loud partials hide the low notes


def build(site: Site, *, sound_of: str, performances: str, attack_s: float) -> Model:
    """The templates lie between all the instruments of the recipe `sound_of`, and are taken `attack_s` late."""
    pipeline = Pipeline.of(compose_config(["method=piano"]))
    skip = round(attack_s * RATE)
    notes = (
        (pitch, pipeline.analyze(Audio.of(layers[len(layers) // 2][skip : skip + RATE // 4], RATE)))
        for bank in ClipGenerator.of(site, read_recipe(sound_of)["sound"]).players.banks
        for pitch, layers in bank.layers.items()
    )
    templates = with_basis(note_spectra(notes, _POWER), _POWER)
    return Model().updated(*stamped(pipeline, [templates]), period_priors(site, performances))
