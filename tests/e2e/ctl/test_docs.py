"""The shell examples of the client pages. tests/package/check.sh runs their C++."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys

from harness import BUILD, PATIENCE, ROOT, run


def run_examples(page, serve, folder):
    run("postingd", "generate", "-o", folder / "demo.pdx")
    [examples] = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    address = serve(folder / "demo.pdx").address
    env = {**os.environ, "PATH": f"{BUILD}/bin:{os.environ['PATH']}", "POSTINGCTL_SERVER": address}
    return subprocess.check_output(["bash", "-ec", examples], cwd=folder, env=env, text=True)


def test_the_postingctl_examples_work(serve, tmp_path):
    run_examples("clients.md", serve, tmp_path)
    assert (tmp_path / "some.tsv").read_text().startswith("t20\t")


def test_the_delivery_examples_agree(serve, tmp_path):
    [line] = set(run_examples("delivery.md", serve, tmp_path).splitlines()[:3])
    assert line.startswith("t9000\t")


def test_the_search_examples_work(serve, tmp_path):
    lines = run_examples("search.md", serve, tmp_path).splitlines()
    assert len(lines[0].split("\t")) == 3
    assert re.fullmatch(r"q3 Q0 \d+ 10 [\d.]+ postingd", lines[-1])
    assert (tmp_path / "run.txt").read_text().startswith("q1 Q0 ")


def test_the_tutorial_works(public_data, tmp_path):
    shutil.copy(public_data / "toy-complete-20200309.ciff", tmp_path / "toy.ciff")
    steps = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    env = {
        **os.environ,
        "PATH": f"{BUILD}/bin:{os.path.dirname(sys.executable)}:{os.environ['PATH']}",
        "PYTHONPATH": str(ROOT / "client/python/src"),
    }
    options = {"cwd": tmp_path, "env": env, "text": True, "start_new_session": True}
    shell = subprocess.Popen(["bash", "-ec", "".join(steps)], stdout=subprocess.PIPE, **options)
    try:
        assert shell.wait(5 * PATIENCE) == 0
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    printed = shell.communicate()[0]
    assert "[0 1 2] [1 1 3]\nDOC222 0.343\n" in printed
    assert "AP\t1.0000" in printed
    assert "<svg" in (tmp_path / "backends.html").read_text()


def test_every_link_between_pages_has_a_target():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)# ]*)#?([^) ]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
