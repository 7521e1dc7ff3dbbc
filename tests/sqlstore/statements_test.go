package sqlstore_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/store/storetest"
	"github.com/passkeys/passkeys/tests/testdb"
)

func isSweep(s testdb.Statement) bool { return strings.Contains(s.SQL, "expires_at <=") }

func TestStatementsOfACeremony(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		d.Store(t)
		db, recorder := d.Record(t)
		app, key := apptest.New(t, apptest.On(sqlstore.New(db, d.Dialect))).WithSignIn(), &myaccounttest.Authenticator{SignCount: 1}
		// The fewest of three leaves out the statements that fetch the hour's key.
		count := func(ceremony func()) int {
			var counts []int
			for range 3 {
				recorder.Drain()
				ceremony()
				counts = append(counts, len(slices.DeleteFunc(recorder.Drain(), isSweep)))
			}
			return slices.Min(counts)
		}
		app.Enroll("ada", key)
		enrollment := 8
		if d.IsOracles(t) {
			enrollment++ // Without RETURNING, a challenge is read and then deleted.
		}
		require.Equal(t, enrollment, count(func() { app.Enroll("ada", nil) }))
		require.Equal(t, 0, count(func() { app.Options(signin.DefaultPrefix) }))
		require.Equal(t, 3, count(func() { app.SignsIn(app.Attempt(signin.DefaultPrefix, key)) }))
		require.Equal(t, 4, count(func() { app.SignsIn(app.Attempt(apptest.SecondPrefix, key)) }))
	})
}

func TestTheSweepHasAFewShapes(t *testing.T) {
	d := testdb.New(t, "sqlite")
	d.Store(t)
	db, recorder := d.Record(t)
	shapes := map[string]bool{}
	for expired := 1; expired < 300; expired += 7 {
		exec(t, db, fmt.Sprintf(`WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < %d)
			INSERT INTO passkeys_challenges SELECT randomblob(20), '', 1 FROM numbers`, expired))
		require.NoError(t, sqlstore.New(db, d.Dialect).Put(t.Context(), key(1), nil, time.Now().Add(time.Hour)))
		require.Equal(t, 1+max(0, expired-256), count(t, db, "passkeys_challenges"))
		exec(t, db, "DELETE FROM passkeys_challenges")
		for _, s := range recorder.Drain() {
			if isSweep(s) {
				shapes[s.SQL] = true
			}
		}
	}
	require.Len(t, shapes, 5)
}

func TestTakeWhereDeleteCannotReturnRows(t *testing.T) {
	d := testdb.New(t, "sqlite")
	d.Store(t)
	db, recorder := d.Record(t)
	recorder.Rewrite = strings.NewReplacer("RETURNING", "UNHEARD OF").Replace // as before SQLite 3.35
	storetest.Challenges(t, sqlstore.New(db, d.Dialect))
	require.Len(t, slices.DeleteFunc(recorder.Drain(), func(s testdb.Statement) bool { return !strings.Contains(s.SQL, "RETURNING") }), 1)
}
