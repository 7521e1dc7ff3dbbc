package main

import (
	"crypto/rand"
	"database/sql"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store/storetest"
)

// NewTestUser makes passkeyStore a storetest.Users, so the suites satisfy the foreign key.
func (s passkeyStore) NewTestUser(t *testing.T) (id string) {
	err := s.db.QueryRow("INSERT INTO users (name, password_hash) VALUES (?, x'') RETURNING id", rand.Text()).Scan(&id)
	require.NoError(t, err)
	return id
}

func TestStore(t *testing.T) {
	s := passkeyStore{newTestApp(t).db}
	t.Run("Credentials", func(t *testing.T) { storetest.Credentials(t, s) })
	t.Run("Sites", func(t *testing.T) { storetest.Sites(t, s) })
}

func TestEveryConnectionChecksForeignKeys(t *testing.T) {
	db := newTestApp(t).db
	var held []*sql.Conn
	for range 3 {
		conn, err := db.Conn(t.Context())
		require.NoError(t, err)
		held = append(held, conn)
	}
	for _, conn := range held {
		_, err := conn.ExecContext(t.Context(), "INSERT INTO passkeys VALUES (NULL, 'id', 404, x'01', 0, '{}')")
		require.ErrorContains(t, err, "FOREIGN KEY")
		require.NoError(t, conn.Close())
	}
}
