"""The `kpcore` command."""

import argparse
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import kpcore
from kpcore._parallel.threads import thread_count
from kpcore.companion import _lab as lab
from kpcore.companion import build, catalogue, parameter_sources
from kpcore.companion._cell import Computed
from kpcore.companion._compile import ahead
from kpcore.companion._sweep import sweep, variants
from kpcore.companion.catalogue import Entry
from kpcore.companion.parameters import (
    ParameterError,
    Parameters,
    from_notebook,
    refuse_unknown,
)

_MINUS = "\N{MINUS SIGN}"


def main(arguments: Sequence[str] | None = None) -> int:
    parser, words = _parser(), list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] == ["sweep"]:  # a negative value is no option
        words = [re.sub(r"^-(?=[0-9.π]|pi\b(?!=))", _MINUS, word) for word in words]
    options, extra = parser.parse_known_args(words)
    unknown = "names" not in options or any(word.startswith("-") for word in extra)
    if extra and unknown and options.run is not _lab:
        parser.error(f"unrecognised arguments: {' '.join(extra)}")
    options.names = [*getattr(options, "names", ()), *extra]  # those that follow an option
    try:
        return int(options.run(options) or 0)
    except BrokenPipeError:
        return 1
    except OSError as error:
        print(f"kpcore: {error.filename or ''}: {error.strerror or error}", file=sys.stderr)
    except ValueError as error:
        print(f"kpcore: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="kpcore", description="The companion to arXiv:1906.09738."
    )
    parser.add_argument("--version", action="version", version=kpcore.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Any, summary: str) -> Any:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub.add_argument

    add = command("figures", _figures, "build the figures that are stale")
    add("names", nargs="*", metavar="N", help="7, 3-6, claims, …; by default all")
    _add_build_options(add, "by default figures, or custom for a changed run")
    add = command("sweep", _sweep, "build one figure for several values of one parameter")
    add("figure", metavar="N", help="such as 18")
    add("swept", metavar="NAME", help="such as sigma_u")
    add("names", nargs="+", metavar="VALUE", help="such as 0.5 1 1.5")
    _add_build_options(add, "by default custom/sweep_FIGURE_NAME")
    add = command("list", _list, "list the figures, or the parameters of some")
    add("names", nargs="*", metavar="N")
    add("--notebooks", type=Path, default=catalogue.NOTEBOOKS, metavar="DIR", help="of your copies")
    add = command("lab", _lab, "open working copies in JupyterLab, which gets any further options")
    add("--figures", type=Path, default=Path("figures"), metavar="DIR", help="by default figures")
    add("--out", type=Path, default=Path("lab"), metavar="DIR", help="by default lab")
    add = command("notebooks", _notebooks, "copy the source notebooks out for editing")
    add("folder", nargs="?", type=Path, default=Path("notebooks"), help="by default ./notebooks")
    add = command("site", _site, "write static HTML from built figures")
    add("--figures", type=Path, default=Path("figures"), metavar="DIR", help="by default figures")
    add("--out", type=Path, default=Path("site"), metavar="DIR", help="by default site")
    add("--no-sliders", action="store_true", help="leave out the sliders, which take minutes")
    command("compile", _compile, "compile the solvers now, not at their first use")
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def _add_build_options(add: Any, out: str) -> None:
    several = {"action": "append", "default": []}
    add("-p", "--parameter", **several, metavar="NAME=VALUE", help="such as k1=0.3pi")
    add("-f", "--file", **several, type=Path, help="YAML parameters; -p overrides them")
    add("--params", default="", metavar="TEXT", help="several NAME=VALUE in one argument")
    add("--out", type=Path, metavar="DIR", help=out)
    add(
        "--notebooks", type=Path, default=catalogue.NOTEBOOKS, metavar="DIR", help="use your copies"
    )
    add("--force", action="store_true", help="also rebuild what is up to date")
    add("-j", "--jobs", type=_positive, help="figures at a time; by default one a core, up to 8")
    add("--timeout", type=_positive, default=3600, metavar="SECONDS", help="for one cell (3600)")


