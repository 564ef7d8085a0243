"""Add the repository and Binder buttons, if the book's address on GitHub is known.

The address is BOOK_REPOSITORY in the environment, or else the git remote `origin`.
"""

import os
import re
import subprocess
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

GITHUB = re.compile(r"(?:\w+://)?(?:[^@/]+@)?github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?")


def github_address(checkout: Path) -> str | None:
    """Return the repository's web address, without any user name or token."""
    setting = os.environ.get("BOOK_REPOSITORY")
    match = GITHUB.fullmatch(setting or _origin(checkout))
    if setting and not match:
        raise ConfigError("BOOK_REPOSITORY must be a GitHub address: github.com/OWNER/NAME.")
    return f"https://github.com/{match[1]}" if match else None


def _origin(checkout: Path) -> str:
    try:
        command = ["git", "remote", "get-url", "origin"]
        return subprocess.run(command, cwd=checkout, capture_output=True, text=True).stdout.strip()
    except FileNotFoundError:
        return ""


def add_buttons(app: Sphinx, config: Config) -> None:
    address = github_address(Path(app.srcdir))
    binder = {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
    config.html_theme_options.update(
        repository_url=address or "",
        repository_branch="main",
        use_repository_button=bool(address),
        launch_buttons=binder if address else {},
    )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", add_buttons)
    return {"parallel_read_safe": True}
