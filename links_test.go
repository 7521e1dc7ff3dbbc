package passkeys_test

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

// A linkHost records its events, its log and each call of EndSessions.
type linkHost struct {
	host
	t     *testing.T
	store *apptest.Linking

	mu    sync.Mutex
	story []string
	log   bytes.Buffer
}

func (h *linkHost) note(what string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.story = append(h.story, what)
}

func newLinkHost(t *testing.T, edits ...func(*passkeys.Config)) *linkHost {
	t.Helper()
	h, cfg := &linkHost{t: t, store: apptest.NewLinking(memstore.New())}, config()
	cfg.Store = h.store
	cfg.EndSessions = func(_ context.Context, userID string) error {
		if h.store.Before != nil {
			if err := h.store.Before("EndSessions"); err != nil {
				return err
			}
		}
		h.note("end " + userID)
		return nil
	}
	cfg.Account = func(c *myaccount.Config) {
		c.MaxEnrollments, c.Logger = 2, slog.New(slog.NewTextHandler(&h.log, nil))
		c.OnEvent = func(_ context.Context, e myaccount.Event) { h.note(string(e.Kind)) }
	}
	for _, edit := range edits {
		edit(&cfg)
	}
	h.host = newHost(t, cfg)
	return h
}

func (h *linkHost) token(issue func(context.Context, passkeys.User, time.Duration) (string, error)) string {
	h.t.Helper()
	token, err := issue(h.t.Context(), passkeys.User{ID: "ada", Name: "ada@app.example"}, time.Hour)
	require.NoError(h.t, err)
	return token
}

func (h *linkHost) enroll(user string) *authenticator {
	h.t.Helper()
	key := &authenticator{}
	_, err := h.browser(user).Enroll(h.t.Context(), key)
	require.NoError(h.t, err)
	return key
}

func (h *linkHost) follow(token string, key *authenticator) error {
	return h.browser("").FollowLink(h.t.Context(), key, token)
}

// begin opens the link and answers the prompt, and returns the step that is left.
func (h *linkHost) begin(token string, key *authenticator) (verify func() error) {
	h.t.Helper()
	browser := h.browser("")
	browser.SignUpPrefix = signup.DefaultLinkPrefix
	options, err := browser.SignUpOptions(h.t.Context(), url.Values{"token": {token}})
	require.NoError(h.t, err)
	registration, err := key.Create(origin, options)
	require.NoError(h.t, err)
	return func() error { return browser.SignUpVerify(h.t.Context(), registration) }
}

func (h *linkHost) signsIn(key *authenticator) bool {
	return h.browser("").SignIn(h.t.Context(), key) == nil
}

func (h *linkHost) stored() []store.Credential {
	h.t.Helper()
	all, err := h.store.Store.List(h.t.Context(), "ada")
	require.NoError(h.t, err)
	return all
}

// refuses checks that op fails with those words, and changes nothing.
func (h *linkHost) refuses(words string, op func() error) error {
	h.t.Helper()
	before, story := h.stored(), slices.Clone(h.story)
	err := op()
	require.ErrorContains(h.t, err, words)
	require.Equal(h.t, before, h.stored())
	require.Equal(h.t, story, h.story)
	return err
}

func (h *linkHost) dead(token string) {
	h.t.Helper()
	_ = h.refuses("404 E0000007 Not found: link", func() error { return h.follow(token, &authenticator{}) })
}

// bubble runs test on a clock that skips a recovery's waits.
func bubble(t *testing.T, name string, test func(*testing.T)) {
	t.Helper()
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}

func forgets(err error) bool { return err.(*myaccounttest.Error).Header.Get("Passkey-Forget") != "" } //nolint:errorlint // It is never wrapped.

func TestAnInvitationGivesAFirstPasskeyOnce(t *testing.T) {
	h := newLinkHost(t, func(c *passkeys.Config) { c.EndSessions = nil })
	token, other, browser, key := h.token(h.Invite), h.token(h.Invite), h.browser(""), &authenticator{}
	require.Regexp(t, `^[\w-]{43}$`, token)
	late := h.begin(token, &authenticator{})

	require.NoError(t, browser.FollowLink(t.Context(), key, token))
	require.Equal(t, []string{"enrolled", "signed_in"}, h.story)
	list, err := browser.List(t.Context())
	require.NoError(t, err)
	require.True(t, h.signsIn(key))
	_ = h.refuses("already has a passkey", func() error { return h.follow(h.token(h.Invite), &authenticator{}) })

	require.NoError(t, browser.Delete(t.Context(), list[0].ID))
	h.dead(token)
	h.dead(other)
	require.True(t, forgets(h.refuses("Not found: link", late)))
	require.NotContains(t, h.log.String(), token)
}

