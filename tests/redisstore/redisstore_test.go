package redisstore_test

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/storetest"
	"github.com/passkeys/passkeys/tests/redisstore"
	"github.com/passkeys/passkeys/tests/testenv"
)

// startRedis starts a server that ends with the test. Each call of connect gives a new client.
func startRedis(t *testing.T) (connect func() redisstore.Challenges) {
	t.Helper()
	if _, err := exec.LookPath("redis-server"); err != nil {
		testenv.Missing(t, "this needs redis-server, 7.0 or later")
	}
	dir, err := os.MkdirTemp("", "redis") // a socket's path must be short
	require.NoError(t, err)
	socket := filepath.Join(dir, "socket")
	server := exec.CommandContext(t.Context(), "redis-server", "--port", "0", "--unixsocket", socket, "--dir", dir, "--save", "")
	require.NoError(t, server.Start())
	t.Cleanup(func() { _, _ = server.Wait(), os.RemoveAll(dir) }) // the context has ended it
	require.Eventually(t, func() bool { _, err := os.Stat(socket); return err == nil }, time.Minute, 10*time.Millisecond)
	return func() redisstore.Challenges {
		client := redis.NewClient(&redis.Options{Network: "unix", Addr: socket})
		t.Cleanup(func() { require.NoError(t, client.Close()) })
		return redisstore.Challenges{Redis: client}
	}
}

func replicas(t *testing.T, connect func() redisstore.Challenges) (apps [2]*apptest.App) {
	t.Helper()
	credentials := memstore.New()
	for i := range apps {
		apps[i] = apptest.New(t, func(c *myaccount.Config) { c.Credentials, c.Challenges = credentials, connect() }).WithSignIn()
	}
	return apps
}

func TestTheSuites(t *testing.T) {
	s := startRedis(t)()
	storetest.Challenges(t, s)
	storetest.Claimer(t, s)
}

func TestOneChallengeEnrollsOneKey(t *testing.T) {
	apps := replicas(t, startRedis(t))
	for round := range 200 {
		user := fmt.Sprint("user", round)
		options := apps[0].Start(user)
		answers := []myaccounttest.Registration{apps[0].Answer(options, nil), apps[0].Answer(options, nil)}
		require.Equal(t, map[int]int{200: 1, 404: 1}, apptest.Race(2, func(i int) int {
			return apps[i].Do("POST", myaccount.DefaultPrefix, answers[i], "X-User", user).Code
		}))
		require.Len(t, apps[0].Stored(user), 1)
	}
}

func TestOneAssertionSignsInOnce(t *testing.T) {
	apps, key := replicas(t, startRedis(t)), &myaccounttest.Authenticator{}
	apps[0].Enroll("ada", key)
	for range 50 {
		assertion := apps[0].Sign(apps[0].Options(signin.DefaultPrefix), key)
		require.Equal(t, map[int]int{200: 1, 404: 7}, apptest.Race(8, func(i int) int {
			return apps[i%2].Serve(apptest.Verify(signin.DefaultPrefix, assertion)).Code
		}))
	}
}

func TestWhatAFullOrForgetfulRedisCosts(t *testing.T) {
	connect := startRedis(t)
	app, admin, key := replicas(t, connect)[0], connect().Redis, &myaccounttest.Authenticator{}
	app.Enroll("ada", key)
	assertion := app.Sign(app.Options(signin.DefaultPrefix), key)
	verify := func() *http.Request { return apptest.Verify(signin.DefaultPrefix, assertion) }

	require.NoError(t, admin.ConfigSet(t.Context(), "maxmemory", "1").Err())
	app.Refuses(verify(), 500, "E0000009")
	require.NoError(t, admin.ConfigSet(t.Context(), "maxmemory", "0").Err())
	app.SignsIn(verify())
	app.Refuses(verify(), 404, "E0000007")

	require.NoError(t, admin.FlushAll(t.Context()).Err())
	app.SignsIn(verify())
}
