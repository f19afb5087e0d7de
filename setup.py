"""Two folders install as one package, so its subpackages are found here. All else is in pyproject.toml."""

from setuptools import find_packages, setup

ROOTS = {"sibwatch": "analyzer", "sibwatch.dissectors": "dissectors"}
packages = [*ROOTS, *(f"{root}.{name}" for root, folder in ROOTS.items() for name in find_packages(folder))]
setup(package_dir=ROOTS, packages=packages)
