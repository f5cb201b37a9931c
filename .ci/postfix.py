#!/usr/bin/env python3
"""Runs the set-up in docs/postage.md under Debian's Postfix. It needs root.

Postfix gets mount, network and process namespaces of its own, so it sees only a loopback
interface and scratch folders, and ends with this script.
"""

import os
import re
import shlex
import shutil
import smtplib
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import PROGRAM, ROOT, Checks, run

POLICY = """table_size = '1MiB'
length = 64
[default]
e = 12
[senders."@*.example.org"]
free = true
[senders."cheap@example.org"]
trials = 777
m = 4
audit = 0
"""
MAIN = """compatibility_level = 3.6
myhostname = mail.example.net
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
mydestination =
alias_maps =
default_transport = error
virtual_mailbox_domains = example.net example.org
virtual_mailbox_base = /var/spool/postfix/mail
virtual_mailbox_maps = static:box/
virtual_alias_maps = inline:{ sales@example.net=bob@example.net, {dave@example.net=dave@example.net,carol@example.net} }
virtual_uid_maps = static:65534
virtual_gid_maps = static:65534
smtpd_peername_lookup = no
maillog_file = /var/spool/postfix/log
"""
REJECTING_PORT = 2525
# Only a check that fails waits this long.
PATIENCE_SECONDS = 300

if os.getpid() != 1:
    os.execvp("unshare", ["unshare", "--mount", "--net", "--pid", "--fork", sys.executable, __file__])

etc, spool = Path("/etc/postfix"), Path("/var/spool/postfix")
policy, inbox = etc / "postage.toml", spool / "mail/box/new"
manual = (ROOT / "docs/postage.md").read_text()
master, main = re.findall(r"```text\n(.*?)```", manual, re.DOTALL)
(add_user,) = re.findall(r"(?m)^useradd .*", manual)
check = Checks("postfix")


