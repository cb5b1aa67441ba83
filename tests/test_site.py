import re

import pytest
from checkout import ROOT

from kpcore.companion import site
from kpcore.companion.catalogue import ENTRIES


def test_the_site_is_whole_and_self_contained(tmp_path):
    site.write(ROOT / "figures", out := tmp_path / "site")
    for page in [out / "index.html", *(out / e.name / f"{e.name}.html" for e in ENTRIES)]:
        text = page.read_text()
        assert "explorer appears" not in text
        assert not re.search(r'src="(https?:)?//', text)
        for target in re.findall(r'(?:href|src)="(?!https:|data:)([^"?#]+)', text):
            assert (page.parent / target).is_file(), f"{page.name}: {target}"
    ledger = (out / "claims/claims.html").read_text()
    assert "<strong>reproduced only as published" in ledger
    assert "<details>" in ledger


def test_a_folder_of_other_files_is_not_replaced(tmp_path):
    (tmp_path / "thesis.tex").write_text("years of work")
    with pytest.raises(ValueError, match="other files"):
        site.write(ROOT / "figures", tmp_path)
    assert (tmp_path / "thesis.tex").read_text() == "years of work"
