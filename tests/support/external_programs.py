"""Outside programs that some tests need."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest


def program(*names):
    """The path of the first of `names` on PATH. Without one: a skip, or under CI a failure."""
    for name in names:
        if path := shutil.which(name):
            return path
    reason = f"{names[0]} is not installed"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def libreoffice_convert(files, target, out):
    """Have LibreOffice open, recalculate and save `files` as `target` ("xlsx", "ods", "pdf")."""
    profile = (Path(out) / ".profile").resolve().as_uri()
    command = [program("soffice", "libreoffice"), f"-env:UserInstallation={profile}", "--headless"]
    command += ["--convert-to", target, "--outdir", str(out), *map(str, files)]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [Path(out) / f"{Path(file).stem}.{target.split(':')[0]}" for file in files]


def pdf_text(data):
    """The text of a PDF as poppler reads it, pages parted by form feeds."""
    command = [program("pdftotext"), "-layout", "-", "-"]
    return subprocess.run(command, input=data, check=True, capture_output=True).stdout.decode()