func TestAnInvitationLosesToAPasskeyThatCameFirst(t *testing.T) {
	h := newLinkHost(t)
	verify := h.begin(h.token(h.Invite), &authenticator{})
	h.store.Before = func(method string) error {
		if method == "SwapEpoch" {
			h.store.Before = nil
			h.enroll("ada")
		}
		return nil
	}
	require.ErrorContains(t, verify(), "already has a passkey")
	require.Len(t, h.stored(), 1)
}

func TestADeviceKeepsAPasskeyThatTheStoreMayHave(t *testing.T) {
	h := newLinkHost(t)
	verify := h.begin(h.token(h.Invite), &authenticator{NoUserVerification: true})
	h.store.Before = func(method string) error { return map[string]error{"Find": io.EOF}[method] }
	require.False(t, forgets(h.refuses("userVerification", verify)))
}

func TestARecovery(t *testing.T) {
	bubble(t, "replaces a full account", func(t *testing.T) {
		h := newLinkHost(t)
		lost, stolen, bobs, found := h.enroll("ada"), h.enroll("ada"), h.enroll("bob"), &authenticator{}
		older, token, newer, invitation := h.token(h.Recover), h.token(h.Recover), h.token(h.Recover), h.token(h.Invite)
		handle, owner := h.stored()[0].UserHandle, h.browser("")
		h.story = nil

		require.NoError(t, owner.FollowLink(t.Context(), found, token))
		require.Equal(t, []string{"deleted", "deleted", "end ada", "recovered", "signed_in"}, h.story)
		require.Equal(t, handle, h.stored()[0].UserHandle)
		require.Equal(t, []bool{false, false, true, true}, []bool{h.signsIn(lost), h.signsIn(stolen), h.signsIn(bobs), h.signsIn(found)})
		_, err := owner.Enroll(t.Context(), &authenticator{})
		require.NoError(t, err, "the owner can add another at once")
		for _, token := range []string{older, token, newer, invitation} {
			h.dead(token)
		}
		require.NoError(t, h.follow(h.token(h.Recover), found), "a device that holds a passkey of the account can replace it")
	})

	bubble(t, "changes nothing until its passkey has passed every check", func(t *testing.T) {
		var vetoEnroll, vetoSignIn error
		h := newLinkHost(t, func(c *passkeys.Config) {
			account := c.Account
			c.Account = func(c *myaccount.Config) {
				account(c)
				c.Authorize = func(*http.Request, myaccount.User, myaccount.Action) error { return vetoEnroll }
			}
			c.SignIn = func(c *signin.Config) {
				c.DeviceBoundOnly, c.Authorize = true, func(*http.Request, signin.Result) error { return vetoSignIn }
			}
		})
		h.enroll("ada")
		inFlight, err := h.browser("ada").Start(t.Context())
		require.NoError(t, err)
		token := h.token(h.Recover)
		_ = h.refuses("status 404", func() error { h.begin(token, &authenticator{}); return h.follow(token[1:], &authenticator{}) })
		require.True(t, forgets(h.refuses("userVerification", h.begin(token, &authenticator{NoUserVerification: true}))))
		require.True(t, forgets(h.refuses("can be synced", h.begin(token, &authenticator{BackupEligible: true}))))
		stored := h.stored()[0].CredentialID
		require.False(t, forgets(h.refuses("duplicate", h.begin(token, &authenticator{CredentialID: stored}))))
		require.False(t, forgets(h.refuses("userVerification", h.begin(token, &authenticator{CredentialID: stored, NoUserVerification: true}))))
		for _, veto := range []*error{&vetoEnroll, &vetoSignIn} {
			verify := h.begin(token, &authenticator{})
			*veto = passkeys.ErrForbidden
			_ = h.refuses("status 403", verify)
			*veto = nil
		}

		registration, err := (&authenticator{}).Create(origin, inFlight)
		require.NoError(t, err)
		_, err = h.browser("ada").Create(t.Context(), registration)
		require.NoError(t, err)
		require.NoError(t, h.follow(token, &authenticator{}))
	})

	bubble(t, "expires", func(t *testing.T) {
		h := newLinkHost(t)
		h.enroll("ada")
		token := h.token(h.Recover)
		time.Sleep(time.Hour - time.Second)
		verify := h.begin(token, &authenticator{})
		time.Sleep(time.Second)
		h.dead(token)
		time.Sleep(5*time.Minute - 2*time.Second)
		require.NoError(t, verify(), "the prompt began in time, and has overwritten the device's passkey")
	})

	bubble(t, "stays used for as long as it lasts, and a later link outlasts the record of that", func(t *testing.T) {
		const days = 24 * time.Hour
		h := newLinkHost(t)
		token, err := h.Recover(t.Context(), passkeys.User{ID: "ada"}, 90*days)
		require.NoError(t, err)
		require.NoError(t, h.follow(token, &authenticator{}))
		time.Sleep(90*days - time.Minute)
		h.dead(token)
		token, err = h.Recover(t.Context(), passkeys.User{ID: "ada"}, 7*days)
		require.NoError(t, err)
		time.Sleep(6 * days)
		require.NoError(t, h.follow(token, &authenticator{}))
	})

	bubble(t, "keeps an old session from changing passkeys while it runs", func(t *testing.T) {
		var h *linkHost
		h = newLinkHost(t, func(c *passkeys.Config) {
			c.EndSessions = func(ctx context.Context, _ string) error {
				thief, id := h.browser("ada"), h.stored()[0].ID
				_ = h.refuses("account reset", func() error { _, err := thief.Start(ctx); return err })
				_ = h.refuses("account reset", func() error { _, err := thief.Rename(ctx, id, "mine"); return err })
				_ = h.refuses("account reset", func() error { return thief.Delete(ctx, id) })
				return nil
			}
		})
		require.NoError(t, h.follow(h.token(h.Recover), &authenticator{}))
	})

	bubble(t, "gives way to DeleteAll", func(t *testing.T) {
		for _, at := range []string{"Create", "Delete", "EndSessions"} {
			h := newLinkHost(t)
			h.enroll("ada")
			verify := h.begin(h.token(h.Recover), &authenticator{})
			h.store.Before = func(method string) error {
				if method != at {
					return nil
				}
				h.store.Before = nil
				return h.DeleteAll(t.Context(), "ada")
			}
			require.ErrorContains(t, verify(), "Not found: link", at)
			require.Empty(t, h.stored())
		}
	})

	bubble(t, "that is overtaken withdraws its passkey", func(t *testing.T) {
		var h *linkHost
		h = newLinkHost(t, func(c *passkeys.Config) {
			c.EndSessions = func(ctx context.Context, userID string) error { // as the first step of a DeleteAll that then fails
				held, err := h.store.Epoch(ctx, "app.example", userID)
				require.NoError(t, err)
				return h.store.SwapEpoch(ctx, "app.example", userID, held, "another")
			}
		})
		require.True(t, forgets(h.follow(h.token(h.Recover), &authenticator{})))
		require.Empty(t, h.stored())
	})

	bubble(t, "refuses a request whose session was read just before it ended", func(t *testing.T) {
		var h *linkHost
		late := make(chan error, 1)
		h = newLinkHost(t, func(c *passkeys.Config) {
			c.EndSessions = func(context.Context, string) error {
				time.AfterFunc(200*time.Millisecond, func() { _, err := h.browser("ada").Start(t.Context()); late <- err })
				return nil
			}
		})
		require.NoError(t, h.follow(h.token(h.Recover), &authenticator{}))
		require.ErrorContains(t, <-late, "account reset")
	})

	bubble(t, "is not served by a process that cannot end sessions", func(t *testing.T) {
		h := newLinkHost(t)
		other := newLinkHost(t, func(c *passkeys.Config) { c.Store, c.EndSessions = h.store, nil })
		_ = h.refuses("status 500", func() error { return other.follow(h.token(h.Recover), &authenticator{}) })
	})

	bubble(t, "that stalls cannot remove the passkey of the one that took over", func(t *testing.T) {
		for stallAt := 1; ; stallAt++ {
			h, slow, quick := newLinkHost(t), &authenticator{}, &authenticator{}
			h.enroll("ada")
			token := h.token(h.Recover)
			first, second, calls := h.begin(token, slow), h.begin(token, quick), 0
			secondErr := io.EOF
			h.store.Before = func(string) error {
				if calls++; calls == stallAt {
					h.store.Before = nil
					secondErr = second()
				}
				return nil
			}
			firstErr := first()
			if calls < stallAt {
				break
			}
			require.NotEqual(t, firstErr == nil, secondErr == nil, "exactly one wins at call %d", stallAt)
			require.Len(t, h.stored(), 1)
			require.Equal(t, []bool{firstErr == nil, secondErr == nil}, []bool{h.signsIn(slow), h.signsIn(quick)})
		}
	})
}

