"""Prints the folder for Python packages under the prefix given, relative to it."""

import os
import site
import sys
import sysconfig


def package_folder(prefix: str) -> str:
    searched = [os.path.relpath(folder, prefix) for folder in site.getsitepackages()]
    usual = sysconfig.get_path("platlib", "posix_prefix", {"base": prefix, "platbase": prefix})
    under_prefix = [folder for folder in searched if folder.startswith("lib")]
    return under_prefix[0] if under_prefix else os.path.relpath(usual, prefix)


if __name__ == "__main__":
    print(package_folder(sys.argv[1]))
