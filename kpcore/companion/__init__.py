"""What turns the solvers into figures. It imports the physics, never the reverse."""

import kpcore.companion._moved  # noqa: F401
