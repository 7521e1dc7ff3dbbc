package ledger

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"time"
)

// A signed challenge consists of the format (1), the expiry as big-endian microseconds
// since 1970, 16 random bytes, the length of State.Binding, State.Binding, State.Carried
// and a tag. The tag is the first half of an HMAC-SHA256 over the Ledger's scope and all
// the earlier fields.
const (
	signedFormat = 1
	nonceSize    = 16
	signedHeader = 1 + 8 + nonceSize + 1
	tagSize      = 16
)

func (l *Ledger) tag(secret []byte, owner string, body []byte) []byte {
	mac := hmac.New(sha256.New, secret)
	mac.Write(l.scope(make([]byte, 0, 64), owner))
	mac.Write(body)
	return mac.Sum(nil)[:tagSize]
}

func (l *Ledger) issueSigned(ctx context.Context, owner string, state State) (string, error) {
	secret, err := l.secrets.get(ctx, state.expires, forever)
	if err != nil {
		return "", err
	}
	length := []byte{byte(len(state.Binding))} //nolint:gosec // It is a hash.
	body := slices.Concat(appendTime([]byte{signedFormat}, state.expires), random(nonceSize), length, state.Binding, state.Carried)
	return base64.RawURLEncoding.EncodeToString(append(body, l.tag(secret, owner, body)...)), nil
}

func (l *Ledger) openSigned(ctx context.Context, owner, challenge string) (State, error) {
	raw, err := base64.RawURLEncoding.DecodeString(challenge)
	if err != nil || len(raw) < signedHeader+tagSize || raw[0] != signedFormat {
		return State{}, ErrUnknownChallenge
	}
	body, tag := raw[:len(raw)-tagSize], raw[len(raw)-tagSize:]
	expires, rest, length := readTime(body[1:]), body[signedHeader:], int(body[signedHeader-1])
	// Without the upper bound, a client could make us store a secret for any hour that it likes.
	if left := time.Until(expires); left <= 0 || left > l.TTL+Skew || length > len(rest) {
		return State{}, ErrUnknownChallenge
	}
	// If the tag is wrong, try once more with a fresh copy of the secret. The store may have lost
	// the old one, and another replica may have made a new one.
	for _, maxAge := range []time.Duration{forever, 10 * time.Second} {
		secret, err := l.secrets.get(ctx, expires, maxAge)
		if err != nil {
			return State{}, err
		}
		if hmac.Equal(tag, l.tag(secret, owner, body)) {
			// The use is recorded under the decoded bytes. Several base64 texts decode to the same
			// bytes, so a record of the text would let a client use the challenge again in another spelling.
			return State{Binding: rest[:length], Carried: rest[length:], expires: expires, unspent: RecordKey(append([]byte("used\x00"), raw...))}, nil
		}
	}
	return State{}, ErrUnknownChallenge
}
