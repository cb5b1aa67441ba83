"""The `kpcore` command."""

import argparse
import io
import re
import shlex
import shutil
import signal
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import kpcore
from kpcore._parallel.threads import thread_count
from kpcore.companion import build, catalogue, parameters
from kpcore.companion.build import _lab as lab
from kpcore.companion.build._sweep import left_out, sweep, variants
from kpcore.companion.catalogue import Entry
from kpcore.companion.parameters import Parameters, _shell, sources
from kpcore.companion.parameters._cell import Computed

_MINUS = "\N{MINUS SIGN}"
_LAB = Path("lab")


def main(arguments: Sequence[str] | None = None) -> int:
    _suit_the_terminal()
    parser, words = _parser(), list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] == ["sweep"]:  # a negative value is no option
        words = [re.sub(r"^-(?=[0-9.π]|pi\b(?!=))", _MINUS, word) for word in words]
    options, extra = parser.parse_known_args(words)
    unknown = "names" not in options or any(word.startswith("-") for word in extra)
    if extra and unknown and options.run is not _lab:
        parser.error(f"unrecognised arguments: {' '.join(extra)}")
    options.names = [*getattr(options, "names", ()), *extra]  # those that follow an option
    options.words = words
    try:
        _refuse_another_checkout()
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


def _suit_the_terminal() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # its code page may lack π
        sys.stdout.reconfigure(errors="backslashreplace")
    if threading.current_thread() is threading.main_thread():  # stop as tidily as for Ctrl-C
        signal.signal(signal.SIGTERM, signal.default_int_handler)


def _refuse_another_checkout() -> None:
    """In a copy of the project, the original's command would ignore what was edited there."""
    here, own = Path.cwd().resolve(), catalogue.NOTEBOOKS.parent
    both_are_checkouts = all((root / "kpcore/companion").is_dir() for root in (here, own))
    if both_are_checkouts and here != own:
        raise ValueError(f"this command runs the checkout in {own}, not this one; use `make` here")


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
    add("names", nargs="*", metavar="N", help="7, 3-6, claims or my.ipynb; by default all")
    add("--talk", action="store_true", help="for slides: large type, and also as SVG")
    _add_build_options(add, "by default figures, or custom for a changed run")
    add = command("sweep", _sweep, "build one figure for several values of one parameter")
    add("figure", metavar="N", help="such as 18, or my.ipynb")
    add("swept", metavar="NAME", help="such as sigma_u")
    add("names", nargs="+", metavar="VALUE", help="such as 0.5 1 1.5")
    _add_build_options(add, "by default custom/sweep_FIGURE_NAME")
    add = command("list", _list, "list the figures, or the parameters of some")
    add("names", nargs="*", metavar="N", help="such as 18, or my.ipynb")
    add("--notebooks", type=Path, default=catalogue.NOTEBOOKS, metavar="DIR", help="of your copies")
    add = command("new", _new, "write a short notebook to start a study of your own from")
    add("name", metavar="NAME", help="such as work/my_study; in a clone a bare name goes to lab/")
    add = command("knobs", _knobs, "turn a figure's knobs in the browser")
    add("figure", nargs="?", default="mechanism", metavar="N", help="such as 19, or my.ipynb")
    add("--port", type=_positive, default=8866, help="by default 8866, or the next that is free")
    add("--no-browser", action="store_true", help="only print the address")
    add = command("lab", _lab, "open working copies in JupyterLab, which gets any further options")
    add("--figures", type=Path, default=Path("figures"), metavar="DIR", help="by default figures")
    add("--out", type=Path, default=_LAB, metavar="DIR", help="by default lab")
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
    add("--notebooks", type=Path, default=catalogue.NOTEBOOKS, metavar="DIR", help="of your copies")
    add("--force", action="store_true", help="also rebuild what is up to date")
    add("-j", "--jobs", type=_positive, help="figures at a time; by default one a core, up to 8")
    add("--timeout", type=_positive, default=3600, metavar="SECONDS", help="for one cell (3600)")


def _build_options(options: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name) for name in ("notebooks", "force", "timeout")}
    return given | {"jobs": options.jobs or min(thread_count(), 8)}


def _given(options: argparse.Namespace) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for path in options.file:
        given |= sources.from_file(path)
    assignments = sources.split_assignments(options.params) + options.parameter
    return given | sources.from_assignments(assignments)


def _select(words: list[str]) -> list[Entry]:
    """The entries for figures' names and notebooks' paths."""
    found: dict[str, Entry] = {}
    for word in words:
        is_path = word.endswith(".ipynb") and ("=" not in word or Path(word).exists())
        path = next((p for p in (Path(word), _LAB / word) if p.exists()), Path(word))
        for entry in [parameters.entry_of(path)] if is_path else catalogue.select([word]):
            other = found.setdefault(entry.name, entry)
            if other.path != entry.path:
                both = f"{other.short_name} and {entry.short_name}"
                raise ValueError(f"{both} would both write {entry.name}; change one's `figure`")
    return list(found.values())


