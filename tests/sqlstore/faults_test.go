package sqlstore_test

import (
	"context"
	"database/sql"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

func onServers(t *testing.T, test func(*testing.T, testdb.Database)) {
	t.Helper()
	for _, name := range []string{"postgres", "mysql"} {
		t.Run(name, func(t *testing.T) { test(t, testdb.New(t, name)) })
	}
}

// failInserts makes the server report a deadlock on the first n inserts of a
// credential, and returns a count of the attempts that no rollback undoes. The pool must have
// one connection, because MySQL keeps the count there.
func failInserts(t *testing.T, d testdb.Database, db *sql.DB, n int) (attempts func() int) {
	t.Helper()
	if d.Dialect == sqlstore.MySQL {
		exec(t, db, "SET @attempts = 0")
		exec(t, db, fmt.Sprintf(`CREATE TRIGGER fail BEFORE INSERT ON passkeys_credentials FOR EACH ROW BEGIN
			SET @attempts = @attempts + 1;
			IF @attempts <= %d THEN SIGNAL SQLSTATE '40001' SET MYSQL_ERRNO = 1213; END IF; END`, n))
		return func() (n int) {
			require.NoError(t, db.QueryRowContext(t.Context(), "SELECT @attempts").Scan(&n))
			return n
		}
	}
	exec(t, db, fmt.Sprintf(`CREATE SEQUENCE attempts;
		CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			IF nextval('attempts') <= %d THEN RAISE USING ERRCODE = (ARRAY['40001', '40P01'])[1 + currval('attempts') %% 2]; END IF;
			RETURN NEW; END $$;
		CREATE TRIGGER fail BEFORE INSERT ON passkeys_credentials FOR EACH ROW EXECUTE FUNCTION fail()`, n))
	return func() int { return count(t, db, "attempts, generate_series(1, last_value)") }
}

func TestDeadlocksAreRetriedTenTimes(t *testing.T) {
	onServers(t, func(t *testing.T, d testdb.Database) {
		s, db := onPool(t, d, 1)
		attempts := failInserts(t, d, db, 13)
		require.Error(t, s.Create(t.Context(), credential("ada"), 1))
		require.Equal(t, 10, attempts())
		require.NoError(t, s.Create(t.Context(), credential("ada"), 1))
		require.Equal(t, 14, attempts())
	})
}

// hold returns an open transaction that has the statement's locks.
func hold(t *testing.T, d testdb.Database, statement string) *sql.Tx {
	t.Helper()
	tx, err := d.Open(t).BeginTx(t.Context(), nil)
	require.NoError(t, err)
	_, err = tx.ExecContext(t.Context(), statement)
	require.NoError(t, err)
	return tx
}

func TestWaitingEndsWithTheContext(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		s := d.Store(t)
		require.NoError(t, s.Create(t.Context(), credential("ada"), 0))
		blocker := hold(t, d, "DELETE FROM passkeys_locks")

		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		defer cancel()
		require.ErrorIs(t, s.Create(ctx, credential("ada"), 0), context.DeadlineExceeded)

		require.NoError(t, blocker.Rollback())
		require.NoError(t, s.Create(t.Context(), credential("ada"), 2))
	})
}

func TestHangingUpInMidCommitStillRaisesTheEvent(t *testing.T) {
	d := testdb.New(t, "postgres")
	app, db := apptest.New(t, apptest.On(d.Store(t))), d.Open(t)
	exec(t, db, `CREATE SEQUENCE committing;
		CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('committing'), pg_sleep(0.5); RETURN NEW; END $$;
		CREATE CONSTRAINT TRIGGER slow AFTER INSERT ON passkeys_credentials INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION slow()`)

	r := apptest.Request("POST", myaccount.DefaultPrefix, app.Register("ada", nil))
	hangUpWhen(t, app, r, func() bool { return count(t, db, "committing WHERE is_called") == 1 })
	require.Len(t, app.Stored("ada"), 1)
	require.Equal(t, []myaccount.EventKind{myaccount.EventEnrolled}, app.Kinds())
}

func TestLaggingSequenceIsNoDuplicate(t *testing.T) {
	d := testdb.New(t, "postgres")
	s := d.Store(t)
	require.NoError(t, s.Create(t.Context(), credential("ada"), 0))
	exec(t, d.Open(t), "ALTER TABLE passkeys_credentials ALTER seq RESTART")
	err := s.Create(t.Context(), credential("ada"), 0)
	require.ErrorContains(t, err, "passkeys_credentials_pkey")
}

// A cable carries connections to the test's database server until it is cut.
type cable struct {
	mu    sync.Mutex
	isCut bool
	conns []net.Conn
}

func (c *cable) set(cut bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, conn := range c.conns {
		_ = conn.Close()
	}
	c.isCut, c.conns = cut, nil
}

