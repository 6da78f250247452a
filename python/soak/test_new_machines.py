"""The manual's ways to install the last commit, as typed, on systems that have nothing."""

import os
import re
import shutil

import pytest
from conftest import ROOT

CMAKE, DEB, CONDA = re.findall(r"```bash\n(.*?)```", (ROOT / "docs/install.md").read_text(), re.S)
README = re.search(r"```bash\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
USES = """
cd "$(mktemp -d)"
uwa demo
python3 -c 'from gnuradio import uwa; uwa.Codec("ldpc")'
grcc -o . $(dirname $(which uwa))/../share/gnuradio/examples/uwa/send_file.grc
"""


@pytest.fixture
def debian(shell, tmp_path_factory):
    """Runs lines in a new Debian 12 root, in which /origin is a copy of the repository."""
    if os.geteuid() != 0:
        pytest.skip("debootstrap needs root")
    root = tmp_path_factory.getbasetemp() / "bookworm"
    if not root.exists():
        shell(f"debootstrap --include=sudo,git bookworm {root} $UWA_DEBIAN_MIRROR")
        shell(f"cp /etc/hosts /etc/resolv.conf {root}/etc; git clone -q . {root}/origin")
    copy = tmp_path_factory.mktemp("debian") / "root"
    shell(f"cp -a {root} {copy}; echo 'APT::Get::Assume-Yes true;' >{copy}/etc/apt/apt.conf.d/yes")
    # The mounts and every process end with the namespace.
    mounts = f"mount -t proc proc {copy}/proc; mount --rbind /dev {copy}/dev"
    enter = ["unshare", "--mount", "--pid", "--fork", "sh", "-ec", f'{mounts}; exec "$@"', "-"]
    enter += ["chroot", copy, "env", "-i", "HOME=/root", "DEBIAN_FRONTEND=noninteractive"]
    enter += ["PATH=/usr/local/bin:/usr/sbin:/usr/bin"]
    yield lambda script: shell(script, enter)
    shutil.rmtree(copy)


def test_debian_takes_the_readme_and_cmake(debian):
    assert "100% tests passed" in debian(f"cd /origin\n{README}")
    *install, uninstall = CMAKE.replace("URL", "/origin").splitlines()
    debian("\n".join(install))
    debian(f"mv /gr-uwa /away; mv /origin /gone\n{USES}")
    debian(f"mv /away /gr-uwa; cd /gr-uwa; {uninstall}")
    assert debian("find /usr/local -iname '*uwa*'") == ""


def test_debian_takes_the_package(debian, shell, tmp_path_factory):
    make, install = DEB.splitlines()
    shell(make)
    (root,) = tmp_path_factory.getbasetemp().glob("debian[0-9]*/root")
    shell(f"rm -r {root}/origin; mkdir {root}/build; cp build/gr-uwa_*.deb {root}/build")
    debian(f"apt-get update; {install} --no-install-recommends\n{USES}")
    assert debian("apt-get -qq remove gr-uwa >/dev/null; find /usr -path '*gnuradio*uwa*'") == ""


def test_conda_forge(shell, tmp_path):
    if not shutil.which("micromamba"):
        pytest.skip("micromamba is not installed")
    kept = {key: value for key, value in os.environ.items() if not re.match("PYTHON|GRC_", key)}
    shell(f"git clone -q . {tmp_path}/gr-uwa")
    said = shell(
        f'eval "$(micromamba shell hook -s bash)"\n{CONDA}rm -r "$PWD"\n{USES}',
        cwd=tmp_path / "gr-uwa",
        env=dict(kept, MAMBA_ROOT_PREFIX=str(tmp_path / "conda")),
    )
    assert "100% tests passed" in said
