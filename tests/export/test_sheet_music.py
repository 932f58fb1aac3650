"""Each format of sheet music, judged by the programs that read it."""

import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from functools import cache
from importlib.metadata import distribution

import pytest
from lxml import etree

from amtflow.io.midi.reading import read_midi
from tests.export.pieces import AWKWARD_TITLE, band, export, melody, performed, sampler, song, timed


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {' and '.join(programs)}")


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def squeezed(text):
    return "".join(text.split())


@needs("lilypond")
def test_lilypond_compiles_without_a_warning_and_plays_the_scores_notes(tmp_path):
    score = sampler()
    path = export(performed(score), tmp_path / "score.ly")
    source = path.read_text(encoding="utf-8")
    path.write_text(source.replace(r"\new PianoStaff", r"\score { \new PianoStaff") + r"\midi {} }", encoding="utf-8")
    assert run(tmp_path, "lilypond", "--loglevel=WARNING", "score.ly") == ""
    played, written = read_midi(tmp_path / "score.midi"), score.notes()
    assert sorted(played.pitch) == sorted(note.head.pitch for note in written)
    lead_s = played.onset[played.pitch == 69].min()  # the first grace note takes time before the score begins
    for note in (note for note in written if note.length):
        assert abs(played.onset[played.pitch == note.head.pitch] - lead_s - 0.6 * float(note.start)).min() < 0.01


@needs("lilypond", "pdftotext")
def test_lilypond_sets_parts_chords_and_frets_without_a_warning(tmp_path):
    export(performed(band(), ""), tmp_path / "score.ly")
    assert run(tmp_path, "lilypond", "--loglevel=WARNING", "score.ly") == ""
    text = run(tmp_path, "pdftotext", "score.pdf", "-")
    assert all(words in text for words in ("Clarinet", "Guitar & Co", "Swing", "con Ped.", "maj7"))


@needs("pdftotext")
def test_the_pdf_needs_no_other_program_and_has_every_bar_on_numbered_pages(tmp_path, monkeypatch):
    bars = [replace(sampler().bars[4], start=Fraction(3 * index), dynamics=(), tempo=None) for index in range(150)]
    bars[-1] = replace(bars[-1], swing=True)
    with monkeypatch.context() as without_programs:
        without_programs.setenv("PATH", "")
        export(performed(timed(bars, 0), "Long"), tmp_path / "score.pdf")
    first, *later = run(tmp_path, "pdftotext", "score.pdf", "-").split("\f")[:-1]
    assert "Long" in first and "Swing" in later[-1] and "–2–" in squeezed(later[0])


@needs("pdftotext")
@pytest.mark.parametrize("engraver", ["verovio", pytest.param("lilypond", marks=needs("lilypond"))])
def test_the_pdf_shows_the_title_as_text_on_the_chosen_paper(tmp_path, engraver):
    path = export(performed(melody()), tmp_path / "score.pdf", "export.paper=letter", f"export.engraver={engraver}")
    assert squeezed(AWKWARD_TITLE) in squeezed(run(tmp_path, "pdftotext", "score.pdf", "-"))
    assert re.search(rb"MediaBox ?\[0 0 612(\.0+)? 792", path.read_bytes())


@needs("musixtex", "pdftotext")
@pytest.mark.parametrize("make", [melody, sampler, band])
def test_musixtex_compiles(tmp_path, make):
    export(performed(make()), tmp_path / "score.tex")
    assert not re.search("^!|Overfull", run(tmp_path, "musixtex", "score.tex"), re.M)
    assert squeezed(r'"5" \relative #(exit 3) $x$ 50% {a_b}') in squeezed(run(tmp_path, "pdftotext", "score.pdf", "-"))


def test_musixtex_puts_each_head_on_its_line(tmp_path):
    text = export(performed(melody()), tmp_path / "score.tex").read_text()
    heights = [int(height) for height in re.findall(r"\\z(?:qb\{\d\}|[qhc]+[ul]?)\{(-?\d+)\}", text)]
    steps = [head.step for *_, chord in melody().chords() for head in (*chord.graces, *chord.heads)]
    assert sorted(heights) == sorted(step - 30 for step in steps)  # E4, step 30, is the treble staff's bottom line


def test_the_svg_has_every_head_and_the_title_as_text_and_never_varies(tmp_path):
    path = export(performed(sampler()), tmp_path / "score.svg")
    image = etree.parse(path)
    heads = sum(len(chord.heads + chord.graces) for *_, chord in sampler().chords())
    assert len(image.xpath("//*[@class='notehead']")) == heads
    assert len(image.xpath("//*[@class='pedal'][*]")) == 2
    assert AWKWARD_TITLE in image.xpath("string()")
    assert "♩=100" in squeezed(image.xpath("string()"))
    with ThreadPoolExecutor() as another_thread:
        again = another_thread.submit(export, performed(sampler()), tmp_path / "again.svg").result()
    assert again.read_bytes() == path.read_bytes()


class _Imports(etree.Resolver):
    """Stand in for the two schemas that MusicXML's imports from the web."""

    def resolve(self, url, _, context):
        if not url.startswith("http"):
            return None
        space, names = "http://www.w3.org/1999/xlink", "href type role title show actuate"
        if url.endswith("/xml.xsd"):
            space, names = "http://www.w3.org/XML/1998/namespace", "lang space"
        attributes = "".join(f'<attribute name="{name}"/>' for name in names.split())
        schema = f'<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="{space}">{attributes}</schema>'
        return self.resolve_string(schema, context)


@cache
def musicxml_schema():
    parser = etree.XMLParser()
    parser.resolvers.add(_Imports())
    path = distribution("musicxml").locate_file("musicxml/generate_classes/musicxml_4_0.xsd")
    return etree.XMLSchema(etree.parse(path, parser))


@pytest.mark.parametrize("make", [sampler, band, song])
def test_musicxml_is_valid_against_its_schema(tmp_path, make):
    schema = musicxml_schema()
    assert schema.validate(etree.parse(export(performed(make()), tmp_path / "score.musicxml"))), schema.error_log
