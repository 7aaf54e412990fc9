"""Check that each line in docs/how-to/installing.md needs no compiler, by resolving it for each system."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PURE_PYTHON = {"esprima"}  # has no wheel, and nothing to compile
OLD, NEW = ("3.11", "3.12"), ("3.13", "3.14")
# Each system by uv's name, with the Pythons on which pip will do too.
SYSTEMS = {
    "x86_64-pc-windows-msvc": ("3.11", *NEW),
    "aarch64-apple-darwin": NEW,
    "x86_64-apple-darwin": OLD + NEW[:1],
    "x86_64-manylinux_2_28": OLD + NEW,
    "aarch64-manylinux_2_28": NEW,
}
OLDEST_MACOS = "14.0"
UNSUPPORTED = {("x86_64-apple-darwin", "3.14")}  # numba has no wheel


def faults(system: str, python: str, installer: str, *options: str) -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    # pip does not read [tool.uv], and --prefer-binary makes it take an older wheel before a newer source.
    as_pip = ["-", "--no-config", "--only-binary=:all:", *(f"--no-binary={name}" for name in PURE_PYTHON)]
    done = subprocess.run(
        [
            *(
                sys.executable,
                "-m",
                "uv",
                "pip",
                "compile",
                "--quiet",
                "--native-tls",
                "--format=pylock.toml",
            ),
            *(f"--python={sys.executable}", "--no-python-downloads", *options),
            *(f"--python-platform={system}", f"--python-version={python}"),
            *(as_pip if installer == "pip" else ["pyproject.toml"]),
        ],
        input="\n".join(project["dependencies"]),
        cwd=ROOT,
        env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        return [done.stderr]
    packages = {each["name"]: each for each in tomllib.loads(done.stdout)["packages"]}
    found = [
        f"{name} has no wheel" for name in packages.keys() - PURE_PYTHON if "wheels" not in packages[name]
    ]
    if sum(name.startswith("opencv") for name in packages) != 1:
        found.append("there is not exactly one OpenCV")
    if ("psychopy" in packages) != (python in OLD):
        found.append("PsychoPy must come with Python 3.11 and 3.12, and only with those")
    return found


def main() -> int:
    lines = [
        (system, python, installer)
        for system, with_pip in SYSTEMS.items()
        for python in OLD + NEW
        for installer in ["uv", *["pip"] * (python in with_pip)]
        if (system, python) not in UNSUPPORTED
    ]
    found = []
    for index, line in enumerate(lines):
        # Most lines need only what earlier ones have fetched, which is far quicker than asking again.
        if index == 0 or faults(*line, "--offline"):
            found += [f"{' '.join(line)}: {fault}" for fault in faults(*line)]
    print("\n".join(found) or f"All {len(lines)} ways to install need no compiler.")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
