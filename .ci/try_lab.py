"""Start the lab of this Python's xorsim, and fetch its page from the address that it prints."""

import subprocess
import sys
import urllib.request

command = [sys.executable, "-m", "xorsim", "lab", "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as lab:
    try:
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with without_proxy.open(lab.stdout.readline().strip(), timeout=60) as page:
            assert b"<title>xorsim lab</title>" in page.read()
    finally:
        lab.terminate()
