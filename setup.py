"""Finds the packages, which pyproject.toml cannot do for a folder that has another name."""

from setuptools import find_packages, setup

found = [name for root in ("core", "bridges", "proto") for name in find_packages(root)]
setup(packages=[*found, "simsure_examples"])
