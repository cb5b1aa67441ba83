"""The package away from its checkout: from a wheel, and from a git URL."""

import os
import subprocess
import sys
import zipfile

import pytest
from checkout import ROOT, Checkout, needs_posix

pytestmark = [pytest.mark.install, needs_posix("a venv with bin/")]


def test_the_installed_package_rebuilds_figures(tmp_path):
    checkout = Checkout(tmp_path)
    checkout.commit()
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}

    def run(*command, folder=tmp_path):
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run(sys.executable, "-m", "venv", "env")
    pip, kpcore = tmp_path / "env/bin/pip", tmp_path / "env/bin/kpcore"
    run(pip, "wheel", "--no-deps", "-w", "dist", checkout.root)
    run("git", "clone", "-q", checkout.root, "clone")
    (wheel,) = tmp_path.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    for folder, place in [("kpcore", "kpcore"), ("notebooks", "kpcore/companion/_notebooks")]:
        for path in (tmp_path / "clone" / folder).rglob("*.*"):
            assert f"{place}/{path.relative_to(tmp_path / 'clone' / folder)}" in packed
    for name, source in [("wheel", wheel), ("git", f"git+{(tmp_path / 'clone').as_uri()}")]:
        run(pip, "install", "-c", ROOT / "requirements.lock", source)
        (work := tmp_path / name).mkdir()
        run(kpcore, "figures", "9", "15", "own_barriers", folder=work)
        assert (work / "figures/fig09/fig09_exact.pdf").exists()
        assert "\n0,2.960695538," in (work / "figures/fig15/fig15.csv").read_text()
        run(kpcore, "notebooks", folder=work)
        copy = work / "notebooks/radial_bands.ipynb"
        copy.write_text(copy.read_text().replace("strength = 4.0", "strength = 0.0"))
        assert "kept" in run(kpcore, "notebooks", folder=work)
        run(kpcore, "figures", "15", "--notebooks", "notebooks", folder=work)
        assert "\n0,0," in (work / "custom/fig15/fig15.csv").read_text()
        run(pip, "uninstall", "-y", "kpcore")
