import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from zipfile import ZipFile

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = "core", "models", "monotone", "portfolio", "cli"


def test_the_wheel_holds_every_source_file_and_the_command(tmp_path):
    # A build writes beside its source, and would pick up what an earlier build left there.
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
    sources = {f"monobayes/{path.relative_to(tmp_path).as_posix()}" for path in tmp_path.rglob("*.*")}
    sources = {source.replace("monobayes/core/", "monobayes/_core/") for source in sources}
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, tmp_path)

    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True)

    with ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == sources
        entry_points = next(name for name in wheel.namelist() if name.endswith("entry_points.txt"))
        assert b"monobayes = monobayes.cli:main" in wheel.read(entry_points)


def test_the_skfolio_extra_takes_cvxpy_and_its_twin_at_one_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = dict(pin.split("==") for pin in project["optional-dependencies"]["skfolio"] if "==" in pin)
    assert pins["cvxpy"] == pins["cvxpy-base"]
