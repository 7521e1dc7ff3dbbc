//go:build third

package main

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

func init() {
	scenarios = append(scenarios, links, imports, closing, thirdReleaseTenants, ownLinksConform)
	commands["storetest"] = testOwnLinks
	serve = serveLinks
}

var ada = passkeys.User{ID: "ada", Name: "ada@app.example"}

// A site is a Service that can recover accounts. It notes its events, and whose sessions it ended.
type site struct {
	*passkeys.Service
	client *myaccounttest.Client
	notes  []string
}

func newSite(s passkeys.Store) *site {
	a := &site{}
	cfg := config(origin, s, func(c *myaccount.Config) {
		c.OnEvent = func(_ context.Context, e myaccount.Event) { a.notes = append(a.notes, string(e.Kind)) }
	})
	cfg.EndSessions = func(_ context.Context, userID string) error {
		a.notes = append(a.notes, "EndSessions("+userID+")")
		return nil
	}
	a.Service = must(passkeys.New(cfg))
	a.client = clientOf(a.Service)
	return a
}

func (a *site) follow(k *key, token string) string {
	return outcome(a.client.FollowLink(ctx, k, token))
}

func (a *site) signsIn(k *key) bool { return a.client.SignIn(ctx, k) == nil }

// serveLinks also gives the pages the tokens that an app would mail.
func serveLinks(origin string) http.Handler {
	cfg := config(origin, memstore.New(), func(c *myaccount.Config) { c.KeepLast = nil })
	cfg.EndSessions = func(context.Context, string) error { return nil }
	service, mux := must(passkeys.New(cfg)), http.NewServeMux()
	mux.HandleFunc("POST /invite/{user}", func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, must(service.Invite(ctx, passkeys.User{ID: r.PathValue("user")}, time.Hour)))
	})
	mux.HandleFunc("POST /recover/{user}", func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, must(service.Recover(ctx, passkeys.User{ID: r.PathValue("user")}, time.Hour)))
	})
	return service.Middleware(mux)
}

func links() {
	for name, s := range map[string]passkeys.Store{
		"links on memstore": memstore.New(), "links on sqlstore": newSQLStore(), "links on own store": newOwnLinks(),
		"links on a tenant wrapper": &linkingTenantStore{tenantStore: tenantStore{newSQLStore(), "acme/"}},
	} {
		a, first, second := newSite(s), &key{}, &key{}
		invitation := must(a.Invite(ctx, ada, time.Hour))
		observe(name+" invitation", a.follow(first, invitation))
		observe(name+" used invitation", a.follow(&key{}, invitation))
		observe(name+" invitation of a user with a passkey", a.follow(&key{}, must(a.Invite(ctx, ada, time.Hour))))

		recovery, spare := must(a.Recover(ctx, ada, time.Hour)), must(a.Recover(ctx, ada, time.Hour))
		observe(name+" old passkey signs in before the recovery", a.signsIn(first))
		finish := beginEnrollment(a.client, &key{})
		observe(name+" recovery", a.follow(second, recovery))
		observe(name+" used recovery", a.follow(&key{}, recovery))
		observe(name+" spare recovery", a.follow(&key{}, spare))
		observe(name+" enrollment across the recovery", finish())
		observe(name+" old passkey signs in", a.signsIn(first))
		observe(name+" new passkey signs in", a.signsIn(second))
		observe(name+" enrollment after the recovery", enroll(a.client, &key{}))

		recovery, finish = must(a.Recover(ctx, ada, time.Hour)), beginEnrollment(a.client, &key{})
		must(0, a.DeleteAll(ctx, "ada"))
		observe(name+" recovery across DeleteAll", a.follow(&key{}, recovery))
		observe(name+" enrollment across DeleteAll", finish())
		observe(name+" enrollment after DeleteAll", enroll(a.client, &key{}))
		observe(name+" events", a.notes)
	}

	a := newSite(memstore.New())
	for name, token := range map[string]string{"link options": must(a.Invite(ctx, ada, time.Hour)), "unknown link": "unknown"} {
		observeAnswer(name, send(a.Middleware(nil), "POST /passkeys/link/options", "token="+token, "Content-Type", "application/x-www-form-urlencoded"))
	}
	_, err := newSite(ownStore{memstore.New()}).Invite(ctx, ada, time.Hour)
	observe("Invite fails on a store without links", err != nil)
	_, err = newService(origin, memstore.New(), nil).Recover(ctx, ada, time.Hour)
	observe("Recover fails without EndSessions", err != nil)
}

