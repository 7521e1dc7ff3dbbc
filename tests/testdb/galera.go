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
	first := installMariaDB(tb)
	cluster := filepath.Base(first)
	var founder string
	var err error
	nodes[0], founder, err = galeraNode(tb, first, cluster, "")
	require.NoError(tb, err)

	// On a busy machine the transfer of files fails now and then, and the new node exits.
	for range 3 {
		dir := serverDir(tb)
		require.NoError(tb, os.Mkdir(filepath.Join(dir, "data"), 0o700))
		disown(tb, filepath.Join(dir, "data"))
		if nodes[1], _, err = galeraNode(tb, dir, cluster, founder); err == nil {
			break
		}
	}
	require.NoError(tb, err)
	return nodes
}

// galeraNode starts a node that joins the one at that address, or founds the cluster if the
// address is empty. It returns the address at which others can join.
func galeraNode(tb testing.TB, dir, cluster, join string) (node Database, group string, err error) {
	tb.Helper()
	ports := freePorts(tb, 3)
	address := func(i int) string { return fmt.Sprint("127.0.0.1:", ports[i]) }
	group, catchUp, transfer := address(0), address(1), address(2)
	node, err = serveMariaDB(tb, dir, "--skip-networking", "--binlog-format=ROW", "--innodb-autoinc-lock-mode=2",
		"--innodb-flush-log-at-trx-commit=0", "--wsrep-on", "--wsrep-provider="+galeraLibrary,
		"--wsrep-cluster-name="+cluster, "--wsrep-cluster-address=gcomm://"+join,
		"--wsrep-node-name="+filepath.Base(dir), "--wsrep-node-address="+group,
		"--wsrep-sst-method=rsync", "--wsrep-sst-receive-address="+transfer,
		"--wsrep-provider-options=gmcast.listen_addr=tcp://"+group+";ist.recv_addr="+catchUp+";ist.recv_bind=127.0.0.1;gcache.size=16M;"+
			"evs.suspect_timeout=PT30S;evs.inactive_timeout=PT1M;evs.install_timeout=PT45S") // A busy machine is no failed node.
	if err == nil {
		node.Await(tb, `SELECT variable_value = 'Synced' FROM information_schema.global_status WHERE variable_name = 'wsrep_local_state_comment'`)
	}
	return node, group, err
}
