"""What pyproject.toml cannot say: the compiled search, and `resources/` inside the package."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["shuntdesk*"]), "shuntdesk.resources"],
    package_dir={"shuntdesk": "shuntdesk", "shuntdesk.resources": "resources"},
    package_data={"shuntdesk": ["py.typed"], "shuntdesk.resources": ["**/*"]},
)
