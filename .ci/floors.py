"""Prints each dependency in pyproject.toml pinned to its lower bound, for pip."""

import re
import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib  # comes with pytest

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    floor = re.fullmatch(r"([\w.-]+)>=([\d.]+)", requirement)
    if floor is None:
        sys.exit(f'Write the dependency "{requirement}" as name>=version, so that its oldest version is tested.')
    print("{}=={}".format(*floor.groups()))
