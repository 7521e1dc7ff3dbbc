//go:build fourth

package main

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"reflect"
	"time"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

func init() {
	scenarios = append(scenarios, checkedLinks, usernameFirst, moves, secondFactorOnlyMoves, oldRows, appID, staff)
}

// serviceWith returns a Service that can recover accounts, after edit has changed its settings.
func serviceWith(s passkeys.Store, edit func(*passkeys.Config)) *passkeys.Service {
	cfg := config(origin, s, nil)
	cfg.EndSessions = func(context.Context, string) error { return nil }
	edit(&cfg)
	return must(passkeys.New(cfg))
}

func postForm(service *passkeys.Service, path, form string) *http.Response {
	return send(service.Middleware(nil), "POST "+path, form, "Content-Type", "application/x-www-form-urlencoded")
}

func checkedLinks() {
	for change, now := range map[string]func() (passkeys.User, error){
		"no change":      func() (passkeys.User, error) { return ada, nil },
		"a new address":  func() (passkeys.User, error) { return passkeys.User{ID: "ada", Name: "new@app.example"}, nil },
		"a new stamp":    func() (passkeys.User, error) { return passkeys.User{ID: "ada", Name: ada.Name, Stamp: "2"}, nil },
		"a deletion":     func() (passkeys.User, error) { return passkeys.User{}, passkeys.ErrForbidden },
		"a failing read": func() (passkeys.User, error) { return passkeys.User{}, errors.New("out of reach") },
	} {
		s := newSQLStore()
		before := serviceWith(s, func(c *passkeys.Config) {
			c.FindUser = func(context.Context, string) (passkeys.User, error) { return ada, nil }
		})
		after := serviceWith(s, func(c *passkeys.Config) {
			c.FindUser = func(context.Context, string) (passkeys.User, error) { return now() }
		})
		name, client, old := "FindUser after "+change, clientOf(after), &key{}
		must(client.Enroll(ctx, old))
		token := must(before.Recover(ctx, ada, time.Hour))
		_, err := after.Recover(ctx, ada, time.Hour)
		observe(name+" Recover fails", err != nil)
		observeAnswer(name+" options", postForm(after, "/passkeys/link/options", "token="+token))
		observe(name+" recovery", outcome(client.FollowLink(ctx, &key{}, token)))
		observe(name+" old passkey signs in", client.SignIn(ctx, old) == nil)
	}
}

func usernameFirst() {
	service := serviceWith(newSQLStore(), func(c *passkeys.Config) {
		c.UserIDByName = func(_ context.Context, name string) (string, error) {
			return map[string]string{ada.Name: ada.ID}[name], nil
		}
	})
	k, c := enrolledElsewhere()
	c.Discoverable = new(false)
	observe("Import of a key that is not discoverable", outcome(service.Import(ctx, c, passkeys.AsPasskey)))
	observe("that Import fails without UserIDByName", newService(origin, memstore.New(), nil).Import(ctx, c, passkeys.AsPasskey) != nil)
	observeAnswer("options for a name", postForm(service, "/passkeys/signin/options", "name="+ada.Name))
	observeAnswer("options for an unknown name", postForm(service, "/passkeys/signin/options", "name=nobody"))
	observe("sign-in with a key that is not discoverable", outcome(clientOf(service).SignIn(ctx, k)))
}

