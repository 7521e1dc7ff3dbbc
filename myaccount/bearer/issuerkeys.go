package bearer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
)

const (
	// keysLifetime is how long a key set is used. go-oidc fetches keys only when a
	// signature fails, so by itself it would trust a withdrawn key for good.
	keysLifetime = 15 * time.Minute
	// fetchInterval is the least time between two fetches. Without it, every forged token
	// would cost the issuer a request.
	fetchInterval = time.Second
)

// issuerKeys holds the issuer's current key set.
type issuerKeys struct {
	issuer, url string
	client      *http.Client
	discovery   *http.Client // paced

	current  atomic.Pointer[keySet]
	failure  atomic.Pointer[error] // of the last renewal that failed
	renewing chan struct{}         // one renewal at a time
}

type keySet struct {
	*oidc.RemoteKeySet
	expires time.Time
}

func newIssuerKeys(cfg Config) *issuerKeys {
	client := *cmp.Or(cfg.HTTPClient, &http.Client{})
	client.Timeout = cmp.Or(client.Timeout, 10*time.Second)
	return &issuerKeys{issuer: cfg.Issuer, url: cfg.KeysURL, client: &client, discovery: pace(client), renewing: make(chan struct{}, 1)}
}

func (k *issuerKeys) get(ctx context.Context) (*keySet, error) {
	old := k.current.Load()
	if old != nil && time.Now().Before(old.expires) {
		return old, nil
	}
	oldFailure := k.failure.Load()
	select {
	case k.renewing <- struct{}{}:
		defer func() { <-k.renewing }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	// If another renewal ended while this request waited, this request uses its outcome.
	if set := k.current.Load(); set != old {
		return set, nil
	}
	if failure := k.failure.Load(); failure != oldFailure {
		return nil, *failure
	}

	// Other requests share the outcome, so the fetch must not end with this request's
	// context.
	url, err := k.discover(oidc.ClientContext(context.Background(), k.discovery))
	if err != nil {
		k.failure.Store(&err)
		return nil, err
	}
	set := &keySet{oidc.NewRemoteKeySet(oidc.ClientContext(context.Background(), pace(*k.client)), url), time.Now().Add(keysLifetime)}
	k.current.Store(set)
	return set, nil
}

func (k *issuerKeys) discover(ctx context.Context) (string, error) {
	if k.url != "" {
		return k.url, nil
	}
	provider, err := oidc.NewProvider(ctx, k.issuer)
	if err != nil {
		return "", err
	}
	var metadata struct {
		URL string `json:"jwks_uri"`
	}
	if provider.Claims(&metadata) != nil || !isSecure(metadata.URL) {
		return "", fmt.Errorf("the issuer's jwks_uri, %q, is not an https URL", metadata.URL)
	}
	return metadata.URL, nil
}

// paced is a transport that keeps fetches at least fetchInterval apart. It delays a fetch
// and does not refuse it, so that a token signed with a new key still passes. The waiting
// requests share one fetch.
type paced struct {
	next http.RoundTripper

	mu   sync.Mutex
	last time.Time
}

func pace(client http.Client) *http.Client {
	client.Transport = &paced{next: cmp.Or(client.Transport, http.DefaultTransport)}
	return &client
}

func (p *paced) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.Response == nil { // not a redirect
		p.mu.Lock()
		time.Sleep(time.Until(p.last.Add(fetchInterval)))
		p.last = time.Now()
		p.mu.Unlock()
	}
	return p.next.RoundTrip(r)
}

// signatureCheck is the oidc.KeySet of one request. It records whether the signature was
// bad or the keys could not be fetched, because go-oidc's verifier turns both into plain
// text.
type signatureCheck struct {
	keys   *issuerKeys
	passed bool
	outage error
}

func (c *signatureCheck) VerifySignature(ctx context.Context, jwt string) ([]byte, error) {
	set, err := c.keys.get(ctx)
	if err != nil {
		c.outage = err
		return nil, err
	}
	payload, err := set.VerifySignature(ctx, jwt)
	// A failed fetch is the only error that RemoteKeySet wraps.
	c.passed, c.outage = err == nil, errors.Unwrap(err)
	return payload, err
}
