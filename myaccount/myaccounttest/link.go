package myaccounttest

import (
	"cmp"
	"context"
	"net/url"

	"github.com/passkeys/passkeys/myaccount/signup"
)

// FollowLink redeems the token of an invitation or a recovery, with a new passkey that the
// authenticator makes. The app's session cookie is then in c.HTTP's jar.
//
// To take the steps one at a time, set SignUpPrefix to the prefix of links, and give
// SignUpOptions the form field "token".
func (c *Client) FollowLink(ctx context.Context, a *Authenticator, token string) error {
	link := *c
	link.SignUpPrefix = cmp.Or(c.LinkPrefix, signup.DefaultLinkPrefix)
	return link.SignUp(ctx, a, url.Values{"token": {token}})
}