def _checked(entries: list[Entry], notebooks: Path, given: dict[str, Any]) -> list[Parameters]:
    figures = []
    for entry in entries:
        try:
            figures.append(parameters.from_notebook(entry, notebooks, given))
        except parameters.ParameterError as error:
            raise ValueError(f"{entry.name}: {error}") from None
    owner = entries[0].name if len(entries) == 1 else "this choice of figures"
    parameters.refuse_unknown(given, {name: None for p in figures for name in p.values}, owner)
    return figures


def _figures(options: argparse.Namespace) -> int:
    given, entries = _given(options), _select(options.names) or list(catalogue.ENTRIES)
    figures = _checked(entries, options.notebooks, given)
    if given and not options.names:
        figures = [p for p in figures if given.keys() & p.values]
    out, aside = options.out, None
    if out is None:
        out, aside = Path("figures"), Path("custom")
        asked = given or options.notebooks != catalogue.NOTEBOOKS  # one request, one folder
        changed = asked and not all(build.is_papers(p, options.notebooks) for p in figures)
        if changed or options.talk:
            out = aside
    return build.build(figures, out, aside=aside, talk=options.talk, **_build_options(options))


def _sweep(options: argparse.Namespace) -> int:
    entries, name = _select([options.figure]), options.swept
    if len(entries) > 1:
        raise ValueError(f"a sweep takes one figure, not {options.figure}")
    texts = [re.sub(f"^{_MINUS}", "-", text) for text in options.names]
    given = _given(options)
    if name in given:
        print(f"{name} is swept, so its value {given[name]} is not used.")
    (p,) = _checked(entries, options.notebooks, given | {name: Computed("each value")})
    out = options.out or Path("custom", f"sweep_{p.entry.name}_{name}")
    runs = variants(p, name, texts)
    status = sweep(runs, name, out, **_build_options(options))
    if earlier := left_out(runs, name, out):
        words = [word.replace(_MINUS, "-") for word in options.words]
        after = options.words.index(options.names[0], options.words.index(name) + 1)
        whole = _shell.command(*words[:after], *earlier, *words[after:])
        print(f"They leave out the earlier {name} = {', '.join(earlier)}. For all, run: {whole}")
    return status


def _list(options: argparse.Namespace) -> None:
    if not options.names:
        for entry in catalogue.ENTRIES:
            print(f"{entry.short_name:>16}  {entry.subject}")
    for entry in _select(options.names):
        print(f"{entry.title} (from {entry.source(options.notebooks).name})")
        p = parameters.from_notebook(entry, options.notebooks, {})
        for name, value in p.values.items():
            text = value.code if isinstance(value, Computed) else p.word(name).write(value)
            print(f"  {name:<15} {text:<12} {p.word(name).meaning}")


def _knobs(options: argparse.Namespace) -> None:
    from kpcore.companion.knobs import _server

    _server.serve(_select([options.figure])[0], options.port, not options.no_browser)


def _lab(options: argparse.Namespace) -> int:
    lab.copy(options.figures, options.out)
    return lab.start(options.out, options.names)


def _new(options: argparse.Namespace) -> None:
    name = Path(options.name).name.removesuffix(".ipynb")
    is_bare = Path(options.name).name == options.name and Path("kpcore/companion").is_dir()
    path = (_LAB if is_bare else Path(options.name).parent) / f"{name}.ipynb"
    if parameters.own_entry(name, {}).listed:
        raise ValueError(f"{name} is one of kpcore's own figures; choose another name")
    if path.exists():
        raise ValueError(f"{path} exists already; choose another name")
    template = (catalogue.NOTEBOOKS / "my_study.ipynb").read_text(encoding="utf-8")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(template.replace("my_study", name), encoding="utf-8")
    opener = "with `make lab`" if _LAB in path.parents else "in Jupyter"
    print(f"Wrote {path}. Open it {opener}, or build it: make NOTEBOOK={shlex.quote(str(path))}")


def _notebooks(options: argparse.Namespace) -> None:
    options.folder.mkdir(parents=True, exist_ok=True)
    originals = [*sorted(catalogue.NOTEBOOKS.glob("*.ipynb")), catalogue.EXAMPLE_BARRIERS]
    missing = [path for path in originals if not (options.folder / path.name).exists()]
    for path in missing:
        shutil.copyfile(path, options.folder / path.name)
    print(f"Copied {len(missing)} files to {options.folder}.")
    if len(missing) < len(originals):
        print(f"It kept the {len(originals) - len(missing)} that were there already.")
    print(f"To build from them: {_shell.command('figures', '--notebooks', str(options.folder))}")


def _site(options: argparse.Namespace) -> None:
    from kpcore.companion import site

    site.write(options.figures, options.out, sliders=not options.no_sliders)
    print(f"Open {options.out / 'index.html'}")


def _compile(_: argparse.Namespace) -> None:
    barriers = kpcore.Barriers([1, 2], 1)
    kpcore.ring_states(barriers)
    for l in (0, 0.5):
        kpcore.log_transmission(barriers, 1, l)
        kpcore.scattering(barriers, 1, l).wave(1.5)