func TestAFaultAtAnyStepLeavesTheOwnerAWayToFinish(t *testing.T) {
	for name, lasts := range map[string]int{"one call fails": 1, "the store stays down": 1000} {
		bubble(t, name, func(t *testing.T) {
			var failed []string
			for from := 1; ; from++ {
				h, first, second := newLinkHost(t), &authenticator{}, &authenticator{}
				lost, token, calls := h.enroll("ada"), h.token(h.Recover), 0
				verify := h.begin(token, first)
				h.store.Before = func(method string) error {
					if calls++; calls == from {
						failed = append(failed, method)
					}
					if calls < from || calls >= from+lasts {
						return nil
					}
					return io.ErrUnexpectedEOF
				}
				err := verify()
				h.store.Before = nil
				if calls < from {
					break
				} else if err == nil { // the handler has got past the fault
					require.Equal(t, []bool{false, true}, []bool{h.signsIn(lost), h.signsIn(first)}, failed)
					continue
				}
				require.Equal(t, 500, apptest.Status(err), failed)
				require.False(t, forgets(err))
				require.True(t, slices.Contains(h.story, "end ada") || !slices.Contains(h.story, "recovered"))
				require.NotEmpty(t, h.stored(), "the account is never without a passkey")

				h.story = nil
				require.NoError(t, h.follow(token, second), failed)
				require.Contains(t, h.story, "end ada")
				require.Equal(t, []bool{false, false, true}, []bool{h.signsIn(lost), h.signsIn(first), h.signsIn(second)})
				h.dead(token)
			}
			require.Subset(t, failed, []string{"Claim", "Find", "GetLink", "Epoch", "SwapEpoch", "Create", "List", "Delete", "EndSessions", "Get"})
		})
	}
}

