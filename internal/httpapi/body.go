package httpapi

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
)

const maxBody = 64 << 10

// receive waits for the request's whole body. That comes before anyone asks who the
// caller is, or a client could hold its body back until after its session had ended. A bad body
// is refused only by ReadBody, so that a caller who is not signed in hears of that first.
func (c *Call) receive() {
	if c.body, c.bodyErr = readBody(c.Request); len(c.body) > 0 {
		c.Body = io.NopCloser(bytes.NewReader(c.body)) // for the app's hooks
	}
}

// ReadBody returns the request's body.
func (c *Call) ReadBody() ([]byte, error) { return c.body, c.bodyErr }

// readBody stops as soon as the body is too long.
func readBody(r *http.Request) ([]byte, error) {
	if r.ContentLength > maxBody {
		return nil, apierror.TooLarge(maxBody)
	}
	if r.Body == nil || r.Body == http.NoBody {
		return nil, nil
	}
	body := bytes.NewBuffer(make([]byte, 0, max(r.ContentLength, 0)+bytes.MinRead))
	_, err := body.ReadFrom(io.LimitReader(r.Body, maxBody+1))
	if hostLimit, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, apierror.TooLarge(int(hostLimit.Limit))
	}
	if err != nil {
		return nil, apierror.Malformed("The body ended early. Send it again.")
	}
	if body.Len() > maxBody {
		return nil, apierror.TooLarge(maxBody)
	}
	return body.Bytes(), nil
}

// ReadJSON decodes the request's body, a JSON object, into the struct at v.
func (c *Call) ReadJSON(v any) error {
	body, err := c.ReadBody()
	if err != nil {
		return err
	}
	body = bytes.TrimPrefix(body, []byte("\ufeff"))
	err = json.Unmarshal(body, v)
	if err == nil {
		return nil
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
		return apierror.BadMember(wrong.Field, "The member "+wrong.Field+" has the wrong JSON type.")
	}
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	switch {
	case !ok || len(body) == 0:
		return apierror.Malformed("The body must be a JSON object.")
	case bytes.IndexByte(body[:min(len(body), 4)], 0) >= 0:
		return apierror.Malformed("The body looks like UTF-16 or UTF-32. Send JSON in UTF-8.")
	}
	return apierror.Malformed(fmt.Sprintf("The body is not valid JSON at byte %d.", syntax.Offset))
}

// Base64 decodes a required member. Clients send either alphabet or a mix of
// both, with or without padding, and some wrap the text in lines.
func Base64(member, text string) ([]byte, error) {
	decoded, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil {
		decoded, err = base64.RawURLEncoding.DecodeString(strings.TrimRight(strings.Map(toBase64URL, text), "="))
	}
	if err != nil {
		return nil, apierror.BadMember(member, "The member "+member+" is not base64 or base64url.")
	}
	if len(decoded) == 0 {
		return nil, apierror.BadMember(member, "The member "+member+" is required.")
	}
	return decoded, nil
}

func toBase64URL(r rune) rune {
	switch r {
	case '+':
		return '-'
	case '/':
		return '_'
	case '\t', '\r', '\n', ' ':
		return -1
	}
	return r
}

// readClientData decodes a required member that holds a clientDataJSON in base64.
func (c *Call) readClientData(member, text string) (*ceremony.ClientData, error) {
	raw, err := Base64(member, text)
	if err != nil {
		return nil, err
	}
	c.client, err = ceremony.ParseClientData(raw)
	return c.client, err
}
