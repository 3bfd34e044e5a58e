"""The shell examples of the client pages. tests/package/check.sh runs their C++."""

import os
import re
import subprocess

from harness import BUILD, ROOT, run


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


def test_every_link_between_pages_has_a_target():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)# ]*)#?([^) ]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
