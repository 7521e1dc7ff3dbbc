package testdb

import (
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testenv"
)

// PostgresWithStandby starts a primary and its synchronous standby on loopback. A call
// of crash ends the primary at once, without a checkpoint or a last word to the standby.
func PostgresWithStandby(tb testing.TB) (primary, standby Database, crash func()) {
	tb.Helper()
	servers, _ := filepath.Glob("/usr/lib/postgresql/*/bin/postgres") // fails only for a bad pattern
	if len(servers) == 0 {
		testenv.Missing(tb, "install postgresql")
	}
	dir, owner := serverDir(tb), unprivileged(tb)
	command := func(name string, args ...string) []string {
		return slices.Concat(owner, []string{filepath.Join(filepath.Dir(servers[len(servers)-1]), name)}, args)
	}
	start := func(data string, options ...string) (Database, func()) {
		port := strconv.Itoa(freePorts(tb, 1)[0])
		d := Database{"postgres", sqlstore.Postgres, "pgx", fmt.Sprintf("postgres://app@127.0.0.1:%s/postgres?sslmode=disable", port)}
		server := command("postgres", append([]string{"-D", data, "-h", "127.0.0.1", "-p", port, "-k", "", "-F"}, options...)...)
		// After SIGKILL, the server's children and shared memory would be left behind.
		return d, d.serve(tb, syscall.SIGQUIT, server[0], server[1:]...)
	}

	first, second := filepath.Join(dir, "primary"), filepath.Join(dir, "standby")
	initdb := command("initdb", "--pgdata", first, "--username=app", "--auth=trust", "--no-locale", "--no-sync")
	run(tb, initdb[0], initdb[1:]...)
	primary, crash = start(first, "--synchronous_standby_names=*")

	backup := command("pg_basebackup", "--pgdata", second, "--dbname", primary.DSN, "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
	run(tb, backup[0], backup[1:]...)
	standby, _ = start(second)
	primary.Await(tb, `SELECT COUNT(*) = 1 FROM pg_stat_replication WHERE sync_state = 'sync' AND state = 'streaming'`)
	return primary, standby, crash
}

// unprivileged returns the words to put before a command that refuses to run as root.
func unprivileged(tb testing.TB) []string {
	tb.Helper()
	if os.Geteuid() != 0 {
		return nil
	}
	nobody, err := user.Lookup("nobody")
	require.NoError(tb, err)
	return []string{program(tb, "setpriv"), "--reuid", nobody.Uid, "--regid", nobody.Gid, "--clear-groups"}
}
