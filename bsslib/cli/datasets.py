"""List the bundled datasets."""

import argparse

import bsslib


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """This command takes none."""


def run(options: argparse.Namespace) -> None:
    table = bsslib.list_datasets()
    titles = table.pop("title")
    lines = table.rename_axis(None).to_string().splitlines()
    for line, title in zip(lines, ["title", *titles], strict=True):
        print(f"{line}  {title}")
