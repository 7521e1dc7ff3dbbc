package testdb

import (
	"bytes"
	"database/sql"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testenv"
)

// PrivateMySQL starts a server with those options, for a test that needs settings which the
// shared one must not have. It is MariaDB, unless PASSKEYS_TEST_MYSQLD names Oracle's mysqld.
func PrivateMySQL(tb testing.TB, options ...string) Database {
	tb.Helper()
	options = append([]string{"--skip-networking", "--innodb-flush-log-at-trx-commit=0"}, options...)
	if mysqld := os.Getenv("PASSKEYS_TEST_MYSQLD"); mysqld != "" {
		return serveOracles(tb, mysqld, options)
	}
	d, err := serveMariaDB(tb, installMariaDB(tb), options...)
	require.NoError(tb, err)
	return d
}

func serveOracles(tb testing.TB, mysqld string, options []string) Database {
	tb.Helper()
	dir := serverDir(tb)
	always := []string{"--no-defaults", "--datadir=" + filepath.Join(dir, "data"), "--tmpdir=" + dir, "--innodb-flush-method=nosync"}
	if os.Geteuid() == 0 {
		always = append(always, "--user=root") // "nobody" cannot read a server that is installed in root's home
	}
	run(tb, mysqld, append(always, "--initialize-insecure")...)

	socket := filepath.Join(dir, "socket")
	d := Database{"mysql", sqlstore.MySQL, "mysql", "root@unix(" + socket + ")/"}
	d.serve(tb, os.Kill, mysqld, slices.Concat(always, []string{"--socket=" + socket, "--mysqlx=OFF"}, options)...)
	_, err := d.Open(tb).ExecContext(tb.Context(), "CREATE DATABASE test")
	require.NoError(tb, err)
	d.DSN += "test"
	return d
}

// installMariaDB returns a folder with the files of a new server.
func installMariaDB(tb testing.TB) (dir string) {
	tb.Helper()
	dir = serverDir(tb)
	run(tb, program(tb, "mariadb-install-db"), append(mariaDBOptions(dir), "--auth-root-authentication-method=normal")...)
	return dir
}

func serveMariaDB(tb testing.TB, dir string, options ...string) (Database, error) {
	tb.Helper()
	socket := filepath.Join(dir, "socket")
	d := Database{"mysql", sqlstore.MySQL, "mysql", "root@unix(" + socket + ")/test"}
	_, err := d.tryToServe(tb, os.Kill, program(tb, "mariadbd"), slices.Concat(mariaDBOptions(dir), []string{"--socket=" + socket}, options)...)
	return d, err
}

func mariaDBOptions(dir string) []string {
	options := []string{"--no-defaults", "--datadir=" + filepath.Join(dir, "data"), "--tmpdir=" + dir, "--innodb-log-file-size=4M"}
	if os.Geteuid() == 0 {
		options = append(options, "--user=nobody")
	}
	return options
}

// BehindPgBouncer returns d as reached through a new PgBouncer in transaction mode,
// which has that many connections to the server.
func (d Database) BehindPgBouncer(tb testing.TB, connections int) Database {
	tb.Helper()
	pgbouncer := program(tb, "pgbouncer")
	server, err := pgx.ParseConfig(d.DSN)
	require.NoError(tb, err)
	target := fmt.Sprintf("host=%s port=%d dbname=%s user=%s connect_query='SET search_path = %s'",
		server.Host, server.Port, server.Database, server.User, server.RuntimeParams["search_path"])
	if server.Password != "" {
		target += " password='" + strings.ReplaceAll(server.Password, "'", "''") + "'"
	}

	port := freePorts(tb, 1)[0]
	config := filepath.Join(tb.TempDir(), "pgbouncer.ini")
	require.NoError(tb, os.WriteFile(config, fmt.Appendf(nil, `[databases]
app = %s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = %d
server_round_robin = 1
`, target, port, connections), 0o600))

	args := []string{config}
	if os.Geteuid() == 0 {
		args = []string{"--user=nobody", config} // it does not run as root
	}
	d.DSN = fmt.Sprintf("postgres://app@127.0.0.1:%d/app?sslmode=disable", port)
	d.serve(tb, os.Kill, pgbouncer, args...)
	return d
}

func program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		path, err = exec.LookPath("/usr/sbin/" + name) // on Debian, only root's PATH has it
	}
	if err != nil {
		testenv.Missing(tb, "install "+name)
	}
	return path
}

// serverDir returns a folder for a server's files. tb.TempDir can be too long for a
// socket's name, and is closed to other users.
func serverDir(tb testing.TB) string {
	tb.Helper()
	dir, err := os.MkdirTemp("", "testdb")
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, os.RemoveAll(dir)) })
	disown(tb, dir)
	return dir
}

// disown hands a path of root's to "nobody", as whom the servers then run.
func disown(tb testing.TB, path string) {
	tb.Helper()
	if os.Geteuid() == 0 {
		nobody, err := user.Lookup("nobody")
		require.NoError(tb, err)
		uid, err := strconv.Atoi(nobody.Uid)
		require.NoError(tb, err)
		require.NoError(tb, os.Chown(path, uid, -1))
	}
}

// freePorts returns n different ports that are free on loopback.
func freePorts(tb testing.TB, n int) (ports []int) {
	tb.Helper()
	for range n {
		free, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(tb, err)
		defer free.Close()
		ports = append(ports, free.Addr().(*net.TCPAddr).Port)
	}
	return ports
}

func run(tb testing.TB, path string, args ...string) {
	tb.Helper()
	out, err := exec.CommandContext(tb.Context(), path, args...).CombinedOutput() //nolint:gosec // The test's own arguments.
	require.NoError(tb, err, string(out))
}

// serve starts a server, and returns once d answers. The server gets the signal when
// stop is called or the test ends.
func (d Database) serve(tb testing.TB, signal os.Signal, path string, args ...string) (stop func()) {
	tb.Helper()
	stop, err := d.tryToServe(tb, signal, path, args...)
	require.NoError(tb, err)
	return stop
}

// tryToServe is like serve, but returns an error if the server does not come up.
func (d Database) tryToServe(tb testing.TB, signal os.Signal, path string, args ...string) (stop func(), _ error) {
	tb.Helper()
	var output bytes.Buffer
	server := exec.Command(path, args...) //nolint:gosec // The test's own arguments.
	server.Stdout, server.Stderr = &output, &output
	require.NoError(tb, server.Start())
	exited := make(chan struct{})
	go func() {
		_ = server.Wait()
		close(exited)
	}()
	stop = func() {
		_ = server.Process.Signal(signal)
		<-exited
	}
	tb.Cleanup(stop)

	db, err := sql.Open(d.Driver, d.DSN)
	require.NoError(tb, err)
	defer db.Close()
	for giveUp := time.After(time.Minute); ; {
		if err = db.PingContext(tb.Context()); err == nil {
			return stop, nil
		}
		select {
		case <-exited:
			return nil, fmt.Errorf("%s exited:\n%s", path, &output)
		case <-giveUp:
			stop()
			return nil, fmt.Errorf("%s does not answer: %w\n%s", path, err, &output)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// Await returns once the query selects true.
func (d Database) Await(tb testing.TB, query string) {
	tb.Helper()
	db := d.Open(tb)
	require.Eventually(tb, func() (yes bool) {
		return db.QueryRowContext(tb.Context(), query).Scan(&yes) == nil && yes
	}, time.Minute, 10*time.Millisecond, query)
}
