// Package scsstore keeps challenges in the session store of an app that uses
// github.com/alexedwards/scs.
//
// Use it only if the app runs as one process. An scs store has no atomic read-and-delete,
// so two replicas could both accept the same challenge. With several replicas, use
// sqlstore, or the recipe for Redis in docs/stores.md.
//
// With scs's mysqlstore, the DSN's loc must be UTC, which is the default. In a zone west of
// UTC, every challenge has expired by the time that it is stored.
//
// Each challenge is a row of its own, so clients without cookies work too. It is never part
// of a session's data, because scs's Pop is not atomic, and a write that overlaps a logout
// would revive the session. SessionManager.Iterate sees these rows as sessions without a
// user.
//
// A cookie cannot name such a row, but a header can. If your app takes session tokens from
// a header, set SessionManager.HashTokenInStore. Otherwise a client can load the row of its
// own challenge as a session, and a save of that session can bring a used challenge back.
package scsstore

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"hash/maphash"
	"sync"
	"time"

	"github.com/alexedwards/scs/v2"

	"github.com/passkeys/passkeys/store"
)

const (
	// No cookie value can hold a semicolon. With a 40-digit key, the token fills MySQL's
	// CHAR(43) column.
	tokenPrefix = "pk;"
	valueKey    = "passkeys.challenge"
)

// Store implements [store.Challenges].
type Store struct {
	sessions *scs.SessionManager
	seed     maphash.Seed
	locks    [64]sync.Mutex
}

// New returns a Store on the session manager's Store and Codec. Make one, and
// give it to all your handlers: its locks are what make a challenge single use.
func New(sessions *scs.SessionManager) *Store {
	return &Store{sessions: sessions, seed: maphash.MakeSeed()}
}

// Put implements [store.Challenges].
func (s *Store) Put(ctx context.Context, key string, value []byte, expires time.Time) error {
	// The value is stored as a string, which survives any codec. A JSON codec would not
	// give a []byte back.
	row, err := s.sessions.Codec.Encode(expires, map[string]any{valueKey: base64.StdEncoding.EncodeToString(value)})
	if err != nil {
		return fmt.Errorf("scsstore: encoding a challenge: %w", err)
	}
	defer s.lock(key).Unlock()
	if err := s.rows().CommitCtx(ctx, tokenPrefix+key, row, expires); err != nil {
		return fmt.Errorf("scsstore: writing a challenge: %w", err)
	}
	return nil
}

// Take implements [store.Challenges].
func (s *Store) Take(ctx context.Context, key string) ([]byte, error) {
	defer s.lock(key).Unlock()
	row, found, err := s.rows().FindCtx(ctx, tokenPrefix+key)
	if err != nil {
		return nil, fmt.Errorf("scsstore: reading a challenge: %w", err)
	}
	if !found {
		return nil, store.ErrNotFound
	}
	if err := s.rows().DeleteCtx(ctx, tokenPrefix+key); err != nil {
		return nil, fmt.Errorf("scsstore: deleting a challenge: %w", err)
	}
	expires, values, err := s.sessions.Codec.Decode(row)
	if err != nil {
		return nil, fmt.Errorf("scsstore: decoding a challenge: %w", err)
	}
	if !time.Now().Before(expires) {
		return nil, store.ErrNotFound
	}
	value, ok := values[valueKey].(string)
	if !ok {
		return nil, errors.New("scsstore: the session codec did not give the challenge back")
	}
	return base64.StdEncoding.DecodeString(value)
}

func (s *Store) lock(key string) *sync.Mutex {
	mu := &s.locks[maphash.String(s.seed, key)%uint64(len(s.locks))]
	mu.Lock()
	return mu
}

// rows returns the session store. Like scs, it prefers the methods that take a context,
// because some stores have no others.
func (s *Store) rows() scs.CtxStore {
	if rows, ok := s.sessions.Store.(scs.CtxStore); ok {
		return rows
	}
	return withoutContext{s.sessions.Store}
}

type withoutContext struct{ scs.Store }

func (s withoutContext) FindCtx(_ context.Context, token string) ([]byte, bool, error) {
	return s.Find(token)
}

func (s withoutContext) DeleteCtx(_ context.Context, token string) error {
	return s.Delete(token)
}

func (s withoutContext) CommitCtx(_ context.Context, token string, row []byte, expires time.Time) error {
	return s.Commit(token, row, expires)
}
