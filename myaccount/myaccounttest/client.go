// Package myaccounttest lets an app test its passkey routes without a browser.
// An [Authenticator] makes and uses real keys, and a [Client] calls the API.
package myaccounttest

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"

	"github.com/passkeys/passkeys/myaccount"
)

// A Client calls an app's passkey routes as a browser would. Make one with
// [NewClient], and change its fields before the calls that they should affect.
type Client struct {
	// HTTP sends the requests, and has a cookie jar. Use it to sign in to the app.
	HTTP *http.Client
	// Header is added to each request, as for a bearer token.
	Header http.Header
	// Prefix is the app's myaccount.Config.Prefix, and has the same default.
	Prefix string
	// SignInPrefix is the app's signin.Config.Prefix, and has the same default.
	SignInPrefix string
	// ConfirmPrefix, SignUpPrefix and LinkPrefix are the prefixes of the app's handlers for
	// confirmation, sign-up and links, and have the same defaults.
	ConfirmPrefix, SignUpPrefix, LinkPrefix string

	url, origin string
}

// NewClient returns a Client for the app at serverURL, such as an
// httptest.Server's. Its ceremonies run at origin, which must be one of the app's
// RelyingParty.Origins and need not be reachable. With an Android origin it acts
// as a native app, and sends no Origin header.
func NewClient(serverURL, origin string) *Client {
	jar, _ := cookiejar.New(nil) // never fails
	return &Client{HTTP: &http.Client{Jar: jar}, Header: http.Header{}, url: strings.TrimSuffix(serverURL, "/"), origin: origin}
}

// An Enrollment is a passkey as the API shows it.
type Enrollment struct {
	ID           string    `json:"id"`
	Name         string    `json:"name"`
	Nickname     string    `json:"nickname"`
	CredentialID string    `json:"credentialId"` // base64url
	Created      time.Time `json:"created"`
	LastUpdated  time.Time `json:"lastUpdated"`
}

// An Error is an answer with a status of 300 or more.
type Error struct {
	Status  int
	Code    string // such as "E0000001"; empty if the body was not the API's
	Summary string
	Cause   string // the first errorCause, or the body if it was not the API's
	Header  http.Header
}

func (e *Error) Error() string {
	return fmt.Sprintf("status %d %s %s: %s", e.Status, e.Code, e.Summary, e.Cause)
}

// Enroll adds a passkey: it calls Start, a.Create and Create.
func (c *Client) Enroll(ctx context.Context, a *Authenticator) (Enrollment, error) {
	options, err := c.Start(ctx)
	if err != nil {
		return Enrollment{}, err
	}
	registration, err := a.Create(c.origin, options)
	if err != nil {
		return Enrollment{}, err
	}
	return c.Create(ctx, registration)
}

// Start calls the start route.
func (c *Client) Start(ctx context.Context) (CreationOptions, error) {
	var answer struct{ Options CreationOptions }
	err := c.call(ctx, http.MethodPost, c.account("registration"), nil, &answer)
	return answer.Options, err
}

// Create calls the create route.
func (c *Client) Create(ctx context.Context, r Registration) (e Enrollment, err error) {
	err = c.call(ctx, http.MethodPost, c.account(""), r, &e)
	return e, err
}

// List calls the list route.
func (c *Client) List(ctx context.Context) (all []Enrollment, err error) {
	err = c.call(ctx, http.MethodGet, c.account(""), nil, &all)
	return all, err
}

// Retrieve calls the retrieve route.
func (c *Client) Retrieve(ctx context.Context, id string) (e Enrollment, err error) {
	err = c.call(ctx, http.MethodGet, c.account(id), nil, &e)
	return e, err
}

// Rename calls the rename route. An empty nickname removes it.
func (c *Client) Rename(ctx context.Context, id, nickname string) (e Enrollment, err error) {
	err = c.call(ctx, http.MethodPatch, c.account(id), map[string]string{"nickname": nickname}, &e)
	return e, err
}

// Delete calls the delete route.
func (c *Client) Delete(ctx context.Context, id string) error {
	return c.call(ctx, http.MethodDelete, c.account(id), nil, nil)
}

func (c *Client) account(route string) string {
	return join(cmp.Or(c.Prefix, myaccount.DefaultPrefix), route)
}

func join(prefix, route string) string {
	if route == "" {
		return prefix
	}
	return strings.TrimSuffix(prefix, "/") + "/" + url.PathEscape(route)
}

func (c *Client) call(ctx context.Context, method, path string, in, out any) error {
	var body []byte
	contentType := "application/json"
	if form, ok := in.(url.Values); ok {
		body, contentType = []byte(form.Encode()), "application/x-www-form-urlencoded"
	} else if in != nil {
		body, _ = json.Marshal(in) // this package's types always encode
	}
	req, err := http.NewRequestWithContext(ctx, method, c.url+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("Accept", "application/json; okta-version=1.0.0")
	req.Header.Set("Content-Type", contentType)
	if strings.Contains(c.origin, "://") {
		req.Header.Set("Origin", c.origin)
		req.Header.Set("Sec-Fetch-Site", "same-origin")
	}
	maps.Copy(req.Header, c.Header)

	resp, err := c.HTTP.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if body, err = io.ReadAll(resp.Body); err != nil {
		return err
	}
	if resp.StatusCode >= 300 {
		return newError(resp, body)
	}
	if out == nil {
		return nil
	}
	if err := json.Unmarshal(body, out); err != nil {
		return fmt.Errorf("myaccounttest: %s %s did not answer in the API's JSON; check the prefix: %w", method, path, err)
	}
	return nil
}

func newError(resp *http.Response, body []byte) *Error {
	var wire struct {
		ErrorCode, ErrorSummary string
		ErrorCauses             []struct{ ErrorSummary string }
	}
	e := &Error{Status: resp.StatusCode, Header: resp.Header, Cause: string(body)}
	if json.Unmarshal(body, &wire) == nil && len(wire.ErrorCauses) > 0 {
		e.Code, e.Summary, e.Cause = wire.ErrorCode, wire.ErrorSummary, wire.ErrorCauses[0].ErrorSummary
	}
	return e
}
