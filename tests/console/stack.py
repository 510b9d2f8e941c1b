"""`platemill up` with its console, and plain HTTP requests to that."""

import html
import http.client
import re
import ssl
import subprocess
from contextlib import closing, contextmanager, suppress
from types import SimpleNamespace
from urllib.parse import urlencode, urlsplit

import psutil

from tests.system import PLATEMILL, child_named, environment, running


@contextmanager
def up_with_console(data, *arguments, **variables):
    command = [PLATEMILL, "up", "--data", data, "--listen", "127.0.0.1:0", "--workers", 1, *arguments]
    with running(command, env=environment(**variables), stdout=subprocess.PIPE) as process:
        server = re.fullmatch(r"platemill is up at (\S+), with NATS at \S+\n", process.stdout.readline())[1]
        url = re.fullmatch(r"The console is at (\S+)\n", process.stdout.readline())[1]
        yield SimpleNamespace(server=server, url=url, process=psutil.Process(process.pid))


@contextmanager
def solvers_held(stack):
    """A test's day is so small that a run would otherwise end before it is stopped."""
    solvers = child_named(stack.process, "worker-1").children(recursive=True)
    for process in solvers:
        process.suspend()
    try:
        yield
    finally:
        for process in solvers:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def connect(url, ca=None):
    parts = urlsplit(url)
    if parts.scheme == "http":
        return http.client.HTTPConnection(parts.netloc, timeout=120)
    return http.client.HTTPSConnection(parts.netloc, timeout=120, context=ssl.create_default_context(cafile=ca))


def cookie(url, token):
    return f"platemill-{urlsplit(url).port}={token}"


def request(url, path, form=None, *, files=None, token="", ca=None, **headers):
    """A post if there is a form or a file, as a page of the console would send it. A header of None is left out."""
    sent, body = {"Cookie": cookie(url, token)}, None
    if files:
        parts = [(f'name="{name}"', str(text).encode()) for name, text in (form or {}).items()]
        parts += [(f'name="{kind}"; filename="{name}"', content) for kind, (name, content) in files.items()]
        body = b"".join(
            f"--cut\r\nContent-Disposition: form-data; {a}\r\n\r\n".encode() + b + b"\r\n" for a, b in parts
        )
        body += b"--cut--\r\n"
        sent |= {"Origin": url, "Content-Type": "multipart/form-data; boundary=cut"}
    elif form is not None:
        body = urlencode(form, doseq=True).encode()
        sent |= {"Origin": url, "Content-Type": "application/x-www-form-urlencoded"}
    sent |= {name.replace("_", "-").title(): value for name, value in headers.items()}
    with closing(connect(url, ca)) as connection:
        connection.request("GET" if body is None else "POST", path, body, {k: v for k, v in sent.items() if v})
        answer = connection.getresponse()
        status, text = answer.status, answer.read().decode(errors="replace")
    if "X-Late" in answer.headers:  # as the console's script reads it
        late = re.match(r"\s*<!--(\d+) .*?-->", text)
        status, text = int(late[1]), text[late.end() :]
    return SimpleNamespace(status=status, headers=answer.headers, text=text)


def words(answer):
    """What a visitor reads on a page."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", answer.text)).split())