// connect returns a pool that reaches d through the cable.
func (c *cable) connect(t *testing.T, d testdb.Database) *sql.DB {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close(); c.set(true) })

	network, address := "tcp", ""
	if d.Dialect == sqlstore.MySQL {
		cfg, err := mysql.ParseDSN(d.DSN)
		require.NoError(t, err)
		network, address, cfg.Net, cfg.Addr = cfg.Net, cfg.Addr, "tcp", listener.Addr().String()
		d.DSN = cfg.FormatDSN()
	} else {
		cfg, err := pgx.ParseConfig(d.DSN)
		require.NoError(t, err)
		if address = net.JoinHostPort(cfg.Host, fmt.Sprint(cfg.Port)); strings.HasPrefix(cfg.Host, "/") {
			network, address = "unix", fmt.Sprintf("%s/.s.PGSQL.%d", cfg.Host, cfg.Port)
		}
		d.DSN = (&url.URL{Scheme: "postgres", User: url.UserPassword(cfg.User, cfg.Password), Host: listener.Addr().String(), Path: cfg.Database}).String()
		d = d.With("search_path", cfg.RuntimeParams["search_path"])
	}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			c.carry(near, network, address)
		}
	}()
	return d.Open(t)
}

func (c *cable) carry(near net.Conn, network, address string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.isCut {
		if far, err := net.Dial(network, address); err == nil {
			c.conns = append(c.conns, near, far)
			go func() { _, _ = io.Copy(near, far) }()
			go func() { _, _ = io.Copy(far, near) }()
			return
		}
	}
	_ = near.Close()
}

// requireOutage checks every route while the database is away, and after it is back.
func requireOutage(t *testing.T, app *apptest.App, setAway func(bool)) {
	t.Helper()
	const root = myaccount.DefaultPrefix
	item, pending := root+"/"+app.Enroll("ada", nil).ID, app.Register("ada", nil)
	requests := func() []*http.Request {
		return []*http.Request{
			apptest.Request("GET", root, nil), apptest.Request("GET", item, nil), apptest.Request("POST", root+"/registration", nil),
			apptest.Request("POST", root, pending), apptest.Request("DELETE", item, nil),
		}
	}
	app.Unchanged(func() {
		setAway(true)
		for _, r := range requests() {
			w := app.Serve(r)
			require.Equal(t, 500, w.Code)
			require.Regexp(t, `^{"errorCode":"E0000009","errorSummary":"Internal Server Error","errorLink":"E0000009","errorId":"\w+",`+
				`"errorCauses":\[{"errorSummary":"Try again. The server's log has the reason under this errorId."}\]}\n$`, w.Body.String())
		}
		setAway(false)
	})
	for _, r := range requests() {
		require.Less(t, app.Serve(r).Code, 300)
	}
}

func TestConnectionCutAndRestored(t *testing.T) {
	onServers(t, func(t *testing.T, d testdb.Database) {
		var c cable
		s := sqlstore.New(c.connect(t, d), d.Dialect)
		require.NoError(t, s.Migrate(t.Context()))
		requireOutage(t, apptest.New(t, apptest.On(s)), c.set)
	})
}

// SQLite has no connection to cut, so its tables go away instead.
func TestSQLiteAwayAndBack(t *testing.T) {
	d := testdb.New(t, "sqlite")
	db := d.Open(t)
	requireOutage(t, apptest.New(t, apptest.On(d.Store(t))), func(away bool) {
		for _, table := range []string{"passkeys_credentials", "passkeys_challenges"} {
			from, to := table, table+"_away"
			if !away {
				from, to = to, from
			}
			exec(t, db, "ALTER TABLE "+from+" RENAME TO "+to)
		}
	})
}

func TestHangingUpInMidUpdateStillRaisesTheEvents(t *testing.T) {
	d := testdb.New(t, "postgres")
	app, db, key := apptest.New(t, apptest.On(d.Store(t))).WithSignIn(), d.Open(t), &myaccounttest.Authenticator{}
	app.Enroll("ada", key)
	exec(t, db, `CREATE SEQUENCE updating;
		CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('updating'), pg_sleep(0.5); RETURN NEW; END $$;
		CREATE TRIGGER slow AFTER UPDATE ON passkeys_credentials FOR EACH ROW EXECUTE FUNCTION slow()`)

	key.BackupEligible = true
	hangUpWhen(t, app, app.Attempt(signin.DefaultPrefix, key), func() bool { return count(t, db, "updating WHERE is_called") == 1 })
	require.True(t, app.Stored("ada")[0].BackupEligible)
	require.Equal(t, []myaccount.EventKind{"enrolled", "backup_eligible_changed", "signed_in"}, app.Kinds())
}

func hangUpWhen(t *testing.T, app *apptest.App, r *http.Request, moment func() bool) {
	t.Helper()
	ctx, hangUp := context.WithCancel(t.Context())
	defer hangUp()
	var wg sync.WaitGroup
	wg.Go(func() { app.Serve(r.WithContext(ctx)) })
	require.Eventually(t, moment, time.Minute, time.Millisecond)
	hangUp()
	wg.Wait()
}
