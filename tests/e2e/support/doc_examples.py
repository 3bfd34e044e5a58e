"""Runs the examples in the manual."""

import contextlib
import os
import re
import subprocess

from harness import BUILD, ROOT, Daemon


def examples(page, start="", stop=None):
    """The (language, code) of each block between two headings."""
    text = (ROOT / "docs" / page).read_text()
    text = text[text.index(start) : text.index(stop) if stop else None]
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


class Follower(contextlib.ExitStack):
    """Runs examples in one folder, as a reader would, but with the daemons on free ports."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.addresses, self.names, self.output = folder, {}, {}, ""
        for name in ["client", "docker"]:
            (folder / name).symlink_to(ROOT / name)

    def follow(self, blocks):
        assert blocks
        for language, code in blocks:
            {"python": self._python, "sh": self._shell}[language](code)

    def readdressed(self, code):
        return re.sub(r"127\.0\.0\.1:\d+", lambda match: self.addresses[match[0]], code)

    def _python(self, code):
        exec(self.readdressed(code), self.names)

    def _shell(self, code):
        serving = re.compile(r"^postingd serve (\S+) --listen (\S+) &\n", re.MULTILINE)
        self.output += subprocess.check_output(
            ["bash", "-euo", "pipefail", "-c", self.readdressed(serving.sub("", code))],
            cwd=self.folder,
            env={**os.environ, "PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}"},
            text=True,
        )
        for file, address in serving.findall(code):
            self.addresses[address] = self.enter_context(Daemon(self.folder / file)).address

    def __exit__(self, *outcome):
        if "client" in self.names:
            self.names["client"].close()
        return super().__exit__(*outcome)
