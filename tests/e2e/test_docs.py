"""The shell examples of docs/clients.md. tests/package/check.sh runs its C++."""

import os
import re
import subprocess

from harness import BUILD, ROOT, run


def test_the_postingctl_examples_work(serve, tmp_path):
    run("postingd", "generate", "-o", tmp_path / "demo.pdx")
    [examples] = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/clients.md").read_text(), re.DOTALL)
    address = serve(tmp_path / "demo.pdx").address
    env = {**os.environ, "PATH": f"{BUILD}/bin:{os.environ['PATH']}", "POSTINGCTL_SERVER": address}
    subprocess.run(["bash", "-ec", examples], cwd=tmp_path, env=env, check=True)
    assert (tmp_path / "some.tsv").read_text().startswith("t20\t")


def test_every_link_between_pages_has_a_target():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)# ]*)#?([^) ]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
