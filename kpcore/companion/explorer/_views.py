"""From the controls' values to a picture. No widget is touched, so this may be stopped anywhere."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import cloudpickle
from matplotlib.figure import Figure

from kpcore.companion.explorer import _ghost, _wording
from kpcore.companion.explorer._snapshot import Snapshot
from kpcore.companion.explorer._svg import as_svg
from kpcore.companion.output import Table, _axes, _pictures
from kpcore.companion.parameters import Parameters, paper_values
from kpcore.companion.parameters._checked import moved

Sizes = Mapping[str, int]
_UNREPEATABLE = (
    "Run twice, compute gave other numbers, so a build may differ from this view. "
    "Make its random generator inside it: rng = np.random.default_rng(seed)."
)
_UNCHANGED = (
    "The numbers have not changed with {name}. If they should, read p.{name} in compute: "
    "the controls run no other cell again."
)


class Request(NamedTuple):
    """What the controls said at one moment."""

    values: dict[str, Any]
    texts: dict[str, str]  # the same, as they would be typed
    full: bool
    same_numbers: bool  # as in the view before, since only the look has changed
    faint: bool
    held: _axes.Limits  # the axes to keep; drawing updates them
    steady: bool


class View(NamedTuple):
    request: Request
    p: Parameters
    table: Table
    figure: Figure
    sizes: Sizes  # the parameters that a preview caps
    cut: Sizes  # those of them that it did cut down
    used: set[str]
    numbers: int | None  # a fingerprint of the table
    doubt: str = ""  # why a build may give other numbers
    svg: bytes = b""


class Views:
    """Makes the views of one explorer. The arguments are those of `explore`.

    The faint curves have the usual values, but follow the controls that are named in `shared`.
    """

    def __init__(self, p: Parameters, compute: Any, draw: Any, preview: Any, shared: Any) -> None:
        self._start, self._shared = p, list(shared)
        self._notebook = Snapshot(p, functions := [compute, draw, preview])
        self._compute, self._draw, self._preview = map(self._notebook.own, functions)
        paper = paper_values(p.entry) if p.entry.listed else {}
        self.usual = {name: paper.get(name, value) for name, value in p.values.items()}
        self._ghosts: dict[str, Figure] = {}  # for each size, and values of the shared controls

    def make(self, request: Request, last: View | None) -> View:
        """Compute and draw. `last` is the view that this one is to replace."""
        if last and request.same_numbers:
            self._notebook.prepare(last.p)
            figure = _pictures.take(self._draw(last.p, last.table))
            return self._dressed(last._replace(request=request, figure=figure))
        view = self._bare(request)
        return self._dressed(view._replace(doubt=self._doubt(view, last)))

    def _bare(self, request: Request) -> View:
        p = self._start.replace(**request.values)
        sizes = self._preview(p) if callable(self._preview) else self._preview
        cut = {n: int(size) for n, size in sizes.items() if size < p.values[n] and not request.full}
        p = p.replace(**cut)
        self._notebook.prepare(p)
        p._used.clear()
        table = self._compute(p)
        numbers, figure = _fingerprint(table), _pictures.take(self._draw(p, table))
        return View(request, p, table, figure, sizes, cut, set(p._used), numbers)

    def _doubt(self, view: View, last: View | None) -> str:
        """Nobody can read from the code whether a build gives these numbers, so try."""
        if last and last.doubt == _UNREPEATABLE:
            return _UNREPEATABLE
        is_worth_trying = not last or self._notebook.has_drawn_random_numbers()
        if is_worth_trying and _fingerprint(self._compute(view.p)) != view.numbers:
            return _UNREPEATABLE
        names = moved(view.p, last.p) if last and view.numbers == last.numbers else []
        if names and view.numbers and not view.p.entry.listed:
            return _UNCHANGED.format(name=names[0])
        return ""

    def _dressed(self, view: View) -> View:
        """Add the faint curves, the steady axes and the footnote, and make the picture."""
        request, p, held, notes = view.request, view.p, view.request.held, []
        if view.sizes:
            stated = ", ".join(f"{p.word(n).label} = {p.values[n]:,}" for n in view.sizes)
            notes.append(f"{'Preview' if view.cut else 'Full size'}: {stated}.")
        shared = {name: p.values[name] for name in self._shared}
        usual = {name: self.usual[name] for name in request.values} | shared
        key = f"{request.full} {shared}"
        if all(request.texts[name] == p.word(name).write(usual[name]) for name in usual):
            self._ghosts[key] = view.figure
        elif request.faint:
            if key not in self._ghosts:
                self._ghosts[key] = self._bare(request._replace(values=usual)).figure
            held = held or _axes.limits(self._ghosts[key])
            if _ghost.draw_behind(view.figure, self._ghosts[key]):
                notes.append(f"Faint: {_wording.whose(p)} parameters.")
        request.held.update(_axes.hold(view.figure, held if request.steady else {}))
        _pictures.unletter(view.figure)
        view.figure.text(0.01, 0.006, " ".join(notes), color="0.35", fontsize=9, va="bottom")
        return view._replace(svg=as_svg(view.figure))


def _fingerprint(table: Any) -> int | None:
    try:
        return hash(cloudpickle.dumps(table))
    except Exception:  # `compute` may return any object
        return None
