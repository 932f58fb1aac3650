"""Build a model as `amtflow train` would, and give it the shipped priors."""

from amtflow.core.model import Model
from amtflow.factory.priors import period_priors
from amtflow.io.corpora.sources import read_source
from amtflow.simulate.site import Site
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.training import train_model


def build(site: Site, *, method: str, source: str, performances: str) -> Model:
    pipeline = Pipeline.of(compose_config([f"method={method}"]))
    return train_model(pipeline, read_source(site.source(source)), Model()).updated(period_priors(site, performances))
