package testdb

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/testenv"
)

const galeraLibrary = "/usr/lib/galera/libgalera_smm.so"

// Galera starts a MariaDB cluster on loopback, and returns one empty database as seen
// from each of its two nodes. Both take writes.
func Galera(tb testing.TB) (nodes [2]Database) {
	tb.Helper()
	if _, err := os.Stat(galeraLibrary); err != nil {
		testenv.Missing(tb, "install galera-4")
	}
	program(tb, "rsync") // It brings the first node's files to the second.
	dirs := [2]string{installMariaDB(tb), serverDir(tb)}
	require.NoError(tb, os.Mkdir(filepath.Join(dirs[1], "data"), 0o700))
	disown(tb, filepath.Join(dirs[1], "data"))

	join := "" // The first node founds the cluster.
	for i, dir := range dirs {
		ports := freePorts(tb, 3)
		address := func(i int) string { return fmt.Sprint("127.0.0.1:", ports[i]) }
		group, catchUp, transfer := address(0), address(1), address(2)
		nodes[i] = serveMariaDB(tb, dir, "--skip-networking", "--binlog-format=ROW", "--innodb-autoinc-lock-mode=2",
			"--innodb-flush-log-at-trx-commit=0", "--wsrep-on", "--wsrep-provider="+galeraLibrary,
			"--wsrep-cluster-name="+filepath.Base(dirs[0]), "--wsrep-cluster-address=gcomm://"+join,
			"--wsrep-node-name="+filepath.Base(dir), "--wsrep-node-address="+group,
			"--wsrep-sst-method=rsync", "--wsrep-sst-receive-address="+transfer,
			"--wsrep-provider-options=gmcast.listen_addr=tcp://"+group+";ist.recv_addr="+catchUp+";ist.recv_bind=127.0.0.1;gcache.size=16M;"+
				"evs.suspect_timeout=PT30S;evs.inactive_timeout=PT1M;evs.install_timeout=PT45S") // A busy machine is no failed node.
		nodes[i].Await(tb, `SELECT variable_value = 'Synced' FROM information_schema.global_status WHERE variable_name = 'wsrep_local_state_comment'`)
		join = group
	}
	return nodes
}