func TestASignInWhosePasskeyGoesEndsItsSession(t *testing.T) {
	for name, run := range map[string]func(*myaccounttest.Client, context.Context, *authenticator) error{
		"sign-in": (*myaccounttest.Client).SignIn, "confirm": (*myaccounttest.Client).Confirm,
	} {
		for _, hookErr := range []error{nil, io.EOF} { // session middleware may save a session under an error too
			var h *linkHost
			remove := false
			h = newLinkHost(t, func(c *passkeys.Config) {
				c.StartSession = func(_ http.ResponseWriter, r *http.Request, userID string) error {
					if remove {
						require.NoError(t, h.DeleteAll(r.Context(), userID))
					}
					return hookErr
				}
			})
			key := h.enroll("ada")
			_ = run(h.browser("ada"), t.Context(), key)
			require.NotContains(t, h.story, "end ada", name)
			remove = true
			_ = run(h.browser("ada"), t.Context(), key)
			require.Equal(t, "end ada", h.story[len(h.story)-1], name)
		}
	}
}

// hold starts a request of ada's whose body comes later. release sends it, and returns the answer.
func (h *linkHost) hold(method, path string) (release func(body any) string) {
	reader, writer := io.Pipe()
	r, answer := apptest.Request(method, path, nil, "Cookie", "session=ada"), make(chan string)
	r.Body, r.ContentLength = reader, -1
	go func() { answer <- h.serve(r).Body.String() }()
	synctest.Wait()
	time.Sleep(time.Millisecond)
	return func(body any) string {
		go func() { _ = writer.CloseWithError(json.NewEncoder(writer).Encode(body)) }()
		defer reader.Close()
		return <-answer
	}
}