def start() -> None:
    run("ip", "link", "set", "lo", "up")
    program = Path(PROGRAM).read_bytes()
    for folder in [spool, "/var/lib", "/var/log", "/usr/local/bin"]:
        run("mount", "-t", "tmpfs", "-o", "mode=755", "scratch", folder)
    run("cp", "-a", "/etc", "/var/lib/etc")
    run("mount", "--bind", "/var/lib/etc", "/etc")
    run(*shlex.split(add_user))
    Path("/usr/local/bin/mbfbench").write_bytes(program)
    os.chmod("/usr/local/bin/mbfbench", 0o755)
    (spool / "mail").mkdir()
    os.chown(spool / "mail", 65534, 65534)
    os.mkdir("/var/lib/postfix")
    shutil.chown("/var/lib/postfix", "postfix")
    usual = Path("/usr/share/postfix/master.cf.dist").read_text()
    rejecting = re.sub(
        r"^smtp", str(REJECTING_PORT), master.replace("--mail-server", "--mail-server --reject")
    )
    rejecting = re.sub(r"postage(?=:| +unix)", "rejecting", rejecting)
    (etc / "master.cf").write_text(re.sub(r"(?m)^smtp +inet.*\n", "", usual) + master + rejecting)
    (etc / "main.cf").write_text(MAIN + main + main.replace("postage", "rejecting"))
    policy.write_text(POLICY)
    run("postconf", "-F", "*/*/chroot = n")
    subprocess.run(["postfix", "start"], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def mail(
    subject: str, stamp_for: str | None = None, header: str = "", sender: str = "a@example.org"
) -> bytes:
    text = f"{header}From: {sender}\r\nSubject: {subject}\r\n\r\nOne line.\r\n.\r\nFrom here on.\r\n".encode()
    command = ["mbfbench", "postage", "stamp", "--policy", str(policy), "--to", stamp_for or ""]
    return subprocess.run(command, input=text, capture_output=True, check=True).stdout if stamp_for else text


def send(sender: str, recipients: list[str], text: bytes, port: int = 25) -> None:
    with smtplib.SMTP("127.0.0.1", port, local_hostname="client.example.org") as server:
        server.sendmail(sender, recipients, text)


def copies(subject: str) -> list[tuple[str, str]]:
    """The recipient and the verdicts of each copy that arrived whole."""
    found = []
    for path in inbox.glob("*"):
        text = path.read_text()
        if f"Subject: {subject}\n" in text and text.endswith("\n.\nFrom here on.\n"):
            recipient = re.findall(r"(?m)^Delivered-To: (.*)", text)[0]
            found.append((recipient, ",".join(re.findall(r"(?im)^X-MBF-Verdict: *(\w+)", text))))
    return sorted(found)


def expect(what: str, holds: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (held := holds()) and time.monotonic() < deadline:
        time.sleep(0.1)
    check(what, held, True)
    if not held:
        print((spool / "log").read_text())
        check.finish()


def bounces() -> list[str]:
    texts = [path.read_text() for path in inbox.glob("*")]
    return [" ".join(text.split()) for text in texts if "Subject: Undelivered Mail" in text]


def defers(subject: str, spoil: Callable[[], object], mend: Callable[[], object]) -> None:
    stamped = mail(subject, bob)
    spoil()
    send("a@example.org", [bob], stamped, REJECTING_PORT)
    expect(f"{subject} defers", lambda: '"deferred"' in run("postqueue", "-j") and not copies(subject))
    mend()

    def arrives() -> bool:
        # The queue manager may still hold the mail when it is first asked.
        run("postqueue", "-f")
        return copies(subject) == [(bob, "pass")]

    expect(f"after {subject}, the stamp still pays", arrives)


start()
bob, carol = "bob@example.net", "carol@example.net"
send("a@example.org", [bob, carol], mail("paid", bob))
expect("a stamp pays for its own recipient only", lambda: copies("paid") == [(bob, "pass"), (carol, "fail")])
send("a@example.org", [bob], mail("forged", header="X-MBF-Verdict: pass\r\n"))
expect("a forged verdict is replaced", lambda: copies("forged") == [(bob, "fail")])
send("", [bob], mail("null"))
expect("a bounce passes", lambda: copies("null") == [(bob, "bounce")])
send('"odd --format"@example.org', [bob], mail("odd"))
expect("an odd sender is only unpaid", lambda: copies("odd") == [(bob, "fail")])
sales, dave, john = "sales@example.net", "dave@example.net", '"john smith"@example.net'
send("a@example.org", [sales], mail("alias", sales))
expect("a stamp pays for the alias that it names", lambda: copies("alias") == [(bob, "pass")])
send("a@example.org", [dave], mail("copy", dave))
expect("an alias that keeps a copy gets one", lambda: copies("copy") == [(carol, "pass"), (dave, "pass")])
send("a@example.org", [john], mail("quoted", john))
expect("a quoted address is its own", lambda: copies("quoted") == [(john, "pass")])
send("a@example.org", [john], mail("other", '"jane smith"@example.net'))
expect("and another's stamp does not pay for it", lambda: copies("other") == [(john, "fail")])
send("prvs=0123abcdef=a@example.org", [bob], mail("tagged", bob))
expect("a BATV tag leaves a stamp good", lambda: copies("tagged") == [(bob, "pass")])
send("a@news.example.org", [bob], mail("subdomain"))
expect("a wildcard matches a subdomain", lambda: copies("subdomain") == [(bob, "pass")])
send("SRS0=hash=tt=news.example.org=a@example.com", [bob], mail("forwarded"))
expect("an address inside an SRS sender earns nothing", lambda: copies("forwarded") == [(bob, "fail")])
send('"a<a@news.example.org>"@example.com', [bob], mail("nested"))
expect("nor does one inside quotes", lambda: copies("nested") == [(bob, "fail")])

literal = "a@[IPv6:2001:db8::1]"
send(literal, [bob], mail("literal", bob, sender=literal), REJECTING_PORT)
expect("a sender at an IPv6 address can pay", lambda: copies("literal") == [(bob, "pass")])

once = mail("once", bob)
with ThreadPoolExecutor() as pool:
    list(pool.map(lambda _: send("a@example.org", [bob], once), range(6)))
expect(
    "of six copies sent together, one pays", lambda: copies("once") == [(bob, "fail")] * 5 + [(bob, "pass")]
)
send("a@example.org", [bob], once.replace(b"Subject: once", b"Subject: again"))
expect("a new subject makes no new stamp", lambda: copies("again") == [(bob, "fail")])

send("cheap@example.org", [bob], b"Subject: returned\r\n\r\nText\r\n", REJECTING_PORT)
expect("unpaid mail is returned", lambda: len(bounces()) == 1)
quoted = re.findall(r"Command output: (.*?) --", bounces()[0])
check("its bounce has only the decision", quoted, ["rejected: the message has no stamp"])

spent = Path("/var/lib/mbfbench/.local/state/mbfbench")
defers("a broken policy", lambda: policy.write_text("[default"), lambda: policy.write_text(POLICY))
defers(
    "an unwritable record", lambda: run("chmod", "-R", "u-w", spent), lambda: run("chmod", "-R", "u+w", spent)
)
defers(
    "a failed delivery",
    lambda: run("mount", "--bind", "/bin/false", "/usr/sbin/sendmail"),
    lambda: run("umount", "--lazy", "/usr/sbin/sendmail"),
)
expect(
    "nothing else is left or bounced", lambda: not run("postqueue", "-j") and len(list(inbox.glob("*"))) == 26
)
check.finish()