def _build_options(options: argparse.Namespace) -> dict[str, Any]:
    jobs = options.jobs or min(thread_count(), 8)
    return {"jobs": jobs, **{n: getattr(options, n) for n in ("notebooks", "force", "timeout")}}


def _given(options: argparse.Namespace) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for path in options.file:
        given |= parameter_sources.from_file(path)
    assignments = parameter_sources.split_assignments(options.params) + options.parameter
    return given | parameter_sources.from_assignments(assignments)


def _checked(entries: list[Entry], notebooks: Path, given: dict[str, Any]) -> list[Parameters]:
    figures = []
    for entry in entries:
        try:
            figures.append(from_notebook(entry, notebooks, given))
        except ParameterError as error:
            raise ValueError(f"{entry.name}: {error}") from None
    owner = entries[0].name if len(entries) == 1 else "this choice of figures"
    refuse_unknown(given, {name: None for p in figures for name in p.values}, owner)
    return figures


def _figures(options: argparse.Namespace) -> int:
    given, entries = _given(options), catalogue.select(options.names) or list(catalogue.ENTRIES)
    figures = _checked(entries, options.notebooks, given)
    if given and not options.names:
        figures = [p for p in figures if given.keys() & p.values]
    out, aside = options.out, None
    if out is None:
        out, aside = Path("figures"), Path("custom")
        asked = given or options.notebooks != catalogue.NOTEBOOKS  # one request, one folder
        if asked and not all(build.is_papers(p, options.notebooks) for p in figures):
            out = aside
    return build.build(figures, out, aside=aside, **_build_options(options))


def _sweep(options: argparse.Namespace) -> int:
    entries, name = catalogue.select([options.figure]), options.swept
    if len(entries) > 1:
        raise ValueError(f"a sweep takes one figure, not {options.figure}")
    texts = [re.sub(f"^{_MINUS}", "-", text) for text in options.names]
    given = _given(options)
    if name in given:
        print(f"{name} is swept, so its value {given[name]} is not used.")
    (p,) = _checked(entries, options.notebooks, given | {name: Computed("each value")})
    out = options.out or Path("custom", f"sweep_{p.entry.name}_{name}")
    return sweep(variants(p, name, texts), name, out, **_build_options(options))


def _list(options: argparse.Namespace) -> None:
    if not options.names:
        for entry in catalogue.ENTRIES:
            print(f"{entry.short_name:>16}  {entry.subject}")
    for entry in catalogue.select(options.names):
        print(f"{entry.title} (from {entry.source(options.notebooks).name})")
        p = from_notebook(entry, options.notebooks, {})
        for name, value in p.values.items():
            text = value.code if isinstance(value, Computed) else p.word(name).write(value)
            print(f"  {name:<15} {text:<12} {p.word(name).meaning}")


def _lab(options: argparse.Namespace) -> int:
    lab.copy(options.figures, options.out)
    return lab.start(options.out, options.names)


def _notebooks(options: argparse.Namespace) -> None:
    options.folder.mkdir(parents=True, exist_ok=True)
    sources = sorted(
        [
            *catalogue.NOTEBOOKS.glob("*.ipynb"),
            *catalogue.NOTEBOOKS.glob("*.md"),
            catalogue.EXAMPLE_BARRIERS,
        ]
    )
    missing = [path for path in sources if not (options.folder / path.name).exists()]
    for path in missing:
        shutil.copyfile(path, options.folder / path.name)
    kept = len(sources) - len(missing)
    print(
        f"Copied {len(missing)} files to {options.folder}"
        + f"; kept {kept} already there" * (kept > 0)
    )
    print("Build from them with `kpcore figures --notebooks` and that folder.")


def _site(options: argparse.Namespace) -> None:
    from kpcore.companion import site

    site.write(options.figures, options.out, sliders=not options.no_sliders)
    print(f"Open {options.out / 'index.html'}")


def _compile(_: argparse.Namespace) -> None:
    ahead(None, thread_count())
