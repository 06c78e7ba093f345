"""MkDocs hooks that give the site the repository's layout, so that one link works in both.

The site holds the pages in the navigation and every file that they link to. Equations become
MathML, which browsers draw without a script or a network, and the notebook is run.
"""

import posixpath
import re
from collections.abc import Iterator
from html import unescape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from latex2mathml.converter import convert
from markdown import Extension, Markdown
from markdown.preprocessors import Preprocessor
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
LINK = re.compile(r"\]\(([^)\s#:]+)[)#\s]")
EQUATION = re.compile(r'(?<=class="arithmatex">)\\([(\[])(.*?)\\[)\]](?=</(?:span|div)>)', re.S)
FUNCTION = re.compile(r"<mi>(sinh?|cosh?|tan|ln)</mi>")
BAR = re.compile(r"<mover>(.*?)<mo[^>]*>&#x000AF;</mo></mover>")
DOCTEST = re.compile(r"^>>> .*(?:\n.+)*", re.M)
INCLUDE = re.compile(r'^\[.*\]\((\S+\.(\w+)) "include"\)$', re.M)
SUBSCRIPT = re.compile(r"<code.*?</code>|<[^>]*>|_(f,[xz]|f,twist|twist|sub|xz|[fsbxyz])\b", re.S)


class Notebook(File):
    """A notebook, as a page that shows its outputs."""

    def is_documentation_page(self) -> bool:
        return True


class Doctests(Extension, Preprocessor):
    """Fences the examples in docstrings, which Markdown would take for quotations."""

    def extendMarkdown(self, md: Markdown) -> None:
        md.preprocessors.register(self, "doctests", 40)

    def run(self, lines: list[str]) -> list[str]:
        return DOCTEST.sub(r"```pycon\n\g<0>\n```", "\n".join(lines)).split("\n")


@event_priority(100)
def on_config(config: MkDocsConfig) -> None:
    """This comes first, because mkdocstrings copies the extensions."""
    config.markdown_extensions.append(Doctests())


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """A linked file that is missing is left out, so MkDocs reports the link as broken."""
    pages = {*_pages(config.nav), *(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))}
    linked = {
        posixpath.normpath(posixpath.join(posixpath.dirname(page), link))
        for page in pages
        for link in LINK.findall((ROOT / page).read_text("utf-8"))
    }
    site = [file for file in files if file.src_dir != config.docs_dir]
    for name in sorted({*pages, *linked, *config.extra_css, *config.extra["polyfills"]}):
        if (ROOT / name).is_file():
            kind = Notebook if name.endswith(".ipynb") else File
            site.append(kind(name, str(ROOT), config.site_dir, config.use_directory_urls))
    return Files(site)


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """A link titled "include", alone on its line, gives way to its file's text."""
    if isinstance(page.file, Notebook):
        markdown = "\n\n".join(_run(markdown))
        page.meta["title"] = markdown.partition("\n")[0].removeprefix("# ")
    folder = (ROOT / page.file.src_uri).parent
    return INCLUDE.sub(
        lambda link: f"```{link[2]}\n{(folder / link[1]).read_text('utf-8')}```", markdown
    )


def on_page_content(html: str, **_: Any) -> str:
    """Set the equations, and the subscripts of plain symbols such as t_s outside code and tags."""
    html = EQUATION.sub(lambda tex: _mathml(unescape(tex[2]), block=tex[1] == "["), html)
    return SUBSCRIPT.sub(lambda found: f"<sub>{found[1]}</sub>" if found[1] else found[0], html)


def _mathml(tex: str, block: bool) -> str:
    """The converter leaves no space round a function's name, and draws a bar too small to see."""
    mathml = convert(tex, display="block" if block else "inline")
    mathml = FUNCTION.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', mathml)
    return BAR.sub(r'<mrow class="bar">\1</mrow>', mathml)


def _pages(nav: Any) -> Iterator[str]:
    if isinstance(nav, str):
        yield nav
    else:
        for entry in nav.values() if isinstance(nav, dict) else nav:
            yield from _pages(entry)


def _run(source: str) -> Iterator[str]:
    """Each cell and its outputs as Markdown. An error in a cell fails the build."""
    notebook = nbformat.reads(source, as_version=4)
    with TemporaryDirectory() as scratch:
        NotebookClient(notebook, timeout=600).execute(cwd=scratch)
    for cell in notebook.cells:
        yield cell.source if cell.cell_type == "markdown" else f"```python\n{cell.source}\n```"
        for data in (output.data for output in cell.get("outputs", []) if "data" in output):
            if "image/png" in data:
                yield f'<img alt="The figure" src="data:image/png;base64,{data["image/png"]}">'
            elif "text/html" in data:
                yield f'<div class="output">{data["text/html"]}</div>'
            else:
                yield f"```text\n{data['text/plain']}\n```"
