package model_test

import (
	"encoding/json"
	"reflect"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store/memstore"
)

// copyToSecondStore moves a user's keys with List and Import, by way of JSON. Each must arrive
// whole, so that it can do in the copy just what it could do before. Sometimes both sites are
// SecondFactorOnly, which changes the Use that List gives.
func copyToSecondStore(t *task) {
	a, ctx := t.target(), t.t.Context()
	if len(a.rows) == 0 {
		return
	}
	secondOnly := t.chance(3)
	t.tell("the host copies the keys of %v to a second store (SecondFactorOnly: %t)", a, secondOnly)
	var listed, read []passkeys.Passkey
	if secondOnly {
		var err error
		listed, err = t.plainService(a.site, t.history.wrapper.wrap(t.inner, a.site.prefix), true).List(ctx, a.id)
		require.NoError(t.t, err)
	} else {
		listed = t.list(a)
	}
	text, err := json.Marshal(listed)
	require.NoError(t.t, err)
	require.NoError(t.t, json.Unmarshal(text, &read))

	copies := memstore.New()
	second := t.plainService(a.site, copies, secondOnly)
	for i, p := range read {
		k := t.keyOf(a, p)
		if err := second.Import(ctx, p.Credential, p.Use); err != nil {
			t.broke(1, "the second store refuses %v: %v", k, err)
			return
		}
		copied, err := copies.Find(ctx, k.id)
		if err != nil {
			t.broke(1, "the second store lacks %v: %v", k, err)
			return
		}
		for field, is := range reflect.ValueOf(copied).Fields() {
			if was := reflect.ValueOf(listed[i]).FieldByName(field.Name); !reflect.DeepEqual(is.Interface(), was.Interface()) {
				t.broke(1, "the copy of %v has the %s %v, and not %v", k, field.Name, is, was)
			}
		}
	}
}

// plainService returns a Service for the site's staff. It serves no request and meets no trouble.
func (w *world) plainService(at *site, s passkeys.Store, secondOnly bool) *passkeys.Service {
	h := host{w, at}
	cfg := passkeys.Config{
		Origin: at.origin, RPID: at.rpID, Store: s, CurrentUser: h.currentUser, StartSession: h.startSession,
		SecondFactor: h.secondFactor, SecondFactorOnly: secondOnly,
	}
	if w.history.byName && !secondOnly {
		cfg.UserIDByName = h.userIDByName
	}
	service, err := passkeys.New(cfg)
	require.NoError(w.t, err)
	return service
}
