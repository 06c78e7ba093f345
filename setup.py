"""Installs the top-level folders under one namespace, with every subpackage that they hold."""

from setuptools import find_packages, setup

LAYERS = ("geometry", "analytical", "fem", "comparison")
FOLDERS = {"scaleplate": "pipeline"} | {f"scaleplate.{layer}": layer for layer in LAYERS}

setup(
    package_dir=FOLDERS,
    packages=[
        *FOLDERS,
        *(f"{name}.{sub}" for name, folder in FOLDERS.items() for sub in find_packages(folder)),
    ],
)
