import pytest
from exploring import WITH_EXPLORERS

from kpcore.companion._definitions import definitions
from kpcore.companion.knobs._recipe import recipe


def cells(*sources):
    tags = [[], ["parameters"]] + [[]] * len(sources)
    return [
        {"cell_type": "code", "source": source, "metadata": {"tags": own}}
        for source, own in zip(sources, tags, strict=False)
    ]


def test_constants_and_magics_are_kept_and_the_full_size_is_not():
    notebook = cells(
        "%matplotlib inline\nimport math",
        "n = 3",
        "SCALE = 2\nSTEPS = []\nfor i in range(n):\n    STEPS.append(i)",
        "NAMES = {}\nNAMES['a'] = 5",
        "def helper(table):\n    return table * SCALE\n\ndef compute():\n"
        "    return helper(sum(step for step in STEPS)) + NAMES['a'] + math.floor(0.5)",
        "%%time\n1 / 0",
        "table = 1 / 0\nmath.floor(table)\n\ndef again():\n    return table",
    )
    magics = []
    shell = type("Shell", (), {"run_line_magic": lambda _, *words: magics.append(words)})
    exec("\n".join(definitions(notebook, "compute")), namespace := {"get_ipython": shell})
    assert namespace["compute"]() == 11
    assert magics == [("matplotlib", "inline")]
    with pytest.raises(ZeroDivisionError):  # what is asked for is computed, whatever it costs
        exec("\n".join(definitions(notebook, "again")), {"get_ipython": shell})


@pytest.mark.parametrize("entry", WITH_EXPLORERS, ids=lambda entry: entry.name)
def test_a_page_of_knobs_has_a_short_experiment_and_computes_nothing_first(entry):
    experiment, code = recipe(entry)
    assert 10 < len(experiment.split()) < 70
    assert "#" not in experiment
    for source in code[:-1]:
        assert source.startswith("def ") or not any(c in source for c in ("compute(", "show("))
