#!/usr/bin/env bash
# Runs contrib/fleet.yml against a private sshd on loopback: two live hosts, and a dead one first.
# The connections are cut midway, and later the playbook itself is killed.
set -euo pipefail
binary=$(realpath "$1") playbook=$PWD/contrib/fleet.yml
if readelf -l "$binary" | grep INTERP; then echo "$binary is not static"; exit 1; fi
work=$(mktemp -d)
trap '[ ! -f "$work/sshd.pid" ] || kill "$(cat "$work/sshd.pid")"; rm -rf "$work"' EXIT
cd "$work"

read -r live dead < <(python3 -c '
import socket
sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(each.getsockname()[1] for each in sockets))')
for key in host user; do ssh-keygen -q -t ed25519 -N '' -f "$key"; done
echo "[127.0.0.1]:$live $(cat host.pub)" >known_hosts
[ "$(id -u)" != 0 ] || mkdir -p /run/sshd
start_sshd() {
  /usr/sbin/sshd -f /dev/null -h "$work/host" -o "ListenAddress=127.0.0.1:$live" -o "PidFile=$work/sshd.pid" \
    -o "AuthorizedKeysFile=$work/user.pub" -o StrictModes=no -o PasswordAuthentication=no \
    -o KbdInteractiveAuthentication=no -o "Subsystem=sftp internal-sftp"
}
start_sshd

cat >hosts.ini <<HOSTS
[peers]
dead ansible_port=$dead
first ansible_port=$live
second ansible_port=$live
[peers:vars]
ansible_host=127.0.0.1
ansible_python_interpreter=/usr/bin/python3
ansible_ssh_private_key_file=$work/user
ansible_ssh_common_args='-F /dev/null -o UserKnownHostsFile=$work/known_hosts -o ControlPersist=2s'
HOSTS

fail() { cat ansible.log; echo "fleet: $*"; exit 1; }
playbook() { LC_ALL=C.UTF-8 exec setsid ansible-playbook -i hosts.ini --forks 1 "$playbook" "$@" </dev/null >>ansible.log 2>&1; }
is_running() { [ -e ~/".mbfbench-$1/log" ] && ! flock -n ~/".mbfbench-$1/lock" true; }
await_runs() {
  for _ in $(seq 600); do
    if is_running first && is_running "$1"; then return; fi
    sleep 0.1
  done
  fail "the hosts never ran at the same time"
}
expect_status() {
  local status=0
  wait "$1" || status=$?
  [ "$status" = "$2" ] || fail "Ansible ended with $status, not with $2"
  if compgen -G ~/'.mbfbench-*'; then fail "the playbook left its working folder behind"; fi
}

# With one fork, only a playbook that starts all hosts before it waits has both running.
playbook -e mbfbench_for=30s -e mbfbench_flags=--quick &
ansible=$!
await_runs second
sleep 3
listener=$(cat sshd.pid)
sessions=$(pgrep -P "$listener") || fail "there is no connection to cut"
# shellcheck disable=SC2046,SC2086 # One word for each session.
kill -KILL "$listener" $sessions $(pgrep -P "${sessions//$'\n'/,}" sshd || true)
sleep 5
start_sshd
# 4 is for the dead host.
expect_status "$ansible" 4
"$binary" compare fleet --format csv --section machines | cut -d, -f1 | sort | diff - <(printf 'first\nname\nsecond\n')

playbook --limit first -e mbfbench_for=20s -e mbfbench_flags=--quick -e mbfbench_name=earlier -e mbfbench_profiles=resumed &
ansible=$!
await_runs first
kill -KILL -- "-$ansible"
wait "$ansible" || true
playbook --limit first -e mbfbench_profiles=resumed &
expect_status $! 0
grep -q '"name": "earlier"' resumed/*.json || fail "the earlier run was not collected"

playbook --limit first -e '{"mbfbench_flags": "--table-size 3MiB"}' &
expect_status $! 2
grep -q 'not a power of two' ansible.log || fail "the run's own error was not shown"
echo "fleet: all runs were started together, and collected after a cut connection and a killed playbook"
