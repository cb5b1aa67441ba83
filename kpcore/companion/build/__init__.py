"""Running notebooks, and putting their results in place."""

from kpcore.companion.build._figures import build
from kpcore.companion.build._job import FORMAT, is_papers

__all__ = ["FORMAT", "build", "is_papers"]
