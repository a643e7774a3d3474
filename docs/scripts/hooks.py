"""MkDocs hooks. The pages are written for a git host, and these make the site from the same text.

- The README becomes the home page, and any other page at the root ends the navigation.
- `<!-- generated: NAME -->` becomes what `reference.PARTS[NAME]` returns.
- A paragraph that is only a link to a module becomes that module's docstring.
- Any other link to a file that the site does not have becomes plain text.
"""

import posixpath
import re
from pathlib import Path

import reference
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
_BESIDE_README = sorted(path.name for path in ROOT.glob("*.md") if path.name != "README.md")
_GENERATED = re.compile(r"^<!-- generated: (\w+) -->$", re.MULTILINE)
_MODULE = re.compile(r"(?<=\n\n)\[[^]]+]\(([^)]+\.py)\)$(?!\n.)", re.MULTILINE)
_LINK = re.compile(r"(!?\[([^]]*)])\((?!\w+:)([^)#\s]+)(#[^)]*)?\)")


def on_config(config: MkDocsConfig) -> None:
    config.nav += _BESIDE_README


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name in ("README.md", *_BESIDE_README):
        page = name.replace("README.md", "index.md")
        files.append(File.generated(config, page, abs_src_path=str(ROOT / name)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    folder = Path(str(page.file.abs_src_path)).resolve().parent
    pages = {Path(file.abs_src_path).resolve(): file.src_uri for file in files if file.abs_src_path}

    def relinked(link: re.Match[str]) -> str:
        whole, text, path, anchor = link.groups("")
        target = (folder / path).resolve()
        if target in pages:
            here = posixpath.dirname(page.file.src_uri)
            return f"{whole}({posixpath.relpath(pages[target], here)}{anchor})"
        return text if target.exists() else link[0]  # which MkDocs then reports

    markdown = _MODULE.sub(lambda link: reference.docstring(folder / link[1]), markdown)
    markdown = _LINK.sub(relinked, markdown)
    return _GENERATED.sub(lambda marker: reference.PARTS[marker[1]](), markdown)
