import pytest
from exploring import WITH_EXPLORERS

from kpcore.companion.knobs._recipe import recipe


@pytest.mark.parametrize("entry", WITH_EXPLORERS, ids=lambda entry: entry.name)
def test_a_page_of_knobs_has_a_short_experiment_and_computes_nothing_first(entry):
    experiment, code = recipe(entry)
    assert 10 < len(experiment.split()) < 70
    assert "#" not in experiment
    for source in code[:-1]:
        assert "show(" not in source
