package docs_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

// A world is an app in which "ada" has a passkey, and a valid request to make of it.
type world struct {
	app     *apptest.App
	store   *apptest.Linking
	request func() *http.Request
	refusal error // from the hooks
}

func newWorld(t *testing.T, operation string, status int) *world {
	t.Helper()
	w := &world{store: apptest.NewLinking(memstore.New())}
	everyone := func(*http.Request) string { return "" }
	w.app = apptest.New(t, apptest.On(w.store), func(c *myaccount.Config) {
		c.AllowRename, c.AllowConditionalCreate = status != 405, true
		c.RelyingParty.AppID = apptest.Origin
		c.Authorize = func(*http.Request, myaccount.User, myaccount.Action) error { return w.refusal }
		c.KeepLast = func(*http.Request, myaccount.User) (bool, error) { return status == 400, nil }
		if operation == "start" && status == 400 {
			c.MaxEnrollments = 1
		}
	}).WithSignIn(func(c *signin.Config) {
		c.RateLimitKey = everyone
		c.UserIDByName = func(_ context.Context, name string) (string, error) { return name, nil }
		if ada := func(*http.Request) (string, error) { return "ada", w.refusal }; c.CurrentUser != nil {
			c.CurrentUser = ada
		} else {
			c.FirstFactor = ada
		}
	}).WithSignUp(&apptest.Accounts{}, func(c *signup.Config) { c.RateLimitKey = everyone })
	links := w.app.WithLinks(func(c *signup.LinksConfig) { c.RateLimitKey = everyone })
	applicant := "bob"
	if status == 400 {
		applicant = "ada"
	}
	token, err := links.Invite(t.Context(), myaccount.User{ID: applicant}, time.Hour)
	require.NoError(t, err)
	fresh, err := links.Invite(t.Context(), myaccount.User{ID: "bob"}, time.Hour)
	require.NoError(t, err)
	key := &myaccounttest.Authenticator{Transports: []string{"usb"}}
	const root, first, confirm = myaccount.DefaultPrefix, signin.DefaultPrefix, signin.DefaultConfirmPrefix
	item := root + "/" + w.app.Enroll("ada", key).ID
	require.NoError(t, w.app.Client("").SignIn(t.Context(), key))
	w.app.Do("PATCH", item, `{"nickname":"Work"}`)
	if status == 200 { // so that the options have their extensions
		old := store.Credential{UserID: "ada", UserHandle: []byte("ada"), CredentialID: []byte("old"), PublicKey: w.app.Stored("ada")[0].PublicKey}
		require.NoError(t, w.app.Account.Import(t.Context(), old, myaccount.AsPasskey))
	}

	request := apptest.Request
	w.request = map[string]func() *http.Request{
		"list": func() *http.Request { return request("GET", root+"?expand=details", nil) },
		"start": func() *http.Request {
			return request("POST", root+"/registration?mediation=conditional&expand=details", nil)
		},
		"create":   func() *http.Request { return request("POST", root+"?expand=details", w.app.Register("ada", nil)) },
		"retrieve": func() *http.Request { return request("GET", item, nil) },
		"delete":   func() *http.Request { return request("DELETE", item, nil) },
		"rename":   func() *http.Request { return request("PATCH", item, `{"nickname":null}`) },
		"signInOptions": func() *http.Request {
			return request("POST", first+"/options", "name=ada", "Content-Type", "application/x-www-form-urlencoded")
		},
		"signInVerify":   func() *http.Request { return request("POST", first+"/verify", w.app.Sign(w.app.Options(first), key)) },
		"confirmOptions": func() *http.Request { return request("POST", confirm+"/options", nil) },
		"confirmVerify":  func() *http.Request { return w.app.Attempt(confirm, key) },
		"signUpOptions":  func() *http.Request { return request("POST", signup.DefaultPrefix+"/options?user="+applicant, nil) },
		"signUpVerify":   func() *http.Request { return w.app.SignUp("bob", nil) },
		"linkOptions": func() *http.Request {
			return request("POST", signup.DefaultLinkPrefix+"/options", "token="+token, "Content-Type", "application/x-www-form-urlencoded")
		},
		"linkVerify": func() *http.Request { return w.app.FollowLink(fresh, nil) },
	}[operation]
	return w
}

// provoke returns a request that should get the status.
func (w *world) provoke(t *testing.T, status int) *http.Request {
	t.Helper()
	r := w.request()
	setBody := func(body string) { r.Body, r.ContentLength = io.NopCloser(strings.NewReader(body)), int64(len(body)) }
	switch status {
	case 400:
		if !strings.HasPrefix(r.URL.Path, signup.DefaultLinkPrefix+"/options") { // that needs its token
			setBody("{}")
		}
	case 401:
		w.refusal = myaccount.ErrUnauthenticated
	case 403:
		w.refusal = myaccount.ErrInsufficientScope
	case 404: // the challenge is used, and the enrollment is gone
		body, err := io.ReadAll(r.Body)
		require.NoError(t, err)
		w.app.Do(r.Method, r.RequestURI, string(body))
		if !strings.HasSuffix(r.URL.Path, "/verify") {
			require.NoError(t, w.app.Account.DeleteAll(t.Context(), "ada"))
		}
		require.NoError(t, w.app.Account.DeleteAll(t.Context(), "bob"))
		setBody(string(body))
	case 406:
		r.Header.Del("Accept")
	case 413:
		setBody(strings.Repeat(" ", 65<<10))
	case 429:
		for range 30 {
			w.app.Serve(w.request())
		}
	case 500:
		w.store.Before = func(string) error { return errors.New("down") }
	}
	return r
}

// Every response that the description lists is provoked and validated, and so is
// every request that succeeds.
func TestHandlersMatchTheDescription(t *testing.T) {
	description, err := openapi3.NewLoader().LoadFromFile(checkout + "/docs/openapi.yaml")
	require.NoError(t, err)
	router, err := legacy.NewRouter(description) // it validates the description
	require.NoError(t, err)

	operations := 0
	for _, path := range description.Paths.Map() {
		for _, operation := range path.Operations() {
			operations++
			for code := range operation.Responses.Map() {
				t.Run(operation.OperationID+" "+code, func(t *testing.T) {
					status, err := strconv.Atoi(code)
					require.NoError(t, err)
					validate(t, router, operation.OperationID, status)
				})
			}
		}
	}
	require.Equal(t, 14, operations)
}

func validate(t *testing.T, router routers.Router, operation string, status int) {
	t.Helper()
	w := newWorld(t, operation, status)
	r := w.provoke(t, status)
	route, params, err := router.FindRoute(r)
	require.NoError(t, err)
	require.Equal(t, operation, route.Operation.OperationID)

	options := &openapi3filter.Options{IncludeResponseStatus: true, AuthenticationFunc: openapi3filter.NoopAuthenticationFunc}
	input := &openapi3filter.RequestValidationInput{Request: r, PathParams: params, Route: route, Options: options}
	if status < 300 {
		require.NoError(t, openapi3filter.ValidateRequest(t.Context(), input))
	} else if status == 400 && route.Operation.RequestBody != nil && route.Operation.RequestBody.Value.Required {
		require.Error(t, openapi3filter.ValidateRequest(t.Context(), input), "the description refuses it too")
	}

	answer := w.app.Serve(r)
	require.Equal(t, status, answer.Code, answer.Body.String())
	require.NoError(t, openapi3filter.ValidateResponse(t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: input, Status: answer.Code, Header: answer.Header(), Body: io.NopCloser(answer.Body), Options: options,
	}))
}
