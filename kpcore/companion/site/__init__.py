"""The executed notebooks and the manual as a book in HTML. It needs no network and no kernel."""

from kpcore.companion.site._publish import write

__all__ = ["write"]