func TestAResetEndsEnrollmentsInFlight(t *testing.T) {
	for name, reset := range map[string]func(*linkHost) error{
		"DeleteAll": func(h *linkHost) error { return h.DeleteAll(h.t.Context(), "ada") },
		"recovery":  func(h *linkHost) error { return h.follow(h.token(h.Recover), &authenticator{}) },
	} {
		bubble(t, name, func(t *testing.T) {
			h := newLinkHost(t)
			answer := func(options myaccounttest.CreationOptions, err error) myaccounttest.Registration {
				require.NoError(t, err)
				registration, err := (&authenticator{}).Create(origin, options)
				require.NoError(t, err)
				return registration
			}
			for range 2 { // the second time, the user has an epoch already
				const root = myaccount.DefaultPrefix
				ada, link := h.browser("ada"), h.token(h.Recover)
				started, alsoStarted := answer(ada.Start(t.Context())), answer(ada.Start(t.Context()))
				heldStart, heldCreates := h.hold("POST", root+"/registration"), []func(any) string{h.hold("POST", root), h.hold("POST", root)}
				require.NoError(t, reset(h))
				before := h.stored()

				_ = h.refuses("account reset", func() error { _, err := ada.Create(t.Context(), started); return err })
				require.Contains(t, heldStart(nil), "account reset")
				for i, registration := range []myaccounttest.Registration{alsoStarted, answer(ada.Start(t.Context()))} {
					require.Contains(t, heldCreates[i](registration), "account reset", i)
				}
				require.Equal(t, before, h.stored())
				h.dead(link)
			}
			h.enroll("ada")
		})
	}
}

// forgetful drops the context on the way to Create.
type forgetful struct{ *memstore.Store }

func (s forgetful) Create(_ context.Context, c store.Credential, limit int) error {
	return s.Store.Create(context.Background(), c, limit)
}

func TestAResetHoldsThroughAWrapperThatDropsTheContext(t *testing.T) {
	cfg := config()
	cfg.Store = forgetful{memstore.New()}
	h := newHost(t, cfg)
	ada := h.browser("ada")
	options, err := ada.Start(t.Context())
	require.NoError(t, err)
	require.NoError(t, h.DeleteAll(t.Context(), "ada"))
	registration, err := (&authenticator{}).Create(origin, options)
	require.NoError(t, err)
	_, err = ada.Create(t.Context(), registration)
	require.ErrorContains(t, err, "account reset")
	list, err := ada.List(t.Context())
	require.NoError(t, err)
	require.Empty(t, list)
}

// repeating retries a swap that has committed, as after a lost connection.
type repeating struct{ *memstore.Store }

func (s repeating) SwapEpoch(ctx context.Context, rpID, userID, old, next string) error {
	_ = s.Store.SwapEpoch(ctx, rpID, userID, old, next)
	return s.Store.SwapEpoch(ctx, rpID, userID, old, next)
}

func TestARecoveryThroughAWrapperThatRetries(t *testing.T) {
	h, key := newLinkHost(t, func(c *passkeys.Config) { c.Store = repeating{memstore.New()} }), &authenticator{}
	require.NoError(t, h.follow(h.token(h.Recover), key))
	require.True(t, h.signsIn(key))
}

func TestASignInFromBeforeARecoveryIsNotRecent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(100 * time.Millisecond)
		authTime := time.Now().Truncate(time.Second) // the very second in which the recovery begins
		h := newLinkHost(t, func(c *passkeys.Config) {
			c.MaxAuthAge = time.Hour
			c.CurrentUser = func(*http.Request) (passkeys.User, error) { return passkeys.User{ID: "ada", AuthTime: authTime}, nil }
		})
		require.NoError(t, h.follow(h.token(h.Recover), &authenticator{}))
		_ = h.refuses("Sign in again", func() error { _, err := h.browser("").Start(t.Context()); return err })
		_ = h.refuses("Sign in again", func() error { return h.browser("").Delete(t.Context(), h.stored()[0].ID) })
		authTime = time.Now().Truncate(time.Second)
		h.enroll("ada")
	})
}

// spy remembers all that links write to the store.
type spy struct {
	*memstore.Store
	keys   []string
	values [][]byte
}

func (s *spy) PutLink(ctx context.Context, key string, value []byte, expires time.Time) error {
	s.keys, s.values = append(s.keys, key), append(s.values, value)
	return s.Store.PutLink(ctx, key, value, expires)
}