// moves copies each kind of key to another store, through the JSON of what List returns.
func moves() {
	enrolled := func(k *key, uses int) func(*site) *key {
		return func(a *site) *key {
			must(a.client.Rename(ctx, must(a.client.Enroll(ctx, k)).ID, "Laptop"))
			for range uses {
				must(0, a.client.SignIn(ctx, k))
			}
			return k
		}
	}
	imported := func(as passkeys.Use) func(*site) *key {
		return func(a *site) *key {
			k, c := enrolledElsewhere()
			must(0, a.Import(ctx, c, as))
			return k
		}
	}
	for kind, add := range map[string]func(*site) *key{
		"a new passkey":             func(a *site) *key { k := &key{}; must(a.client.Enroll(ctx, k)); return k },
		"a synced passkey":          enrolled(&key{BackupEligible: true, BackupState: true, Transports: []string{"hybrid", "internal"}}, 1),
		"a key with a counter":      enrolled(&key{SignCount: 7}, 2),
		"a key without a PIN":       enrolled(&key{NoUserVerification: true}, 0),
		"an imported passkey":       imported(passkeys.AsPasskey),
		"an imported second factor": imported(passkeys.AsSecondFactor),
	} {
		name, from, to := "moving "+kind, newSite(memstore.New()), newSite(newSQLStore())
		k := add(from)
		encoded := must(json.Marshal(must(from.List(ctx, "ada"))[0]))
		var listed passkeys.Passkey
		must(0, json.Unmarshal(encoded, &listed))
		observe(name+" Label", listed.Label)
		observe(name+" Use", listed.Use)
		observe(name, outcome(to.Import(ctx, listed.Credential, listed.Use)))
		observe(name+" keeps it whole", reflect.DeepEqual([]passkeys.Passkey{listed}, must(to.List(ctx, "ada"))))
		observe(name+" signs in", to.signsIn(k))
	}
}

// secondFactorOnlyMoves copies a key that was imported and never used, between sites that have SecondFactorOnly.
func secondFactorOnlyMoves() {
	secondOnly := func(c *passkeys.Config) {
		c.SecondFactorOnly, c.Applicant, c.CreateUser = true, nil, nil
		c.SecondFactor = func(c *signin.Config) {
			c.FirstFactor = func(*http.Request) (string, error) { return "ada", nil }
		}
	}
	for whose, id := range map[string]string{"the app's": "17", "the library's": ""} {
		name, from, to := "moving under SecondFactorOnly with "+whose+" ID", serviceWith(memstore.New(), secondOnly), serviceWith(memstore.New(), secondOnly)
		k, c := enrolledElsewhere()
		c.ID = id
		must(0, from.Import(ctx, c, passkeys.AsPasskey))
		listed := must(from.List(ctx, "ada"))[0]
		must(0, to.Import(ctx, listed.Credential, listed.Use))
		observe(name+" Use", listed.Use)
		observe(name+" confirms", clientOf(to).Confirm(ctx, k) == nil)
	}
}

// oldRows imports rows of the app's that have as many fields as a record of the library's.
func oldRows() {
	for kind, edit := range map[string]func(*store.Credential){
		"a verified key that is not discoverable": func(c *store.Credential) { c.UserVerified, c.Discoverable = true, new(false) },
		"a key with an empty transport":           func(c *store.Credential) { c.Transports = []string{""} },
	} {
		a := newSite(memstore.New())
		k, c := enrolledElsewhere()
		c.ID, c.RPID, c.Name, c.CreatedAt, c.UpdatedAt = store.NewID(), "app.example", "Key", time.Now(), time.Now()
		edit(&c)
		name := "full row of " + kind + ", as a second factor,"
		observe(name+" is imported", a.Import(ctx, c, passkeys.AsSecondFactor) == nil)
		observe(name+" signs in", a.signsIn(k))
	}
}

func appID() {
	const related = "https://shop.example"
	service := serviceWith(memstore.New(), func(c *passkeys.Config) {
		c.Account = func(c *myaccount.Config) {
			c.RelyingParty.AppID, c.RelyingParty.Origins = origin+"/u2f.json", []string{origin, related}
		}
	})
	_, c := enrolledElsewhere()
	must(0, service.Import(ctx, c, passkeys.AsPasskey))
	for where, page := range map[string]string{"at its own origin": origin, "at a related origin": related} {
		app := service.Middleware(nil)
		observeAnswer("AppID "+where+" start", send(app, "POST "+myaccount.DefaultPrefix+"/registration", "", "Origin", page))
		observeAnswer("AppID "+where+" confirm", send(app, "POST /passkeys/confirm/options", "", "Origin", page))
	}
}

func staff() {
	a, k := newSite(newSQLStore()), &key{}
	id := must(a.client.Enroll(ctx, k)).ID
	observe("Delete of another user's passkey is ErrNotFound", errors.Is(a.Delete(ctx, "bob", id), store.ErrNotFound))
	observe("Delete of the only passkey", outcome(a.Delete(ctx, "ada", id)))
	observe("Delete leaves it signing in", a.signsIn(k))
	observe("Delete events", a.notes)
}
