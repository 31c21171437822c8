"""Builds the morsel command into the wheel, with the licences of what it links."""

import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GoBuild(BuildHookInterface):  # type: ignore[type-arg]  # Its parameters vary by version.
    def go(self, *args: str) -> str:
        static = os.environ | {"CGO_ENABLED": "0"}
        return subprocess.check_output(["go", *args], cwd=self.root, env=static, text=True)

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not shutil.which("go"):
            raise RuntimeError("building Morsel needs Go on the PATH; a built wheel does not")
        self.folder = tempfile.TemporaryDirectory()
        program = os.path.join(self.folder.name, "morsel")
        flags = f"-ldflags=-s -w -X main.version={self.metadata.version}"
        self.go("build", "-trimpath", "-buildvcs=false", flags, "-o", program, "./cmd/morsel")
        build_data["shared_scripts"][program] = "morsel"
        build_data["pure_python"] = False
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["tag"] = f"py3-none-{platform}"

        template = "{{with .Module}}{{.Path}} {{.Dir}}{{end}}"
        modules = self.go("list", "-buildvcs=false", "-deps", "-f", template, "./cmd/morsel")
        for line in set(f"{modules}go {self.go('env', 'GOROOT')}".splitlines()):
            module, folder = line.split(" ", 1)
            for file in Path(folder).iterdir():
                if file.name.upper().startswith(("LICEN", "COPYING", "NOTICE")):
                    build_data["extra_metadata"][str(file)] = f"licenses/{module}/{file.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
