"""The model of each configuration: given, shipped, or trained in the run."""

from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

from amtflow.core.errors import InputError
from amtflow.core.model import Model
from amtflow.io.audio.opening import AUDIO_SUFFIXES
from amtflow.models.loading import given_model
from amtflow.workflow import store
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run import keys
from amtflow.workflow.run.code import code_hash
from amtflow.workflow.run.folder import Folder
from amtflow.workflow.run.inputs import remember
from amtflow.workflow.run.plan import Sources


def learns(config: dict[str, Any]) -> bool:
    """`method=auto` keeps to the shipped models, since a trained one could suit only one of its methods."""
    return bool(config.get("train")) and config["name"] != "auto"


class Models:
    """Reads each model once, however many configurations share it."""

    def __init__(self, sources: Sources, folder: Folder) -> None:
        self._sources = sources
        self._folder = folder
        self._read: dict[object, Model] = {}
        learned = {name: file.sha256 for name, file in sources.files.items() if name.startswith(("train/", "midi/"))}
        self._material = keys.digest(learned)
        remember(sources.files.values())

    def using(self, model: str) -> "Models":
        """Return the models of a configuration that may have a file of its own, in the place of `--model`."""
        own = copy(self)
        own._sources = replace(self._sources, model=model or self._sources.model)
        return own

    @property
    def given(self) -> Model:
        if (path := self._sources.model) not in self._read:
            self._read[path] = given_model(Path(path) if path else None)
        return self._read[path]

    def base(self, pipeline: Pipeline) -> Model:
        """Return the model that is used as it is, or that training starts from."""
        name = self._sources.model, str(pipeline.config["model"]), *pipeline.parts
        if name not in self._read:
            self._read[name] = pipeline.using(self.given).model()
        return self._read[name]

    def training(self, pipeline: Pipeline) -> str | None:
        """Return the key of the model that the run trains for this configuration, if it trains one."""
        if not (self._sources.train and learns(pipeline.config)):
            return None
        return keys.training_key(pipeline, self.base(pipeline), self._material)

    def trained_on(self, pipeline: Pipeline) -> set[str]:
        """Return the hashes of the audio that this configuration's model has learned from, or is about to."""
        from amtflow.workflow.leaks import trained_on

        hashes = trained_on(self.base(pipeline)) if pipeline.parts else set()
        if self.training(pipeline):
            own = (file for name, file in self._sources.files.items() if name.startswith("train/"))
            hashes |= {file.sha256 for file in own if Path(file.path).suffix.lower() in AUDIO_SUFFIXES}
        return hashes

    def trained(self, key: str) -> Model | None:
        """Return a trained model, unless it is missing from the cache or damaged."""
        if key not in self._read:
            try:
                self._read[key] = store.load(self._folder.cached("train", key), Model)
            except InputError:
                return None
        return self._read[key]

    def result_keys(
        self, pipeline: Pipeline, formats: list[str], training: str | None, compared: str
    ) -> dict[str, str]:
        """A model that is yet to be trained has no content, so here its training key stands for its parts."""
        if compared:
            return {"evaluate": keys.digest(keys.scoring_key(pipeline), code_hash("amtflow.io.corpora.estimates"))}
        pipeline = pipeline.using(self.given)
        if pipeline.candidates:
            methods = pipeline.candidates.values()
            return keys.either(pipeline, [self.result_keys(method, formats, None, "") for method in methods])
        if training:
            return keys.result_keys(pipeline, lambda _: training, formats)
        model = self.base(pipeline)
        pipeline.check_model(model, self._sources.model or "the shipped model")
        return keys.result_keys(pipeline, keys.by_content(model), formats)