// enrolledElsewhere returns a key of ada's, and what other code would have kept of it.
func enrolledElsewhere() (*key, store.Credential) {
	s, k := memstore.New(), &key{}
	must(newSite(s).client.Enroll(ctx, k))
	c := must(s.List(ctx, "ada"))[0]
	return k, store.Credential{UserID: c.UserID, UserHandle: c.UserHandle, CredentialID: c.CredentialID, PublicKey: c.PublicKey}
}

func imports() {
	for name, s := range map[string]passkeys.Store{"Import on memstore": memstore.New(), "Import on sqlstore": newSQLStore(), "Import on own store": newOwnLinks()} {
		a := newSite(s)
		try := func(what string, as passkeys.Use, k *key, c store.Credential) {
			observe(name+" "+what, outcome(a.Import(ctx, c, as)))
			observe(name+" "+what+" signs in", a.signsIn(k))
			observe(name+" "+what+" passkeys", len(must(a.client.List(ctx))))
		}
		k, c := enrolledElsewhere()
		try("of a passkey", passkeys.AsPasskey, k, c)
		try("again", passkeys.AsPasskey, k, c)
		must(0, a.DeleteAll(ctx, "ada"))
		try("of a removed passkey", passkeys.AsPasskey, k, c)
		k, c = enrolledElsewhere()
		try("of a second factor", passkeys.AsSecondFactor, k, c)
		must(0, a.client.FollowLink(ctx, &key{}, must(a.Recover(ctx, ada, time.Hour))))
		k, c = enrolledElsewhere()
		try("after a recovery", passkeys.AsPasskey, k, c)
	}
}

func closing() {
	for name, rpID := range map[string]string{"DeleteAllTx at one site": "app.example", "DeleteAllTx at every site": "", "DeleteAllTx at another site": "shop.example"} {
		db := newDB()
		s := migrated(db)
		a, k := newSite(s), &key{}
		must(0, a.client.FollowLink(ctx, k, must(a.Invite(ctx, ada, time.Hour))))
		recovery, finish := must(a.Recover(ctx, ada, time.Hour)), beginEnrollment(a.client, &key{})
		observe(name, closeAccount(db, s, rpID))
		observe(name+" old passkey signs in", a.signsIn(k))
		observe(name+" earlier enrollment", finish())
		observe(name+" earlier link", a.follow(&key{}, recovery))
		observe(name+" later enrollment", enroll(a.client, &key{}))
	}
}

// thirdReleaseTenants has two tenants, each with a user whose id is ada.
func thirdReleaseTenants() {
	const name = "third release's tenant wrapper"
	s := newSQLStore()
	wrapper := &linkingTenantStore{tenantStore: tenantStore{s, "acme/"}}
	acme, globex := newSite(wrapper), newSite(&linkingTenantStore{tenantStore: tenantStore{s, "globex/"}})
	theirKey, thief, owner := &key{}, &key{}, &key{}
	must(globex.client.Enroll(ctx, theirKey))
	recovery := must(acme.Recover(ctx, ada, time.Hour))
	observe(name+" link at another tenant", globex.follow(&key{}, recovery))

	finish := beginEnrollment(globex.client, &key{})
	meanwhile := func() { must(0, acme.client.FollowLink(ctx, owner, recovery)) }
	wrapper.beforeCreate.Store(&meanwhile)
	observe(name+" enrollment held open across a recovery", enroll(acme.client, thief))
	observe(name+" passkey of that enrollment signs in", acme.signsIn(thief))
	observe(name+" owner signs in", acme.signsIn(owner))
	observe(name+" enrollment across another tenant's recovery", finish())

	finish = beginEnrollment(globex.client, &key{})
	must(0, acme.DeleteAll(ctx, "ada"))
	observe(name+" enrollment across another tenant's DeleteAll", finish())
	observe(name+" other tenant signs in", globex.signsIn(theirKey))
}
