"""One checked configuration: its steps, their model, and running them in this process."""

from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError
from amtflow.core.instrument import Instrument
from amtflow.core.model import AcousticPart, Model, ModelPart
from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.core.resources import ASSETS
from amtflow.core.training.priors import Priors
from amtflow.export.files import FORMATS
from amtflow.io.atomic import atomic_path
from amtflow.io.audio.opening import AUDIO_SUFFIXES, open_audio
from amtflow.io.audio.raw_pcm import RAW_SUFFIXES, is_raw_pcm, open_raw_pcm
from amtflow.models.loading import completed, given_model, read_model
from amtflow.workflow.auto.methods import AUTO, KINDS, KINDS_OF_SINGING, Kind, chosen
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.framing import Framing
from amtflow.workflow.instruments import Players, shipped_instrument
from amtflow.workflow.variants import Step, bind, find_variant, variant_names

if TYPE_CHECKING:  # Hydra is slow to load, and a job of `run` has no need of it
    from amtflow.workflow.config import Config

_SECTIONS = (
    "name",
    "model",
    "instrument",
    "parts",
    "input",
    "train",
    "analyze",
    "estimate",
    "track",
    "clean",
    "notate",
    "export",
    "evaluate",
    "report",
)


@dataclass(frozen=True)
class Pipeline:
    config: "Config"
    analyze: Step
    estimate: Step
    track: Step
    clean: tuple[Step, ...]
    notate: Step | None
    export: Step
    evaluate: Step
    framing: Framing
    players: Players
    given: Model  # the parts that the user put in place of shipped ones

    @staticmethod
    def of(config: "Config") -> "Pipeline":
        """Check every setting, and that each step can use what the one before it gives."""
        if unknown := [key for key in config if key not in (*_SECTIONS, AUTO)]:
            raise unknown_name("a section of the configuration", unknown[0], _SECTIONS)
        filters = config["clean"].items()
        players = Players.of(config)
        pipeline = Pipeline(
            config,
            framing=Framing.of(config.get("input"), players.instrument),
            players=players,
            given=Model(),
            clean=tuple(
                bind("clean", {**(values or {}), "variant": name}, key=f"clean.{name}") for name, values in filters
            ),
            notate=bind("notate", config["notate"]) if config.get("notate") else None,
            **{step: bind(step, config[step]) for step in ("analyze", "estimate", "track", "export", "evaluate")},
        )
        for before, after in pairwise(step.variant for step in pipeline.note_steps):
            if not issubclass(before.gives, after.takes):
                names = variant_names(after.step)
                fitting = [name for name in names if issubclass(before.gives, find_variant(after.step, name).takes)]
                raise ConfigError(
                    f"{after.step}={after.name} cannot use the {before.gives.__name__} that "
                    f"{before.step}={before.name} gives. These can: {', '.join(fitting)}."
                )
        return pipeline

    def using(self, given: Model) -> "Pipeline":
        """Return the pipeline with these parts in place of the shipped ones, for notating and listening too."""
        return replace(self, given=given, notate=self.notate and replace(self.notate, given=given))

    @property
    def instrument(self) -> Instrument | None:
        return self.players.instrument

    @property
    def note_steps(self) -> tuple[Step, ...]:
        """The steps from audio to notes, in order."""
        return (self.analyze, self.estimate, self.track, *self.clean)

    @property
    def parts(self) -> list[type[ModelPart]]:
        """The types of model part that the steps need."""
        return list(dict.fromkeys(kind for step in self.note_steps for kind in step.variant.parts))

    @property
    def kinds(self) -> dict[str, Kind]:
        """What listening may find."""
        return KINDS_OF_SINGING if self.players.is_singer else KINDS

    @cached_property
    def candidates(self) -> dict[str, "Pipeline"]:
        """The pipeline that `method=auto` has for each kind of music. Any other method has none."""
        return {kind: self.for_kind(kind) for kind in self.kinds} if self.config["name"] == AUTO else {}

    def for_kind(self, kind: str, given: Collection[str] = ()) -> "Pipeline":
        """Return the pipeline for music of this kind. `given` are the keys that the call has set."""
        _, method, instruments = self.kinds[kind]
        pipeline = Pipeline.of(chosen(self.config, method, given)).using(self.given)
        return replace(pipeline, players=replace(self.players, likely=tuple(map(shipped_instrument, instruments))))

    @property
    def raw_sample_rate(self) -> int | None:
        return self.framing.raw_sample_rate

    @property
    def suffixes(self) -> frozenset[str]:
        """What counts as a recording when a folder is searched."""
        return AUDIO_SUFFIXES | RAW_SUFFIXES if self.raw_sample_rate else AUDIO_SUFFIXES

    def open(self, path: Path) -> Audio:
        return open_raw_pcm(path, self.raw_sample_rate) if is_raw_pcm(path) else open_audio(path)

    def shipped_model(self) -> Model:
        name = self.config["model"]
        if name is None:
            return Model()
        models = {path.stem: path for path in (ASSETS / "models").glob("*.h5")}
        if str(name) not in models:
            raise unknown_name("a shipped model (give a file with --model)", str(name), models)
        return read_model(models[name])

    def model(self) -> Model:
        """Return the given parts, with the method's shipped ones if the steps from audio to notes need more."""
        needed = (kind for step in self.note_steps for kind in step.variant.parts_from(self.given))
        if self.given.parts and all(kind in self.given for kind in needed):
            return self.given
        return completed(self.given, self.shipped_model())

    def load_model(self, path: Path | None) -> Model:
        """Return `model`, with the parts in `path` if that is given, having checked that it suits these steps."""
        model = (self.using(given_model(path)) if path else self).model()
        self.check_model(model, str(path or "the shipped model"))
        return model

    def check_model(self, model: Model, name: str) -> None:
        method = self.config["name"]
        remedy = f"Make one with `amtflow train NOTES -o MODEL.h5 method={method}`, and pass it with --model."
        for kind in dict.fromkeys(kind for step in self.note_steps for kind in step.variant.parts_from(model)):
            if kind not in model:
                if kind.shipped:
                    continue
                lack = f"{name} has no such part" if model.parts else "none is shipped"
                raise ConfigError(f"method={method} needs a model with {kind.__name__}, and {lack}. {remedy}")
            part = model[kind]
            if isinstance(part, AcousticPart):
                for key, value in self.analyze.describe().items():
                    if (trained := part.analysis.get(key, value)) != value:
                        raise ConfigError(
                            f"{name} was trained with analyze.{key}={trained}, not {value}. "
                            "Use that value, or train a model with the new one."
                        )
        for step in self.note_steps:
            if Priors in step.variant.parts:
                model[Priors].of(step.settings["genre"])

    def transcribe(self, audio: Audio, model: Model) -> Notes:
        return self.notes_in(self.framing.heard(audio), model)

    def notes_in(self, heard: Audio, model: Model) -> Notes:
        """Transcribe what `framing.heard` gave."""
        notes: Notes = self.stage("clean", self.tracked(heard, model), model)
        return notes

    def tracked(self, heard: Audio, model: Model) -> Notes:
        """Take the steps before `clean`."""
        notes: Notes = self.track(self.estimate(self.analyze(heard, model=model), model=model), model=model)
        return notes

    def stage(self, name: str, value: Any, model: Model) -> Any:
        """Take one step. `analyze` is given the whole recording, and only `clean` gives notes at its times."""
        if name == "clean":
            for step in self.clean:
                value = step(value, model=model)
            return self.players.given_heard(self.framing.restored(value))
        return getattr(self, name)(self.framing.heard(value) if name == "analyze" else value, model=model)

    def stage_settings(self, name: str) -> dict[str, Any]:
        """Return the settings outside a step's own section that change what it gives."""
        if name == "clean":  # its notes carry the instruments to the later steps
            return vars(self.framing) | asdict(self.players)
        return self.framing.sound_settings if name == "analyze" else {}

    def reference(self, truth: Notes) -> Notes:
        """Return the ground truth that the notes are to be compared with."""
        return self.framing.expected(truth)

    def notated(self, piece: Piece, formats: Iterable[str]) -> Piece:
        """Return the piece with a score, if one of the formats shows it."""
        if self.notate and piece.score is None and any(FORMATS[name].needs_score for name in formats):
            return replace(piece, score=self.notate(piece.notes))
        return piece

    def write(self, piece: Piece, paths: dict[str, Path]) -> None:
        """Write each format to its path, making the score first if one of them shows it."""
        piece = self.notated(piece, paths)
        for name, path in paths.items():
            with atomic_path(path) as temporary:
                self.export(piece, name, temporary)
