# Source this from bash. It starts a throw-away PostgreSQL on loopback, exports DRTUNE_TEST_POSTGRES
# and defines stop_postgres:
#
#     source .ci/postgres.sh; trap stop_postgres EXIT

_postgres_programs() {
    printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1
}

_install_postgres() {
    local as_root=(env)
    [ "$(id -u)" -eq 0 ] || as_root=(sudo env)
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" DEBIAN_FRONTEND=noninteractive apt-get install -y -qq postgresql
}

# PostgreSQL refuses to run as root.
_run_postgres_program() {
    local as_owner=(env)
    [ "$(id -u)" -ne 0 ] || as_owner=(runuser -u postgres --)
    (cd / && "${as_owner[@]}" "$(_postgres_programs)/$1" "${@:2}" >/dev/null)
}

stop_postgres() {
    [ -n "${_postgres_folder:-}" ] || return 0
    _run_postgres_program pg_ctl stop -D "$_postgres_folder/data" -m immediate || true
    rm -rf "$_postgres_folder"
    unset _postgres_folder DRTUNE_TEST_POSTGRES
}

_start_postgres() {
    local port password
    [ -x "$(_postgres_programs)/initdb" ] || _install_postgres || return
    port=$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
    password=$(python3 -c 'import secrets; print(secrets.token_hex(12))')

    # Not in TMPDIR, which the postgres user may be unable to enter.
    _postgres_folder=$(mktemp -d /tmp/drtune-postgres.XXXXXX) || return
    echo "$password" >"$_postgres_folder/password"
    [ "$(id -u)" -ne 0 ] || chown -R postgres "$_postgres_folder" || return

    _run_postgres_program initdb -D "$_postgres_folder/data" -U drtune --pwfile "$_postgres_folder/password" \
        -A md5 -E UTF8 --no-locale --no-sync || return
    _run_postgres_program pg_ctl start -w -D "$_postgres_folder/data" -l "$_postgres_folder/log" \
        -o "-h 127.0.0.1 -p $port -k ''" || { cat "$_postgres_folder/log" >&2; return 1; }
    export DRTUNE_TEST_POSTGRES="postgresql://drtune:$password@127.0.0.1:$port/postgres"
}

_start_postgres || { stop_postgres; false; }
