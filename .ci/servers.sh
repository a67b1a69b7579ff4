# Other versions of PostgreSQL and MySQL, from conda-forge. Each runs in a temporary folder, for one command.

as_server_user() {
  # Neither server runs as root.
  if ((EUID == 0)); then setpriv --reuid=nobody --regid=nogroup --clear-groups "$@"; else "$@"; fi
}

free_port() {
  node --eval "const s = net.createServer().listen(0, '127.0.0.1', () => { console.log(String(s.address().port)); s.close() })"
}

# install_programs FOLDER PACKAGE...
install_programs() {
  command -v micromamba >/dev/null || { echo 'Install micromamba: it fetches programs from conda-forge.' && return 1; }
  micromamba create --yes --quiet --prefix "$1" --override-channels --channel conda-forge "${@:2}"
}

# Makes $folder, with the packages in $folder/programs and an empty $folder/data.
install_server() {
  folder=$(mktemp -d) && chmod 755 "$folder" && mkdir -m 700 "$folder/data" || return
  if ((EUID == 0)); then chown nobody "$folder/data"; fi
  install_programs "$folder/programs" "$@"
}

# with_postgres VERSION COMMAND... gives the command TEST_POSTGRES_URL, and CUCUMBER_DB_URL for an ordinary role.
with_postgres() (
  install_server "postgresql=$1" || exit
  shift
  port=$(free_port)
  unset TEST_MYSQL_URL CUCUMBER_DB_REQUIRE_ALL
  export TEST_POSTGRES_URL="postgres://postgres@127.0.0.1:$port/postgres"
  bin="$folder/programs/bin"
  server() (cd "$folder" && as_server_user "$bin/$1" -D "$folder/data" "${@:2}" >/dev/null)
  trap 'server pg_ctl stop -m immediate; rm -rf "$folder"' EXIT
  server initdb -U postgres -A trust -E UTF8 --locale=C --no-sync &&
    server pg_ctl start -w -l "$folder/data/log" -o "-p $port -k '' -c listen_addresses=127.0.0.1 -c fsync=off" &&
    "$bin/psql" -q "$TEST_POSTGRES_URL" -c 'CREATE ROLE app LOGIN' -c 'CREATE DATABASE app_test OWNER app' &&
    CUCUMBER_DB_URL="postgres://app@127.0.0.1:$port/app_test" "$@"
)

# with_mysql VERSION COMMAND... does the same, with TEST_MYSQL_URL.
with_mysql() (
  install_server "mysql-server=$1" "mysql-client=$1" || exit
  shift
  port=$(free_port)
  export TEST_MYSQL_URL="mysql://root@127.0.0.1:$port/mysql"
  bin="$folder/programs/bin"
  PATH="$bin:$PATH"
  # MySQL's own default, which conda-forge's build has changed.
  options=(--no-defaults --datadir="$folder/data" --character-set-server=utf8mb4 --collation-server=utf8mb4_0900_ai_ci)
  # Only durability differs from the default settings.
  options+=(--innodb-flush-log-at-trx-commit=0 --innodb-flush-method=nosync --innodb-doublewrite=OFF --sync-binlog=0)
  client=(--no-defaults --user=root --socket="$folder/data/socket")
  as_server_user "$bin/mysqld" "${options[@]}" --initialize-insecure 2>/dev/null || exit
  as_server_user "$bin/mysqld" "${options[@]}" --port="$port" --bind-address=127.0.0.1 --socket="$folder/data/socket" \
    --mysqlx=OFF --log-error="$folder/data/log" &
  trap '"$bin/mysqladmin" "${client[@]}" shutdown && wait; rm -rf "$folder"' EXIT
  for _ in {1..120}; do "$bin/mysqladmin" "${client[@]}" ping &>/dev/null && break || sleep 0.5; done
  "$bin/mysql" "${client[@]}" -e "CREATE DATABASE app_test; CREATE USER app IDENTIFIED BY 'app'; GRANT ALL ON app_test.* TO app" &&
    CUCUMBER_DB_URL="mysql://app:app@127.0.0.1:$port/app_test" "$@"
)
