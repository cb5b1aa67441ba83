"""Imports and plots make many objects and little garbage, so our processes collect it seldom.

A kernel runs this file first, before it imports anything, if PYTHONSTARTUP names it.
"""

import atexit
import gc


def collect_seldom() -> None:
    gc.set_threshold(100_000)


if __name__ == "__main__":
    collect_seldom()
    atexit.register(gc.freeze)  # and not at all at the exit
