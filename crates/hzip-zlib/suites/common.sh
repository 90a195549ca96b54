# What the scripts of this folder share. They run on Debian, in a temporary folder.
set -euo pipefail
suites=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
sudo=()
((EUID == 0)) || sudo=(sudo)
# The system's own programs, which are known to link its zlib.
PATH=/usr/bin:/usr/sbin:$PATH

work=$(mktemp -d) server=
stop_server() { [[ -z $server ]] || { kill "$server"; wait "$server" || true; server=; }; }
trap 'stop_server; rm -rf "$work"' EXIT

fail() { echo "$*" >&2; exit 1; }

# Sets $lib to the folder given, or else builds the library in one.
find_library() {
  if (($#)); then lib=$(realpath "$1"); else lib=$work/lib && "$suites/../build" "$lib"; fi
  [[ -e $lib/libz.so.1 ]] || fail "$lib has no libz.so.1"
  cd "$work"
}

install_packages() { "$suites/../../../.ci/apt-install" "$@" >/dev/null; }

ours() { LD_LIBRARY_PATH=$lib "$@"; }

# Fails unless the command loads the library in $lib, and the loader misses no version.
loads() {
  local log
  log=$(LD_DEBUG=libs ours "$@" 2>&1 >/dev/null </dev/null | tr -d '\0') || true
  [[ $log == *"calling init: $lib/libz.so.1"* && $log != *"no version information"* ]] || fail "$1 does not load $lib/libz.so.1"
}

free_port() {
  python3 -c 'import socket; s = socket.create_server(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

# Waits until $server listens on $port, and checks that it has the library in $lib.
await_server() {
  until (: <"/dev/tcp/127.0.0.1/$port") 2>/dev/null; do
    kill -0 "$server" || fail "the server has not started"
    sleep 0.05
  done
  grep -qF "$(realpath "$lib/libz.so.1")" "/proc/$server/maps" || fail "the server does not load $lib/libz.so.1"
}

# Serves ./www at /LEVEL/NAME, as one process.
start_nginx() {
  port=$(free_port)
  cat >nginx.conf <<END
daemon off; master_process off; pid nginx.pid; error_log error.log warn;
events {}
http {
  access_log off; gzip on; gzip_types *; gzip_min_length 1;
  $(printf '%s_temp_path temp; ' client_body proxy fastcgi uwsgi scgi)
  server {
    listen 127.0.0.1:$port;
    $(for level in 1 6 9; do echo "location /$level/ { alias www/; gzip_comp_level $level; }"; done)
    location /small/ { alias www/; gzip_window 512; gzip_hash 512; }
  }
}
END
  LD_LIBRARY_PATH=$lib nginx -p "$PWD" -c nginx.conf -e error.log &
  server=$!
  await_server
}

fetch() { curl -fsS --noproxy '*' -H 'Accept-Encoding: gzip' "$@"; }
