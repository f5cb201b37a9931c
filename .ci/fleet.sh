#!/usr/bin/env bash
# Runs contrib/fleet.yml against a private sshd on loopback: two live hosts, and a dead one first.
# The connections are cut midway, and later the playbook itself is killed.
# Each run lasts until this script ends it, and each step waits for an event, so no speed is assumed.
set -euo pipefail
binary=$PWD/dist/mbfbench-$(uname -m)-linux playbook=$PWD/contrib/fleet.yml

# Ends a host's run, which is the program that was started from its folder.
end_run() {
  for process in /proc/[0-9]*; do
    if [ "$process/exe" -ef ~/".mbfbench-$1/${binary##*/}" ]; then kill "${process#/proc/}"; fi
  done
}
clean_up() {
  [ -z "${ansible:-}" ] || kill -- "-$ansible" 2>/dev/null || true
  for host in first second; do
    end_run "$host"
    rm -rf ~/".mbfbench-$host"
  done
  [ ! -f "$work/sshd.pid" ] || kill "$(cat "$work/sshd.pid")"
  rm -rf "$work"
}
if compgen -G ~/'.mbfbench-*'; then echo "fleet: a run is already there; collect or remove it"; exit 1; fi
work=$(mktemp -d)
trap clean_up EXIT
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
playbook() {
  : >ansible.log
  LC_ALL=C.UTF-8 setsid ansible-playbook -vv -i hosts.ini --forks 1 "$playbook" "$@" </dev/null >>ansible.log 2>&1 &
  ansible=$!
}
# The limit only ends a hang.
await() {
  local limit=$((SECONDS + 1800))
  until "$@"; do
    if ! kill -0 "$ansible" || ((SECONDS > limit)); then fail "this never held: $*"; fi
    sleep 0.1
  done
}
logged() { grep -q "$1" ansible.log; }
has_profile() { [ -s ~/".mbfbench-$1/profile.json" ]; }
is_waited_for() { grep -q -- "-> FLOCK .*:$(stat -c %i ~/".mbfbench-$1/lock") " /proc/locks; }
expect_status() {
  local status=0
  wait "$ansible" || status=$?
  ansible=
  [ "$status" = "$1" ] || fail "Ansible ended with $status, not with $1"
  if compgen -G ~/'.mbfbench-*'; then fail "the playbook left its working folder behind"; fi
}
lasting=(-e mbfbench_for=6h -e '{"mbfbench_flags": "--quick --table-size 16MiB"}')

# With one fork, only a playbook that starts all hosts before it waits has both running.
playbook "${lasting[@]}"
await has_profile first
await has_profile second
await is_waited_for first
listener=$(cat sshd.pid)
sessions=$(pgrep -P "$listener") || fail "there is no connection to cut"
# shellcheck disable=SC2046,SC2086 # One word for each session.
kill -KILL "$listener" $sessions $(pgrep -P "${sessions//$'\n'/,}" sshd || true)
rm sshd.pid
await logged 'ssh_retry: attempt: 2'
start_sshd
end_run first
end_run second
# 4 is for the dead host.
expect_status 4
for profile in fleet/*; do
  "$binary" report "$profile" --format json | python3 -c 'import json, sys; print(json.load(sys.stdin)["name"])'
done | diff - <(printf 'first\nsecond\n')

playbook --limit first "${lasting[@]}" -e mbfbench_name=earlier -e mbfbench_profiles=resumed
await has_profile first
kill -KILL -- "-$ansible"
wait "$ansible" || true
playbook --limit first -e mbfbench_profiles=resumed
await logged 'Wait for it to end'
end_run first
expect_status 0
grep -q '"name": "earlier"' resumed/*.json || fail "the earlier run was not collected"

playbook --limit first -e '{"mbfbench_flags": "--table-size 3MiB"}'
expect_status 2
logged 'FAILED.*not a power of two' || fail "the run's own error was not shown"
echo "fleet: all runs were started together, and collected after a cut connection and a killed playbook"
