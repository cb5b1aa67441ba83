"""`kpcore knobs`: the explorers on a page of their own, with no code on it."""
