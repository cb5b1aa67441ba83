"""The `kpcore` command."""

import argparse
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import kpcore
from kpcore._parallel.threads import thread_count
from kpcore.companion import build, catalogue, parameter_sources
from kpcore.companion.parameters import Parameters, defaults, refuse_unknown
from kpcore.companion.vocabulary import VOCABULARY


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options, extra = parser.parse_known_args(arguments)
    if extra and (options.run is not _figures or any(w.startswith("-") for w in extra)):
        parser.error(f"unrecognised arguments: {' '.join(extra)}")
    if extra:  # figures named after an option
        options.names += extra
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
    add(
        "-p",
        "--parameter",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="such as k1=0.3pi",
    )
    add(
        "-f",
        "--file",
        action="append",
        default=[],
        type=Path,
        help="YAML parameters; -p overrides them",
    )
    add("--params", default="", metavar="TEXT", help="several NAME=VALUE in one argument")
    add("--out", type=Path, metavar="DIR", help="by default figures, or custom for a changed run")
    add(
        "--notebooks",
        type=Path,
        default=catalogue.NOTEBOOKS,
        metavar="DIR",
        help="use edited copies",
    )
    add("--force", action="store_true", help="also rebuild what is up to date")
    add("-j", "--jobs", type=_positive, help="figures at a time; by default one a core, up to 8")
    add("--timeout", type=_positive, default=3600, metavar="SECONDS", help="for one cell (3600)")
    add = command("list", _list, "list the figures, or the parameters of some")
    add("names", nargs="*", metavar="N")
    add = command("notebooks", _notebooks, "copy the source notebooks out for editing")
    add("folder", nargs="?", type=Path, default=Path("notebooks"), help="by default ./notebooks")
    add = command("site", _site, "write static HTML from built figures")
    add("--figures", type=Path, default=Path("figures"), metavar="DIR", help="by default figures")
    add("--out", type=Path, default=Path("site"), metavar="DIR", help="by default site")
    command("compile", _compile, "compile the solvers now, not at their first use")
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def _figures(options: argparse.Namespace) -> int:
    given: dict[str, Any] = {}
    for path in options.file:
        given |= parameter_sources.from_file(path)
    assignments = parameter_sources.split_assignments(options.params) + options.parameter
    given |= parameter_sources.from_assignments(assignments)
    entries = catalogue.select(options.names) or list(catalogue.ENTRIES)
    known = [defaults(entry, options.notebooks) for entry in entries]
    owner = entries[0].name if len(entries) == 1 else "this choice of figures"
    refuse_unknown(given, {name: None for names in known for name in names}, owner)
    figures = []
    for entry, names in zip(entries, known, strict=True):
        if options.names or not given or given.keys() & names:
            try:
                figures.append(
                    Parameters(entry, {n: given.get(n, d.value) for n, d in names.items()})
                )
            except ValueError as error:
                raise ValueError(f"{entry.name}: {error}") from None
    papers = all(build.is_papers(p, options.notebooks) for p in figures)
    return build.build(
        figures,
        options.out or Path("figures" if papers else "custom"),
        notebooks=options.notebooks,
        jobs=options.jobs or min(thread_count(), 8),
        force=options.force,
        timeout=options.timeout,
    )


def _list(options: argparse.Namespace) -> None:
    if not options.names:
        for entry in catalogue.ENTRIES:
            print(f"{entry.short_name:>16}  {entry.subject}")
    for entry in catalogue.select(options.names):
        print(f"{entry.title} (from {entry.source().name})")
        for name, (value, meaning) in defaults(entry).items():
            print(f"  {name:<15} {VOCABULARY[name].write(value):<12} {meaning}")


def _notebooks(options: argparse.Namespace) -> None:
    options.folder.mkdir(parents=True, exist_ok=True)
    sources = sorted([*catalogue.NOTEBOOKS.glob("*.ipynb"), catalogue.EXAMPLE_BARRIERS])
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

    site.write(options.figures, options.out)
    print(f"Open {options.out / 'index.html'}")


def _compile(_: argparse.Namespace) -> None:
    barriers = kpcore.Barriers([1, 2], 1)
    kpcore.ring_states(barriers)
    kpcore.lyapunov(barriers, 1)
    kpcore.log_transmission(barriers, 1)
