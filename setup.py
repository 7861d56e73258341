"""Keeps users' own loads out of wheels and source archives. pyproject.toml has all the rest.

setuptools takes every folder under studies/ for a package, and has no setting to leave one out.
"""

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithoutLoads(build_py):
    def finalize_options(self) -> None:
        super().finalize_options()
        loads = "gridwright.studies.loads."
        self.packages = [name for name in self.packages if not f"{name}.".startswith(loads)]


setup(cmdclass={"build_py": BuildWithoutLoads})
