"""Runs clang-tidy on every C++ source of the build in build/, or on the groups named.

Nearly all of its time goes on libraries' headers, once for each file that it is given. So the
sources of related targets are joined into one file, as a unity build joins those of one target.
"""

import concurrent.futures
import json
import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

BUILD = Path("build").resolve()
GENERATED = r"_protos?\.|nanobind-static|\.pb\.cc$|\.cu$"
FUZZER_HEADERS = "/usr/lib/llvm-19/lib/clang/19/include"  # From libclang-rt-19-dev.

# The first pattern that a source's path matches names its group. The slowest groups come first.
GROUPS = {
    "server": r"^(/build)?/server/",
    "tests": r"^(?!.*cuda_sim).*(_test\.|postingd_samples|sample_lists)",
    "client": r"^(/build)?/(client|proto|tests/bench|tests/fuzz)/",
    "simulator": r"/tests/cuda_sim/",
    "emulated": r"emulated_avx512",  # SIMDe's names clash with the compiler's own.
    "rest": r"",
}


def tidy(group: str, entries: list[dict[str, str]]) -> bool:
    joined = BUILD / "lint" / f"{group}.cc"
    lines = []
    flags: dict[tuple[str, ...], None] = {}
    for number, entry in enumerate(entries):
        # Each program and module has its own entry point.
        for name in "main", "LLVMFuzzerTestOneInput", "kPostingdDeviceModule":
            lines += [f"#undef {name}", f"#define {name} {name}_{number}"]
        lines.append(f'#include "{entry["file"]}"')
        words = shlex.split(entry["command"])
        for word, following in zip(words, words[1:], strict=False):
            if word == "-isystem":
                flags[word, following] = None
            elif word.startswith(("-I", "-D")):
                flags[(word,)] = None
    joined.write_text("\n".join(lines) + "\n")
    command = ["clang-tidy", "--quiet", "--config-file=.clang-tidy", str(joined), "--"]
    command += ["-std=c++20", "-w", f"-idirafter{FUZZER_HEADERS}"]
    command += [word for flag in flags for word in flag]
    start = time.monotonic()
    done = subprocess.run(command, capture_output=True, text=True)
    print(f"clang-tidy, {group}: {time.monotonic() - start:.0f} s", flush=True)
    if done.returncode != 0:
        print(done.stdout, done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    groups: dict[str, list[dict[str, str]]] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        path = "/" + os.path.relpath(entry["file"])
        if not re.search(GENERATED, path):
            group = next(name for name, pattern in GROUPS.items() if re.search(pattern, path))
            groups.setdefault(group, []).append(entry)
    wanted = sys.argv[1:] or GROUPS
    (BUILD / "lint").mkdir(exist_ok=True)
    with concurrent.futures.ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(pool.map(lambda name: tidy(name, groups.get(name, [])), wanted))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