func TestWhereATokenDoesNotWork(t *testing.T) {
	s := &spy{Store: memstore.New()}
	h := newLinkHost(t, func(c *passkeys.Config) { c.Store = s })
	token := h.token(h.Invite)
	raw, err := base64.RawURLEncoding.DecodeString(token)
	require.NoError(t, err)
	require.False(t, bytes.Contains(s.values[0], raw) || bytes.Contains(s.values[0], []byte(token)))
	for _, guess := range []string{"", s.keys[0], string(s.values[0]), strings.ToUpper(token)} {
		h.dead(guess)
	}
	require.Equal(t, 404, h.serve(apptest.Request("POST", signup.DefaultLinkPrefix+"/options?token="+token, nil)).Code, "in a URL, it would be logged")

	other := newLinkHost(t, func(c *passkeys.Config) { c.Store, c.Origin = s, "https://other.example" })
	require.ErrorContains(t, other.follow(token, &authenticator{}), "Not found: link")
	tenant := newLinkHost(t, func(c *passkeys.Config) {
		c.Store, c.Account = s, func(c *myaccount.Config) { c.RelyingParty.Origins = []string{"https://b.app.example", origin} }
	})
	require.ErrorContains(t, tenant.follow(token, &authenticator{}), "Not found: link")
	require.NoError(t, other.DeleteAll(t.Context(), "ada"))
	require.NoError(t, h.follow(token, &authenticator{}))
}

func TestLinksThatCannotBeMade(t *testing.T) {
	ada := passkeys.User{ID: "ada"}
	for want, c := range map[string]struct {
		edit func(*passkeys.Config)
		user passkeys.User
		ttl  time.Duration
	}{
		"Config.EndSessions is nil": {func(c *passkeys.Config) { c.EndSessions = nil }, ada, time.Hour},
		"is no store.Links":         {func(c *passkeys.Config) { c.Store = apptest.FirstRelease{Store: memstore.New()} }, ada, time.Hour},
		"SecondFactorOnly is set":   {func(c *passkeys.Config) { c.SecondFactorOnly, c.SecondFactor = true, adaHasPassed }, ada, time.Hour},
		"two parts have the Prefix": {func(c *passkeys.Config) { c.SignIn = func(c *signin.Config) { c.Prefix = "/passkeys/link" } }, ada, time.Hour},
		"ttl is 0s":                 {func(*passkeys.Config) {}, ada, 0},
		"up to 90 days":             {func(*passkeys.Config) {}, ada, 91 * 24 * time.Hour},
		"User.ID has 0 bytes":       {func(*passkeys.Config) {}, passkeys.User{}, time.Hour},
		"Handle of 49 bytes":        {func(*passkeys.Config) {}, passkeys.User{ID: "ada", Handle: make([]byte, 49)}, time.Hour},
		"at most 512 bytes":         {func(*passkeys.Config) {}, passkeys.User{ID: "ada", Name: strings.Repeat("a", 513)}, time.Hour},
	} {
		token, err := newLinkHost(t, c.edit).Recover(t.Context(), c.user, c.ttl)
		require.ErrorContains(t, err, want)
		require.Empty(t, token)
	}
}

func TestImportDoesNotUndoARecovery(t *testing.T) {
	old, h := newLinkHost(t), newLinkHost(t)
	stolen := old.enroll("ada") // by the app's old code, and not imported yet
	require.NoError(t, h.follow(h.token(h.Recover), &authenticator{}))
	for range 2 { // the second time, DeleteAll has come after the recovery
		require.NoError(t, h.Import(t.Context(), old.stored()[0], passkeys.AsPasskey))
		require.False(t, h.signsIn(stolen))
		require.NoError(t, h.DeleteAll(t.Context(), "ada"))
	}
}

func TestAThiefsSignInsDoNotBlockARecovery(t *testing.T) {
	h := newLinkHost(t)
	stolen := h.enroll("ada")
	_, err := h.store.Claim(t.Context(), "half of the room", make([]byte, 32<<20), time.Now().Add(time.Hour))
	require.NoError(t, err)
	for range 64 {
		require.True(t, h.signsIn(stolen))
	}
	require.False(t, h.signsIn(stolen))
	require.NoError(t, h.follow(h.token(h.Recover), &authenticator{}))
}

func TestLinksNeedAPrefixOfTheirOwn(t *testing.T) {
	cfg := config()
	cfg.Links = func(c *signup.LinksConfig) { c.Prefix = signin.DefaultPrefix }
	_, err := passkeys.New(cfg)
	require.ErrorContains(t, err, "two parts have the Prefix")
}
