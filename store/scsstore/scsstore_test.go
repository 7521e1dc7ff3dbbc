package scsstore_test

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/scsstore"
	"github.com/passkeys/passkeys/store/storetest"
)

func TestConformance(t *testing.T) {
	for name, configure := range map[string]func(*scs.SessionManager){
		"defaults":             func(*scs.SessionManager) {},
		"hashed tokens":        func(sm *scs.SessionManager) { sm.HashTokenInStore = true },
		"JSON codec":           func(sm *scs.SessionManager) { sm.Codec = jsonCodec{} },
		"context methods only": func(sm *scs.SessionManager) { sm.Store = contextOnly{rows: sm.Store} },
	} {
		t.Run(name, func(t *testing.T) {
			sm := scs.New()
			configure(sm)
			storetest.Challenges(t, scsstore.New(sm))
		})
	}
}

func TestRowsLiveBesideSessions(t *testing.T) {
	sm, key := scs.New(), strings.Repeat("a", 40)
	s := scsstore.New(sm)
	require.NoError(t, s.Put(t.Context(), key, []byte("v"), time.Now().Add(time.Minute)))

	var tokens []string
	require.NoError(t, sm.Iterate(t.Context(), func(ctx context.Context) error {
		tokens = append(tokens, sm.Token(ctx))
		return nil
	}))
	require.Len(t, tokens, 1)
	require.Len(t, tokens[0], 43, "fits MySQL's token column")

	logout := sm.LoadAndSave(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		require.Empty(t, sm.Keys(r.Context()))
		require.NoError(t, sm.Destroy(r.Context()))
	}))
	for _, spelling := range []string{tokens[0], `"` + tokens[0] + `"`, url.QueryEscape(tokens[0]), key} {
		r := httptest.NewRequest("POST", "/", nil)
		r.Header.Set("Cookie", "session="+spelling)
		logout.ServeHTTP(httptest.NewRecorder(), r)
	}
	_, err := s.Take(t.Context(), key)
	require.NoError(t, err)
}

func TestOnlyHashedTokensKeepAHeaderFromLoadingAChallenge(t *testing.T) {
	for _, hashed := range []bool{false, true} {
		sm, key := scs.New(), strings.Repeat("a", 40)
		sm.HashTokenInStore = hashed
		require.NoError(t, scsstore.New(sm).Put(t.Context(), key, []byte("v"), time.Now().Add(time.Minute)))
		ctx, err := sm.Load(t.Context(), "pk;"+key)
		require.NoError(t, err)
		require.Equal(t, hashed, len(sm.Keys(ctx)) == 0)
	}
}

func TestTakeFailsIfTheRowStays(t *testing.T) {
	sm := scs.New()
	sm.Store = noDelete{sm.Store}
	s := scsstore.New(sm)
	require.NoError(t, s.Put(t.Context(), "key", []byte("v"), time.Now().Add(time.Minute)))
	value, err := s.Take(t.Context(), "key")
	require.ErrorContains(t, err, "read-only")
	require.NotErrorIs(t, err, store.ErrNotFound)
	require.Nil(t, value)
}

type noDelete struct{ scs.Store }

func (noDelete) Delete(string) error { return errors.New("read-only") }

// contextOnly panics in the plain methods, as some scs stores do.
type contextOnly struct {
	scs.Store
	rows scs.Store
}

func (s contextOnly) DeleteCtx(_ context.Context, token string) error { return s.rows.Delete(token) }

func (s contextOnly) FindCtx(_ context.Context, token string) ([]byte, bool, error) {
	return s.rows.Find(token)
}

func (s contextOnly) CommitCtx(_ context.Context, token string, b []byte, expiry time.Time) error {
	return s.rows.Commit(token, b, expiry)
}

type jsonCodec struct {
	Deadline time.Time
	Values   map[string]any
}

func (jsonCodec) Encode(deadline time.Time, values map[string]any) ([]byte, error) {
	return json.Marshal(jsonCodec{deadline, values})
}

func (c jsonCodec) Decode(b []byte) (time.Time, map[string]any, error) {
	err := json.Unmarshal(b, &c)
	return c.Deadline, c.Values, err
}
