package httpapi

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/internal/ratelimit"
	"github.com/passkeys/passkeys/store"
)

// A Starter issues and opens the challenges of a ceremony that anyone may start, and
// ties each to its browser.
type Starter struct {
	*ledger.Ledger
	binder  binder
	starts  *ratelimit.Limiter
	rateKey func(*http.Request) string
}

// StarterConfig holds the fields that have the same names in signin.Config.
type StarterConfig struct {
	Challenges      store.Challenges
	ChallengeTTL    time.Duration
	MaxPending      int
	RateLimitKey    func(*http.Request) string
	StartsPerMinute int
}

// NewStarter returns a Starter, or an error that names the wrong field of cfg.
func NewStarter(party *ceremony.Party, purpose ledger.Purpose, cfg StarterConfig) (*Starter, error) {
	if cfg.StartsPerMinute > 0 && cfg.RateLimitKey == nil {
		return nil, errors.New("Config.StartsPerMinute does nothing without Config.RateLimitKey; set both or neither")
	}
	challenges, err := ledger.New(party.ID, purpose, cfg.Challenges, cfg.ChallengeTTL, cmp.Or(cfg.MaxPending, 50_000))
	return &Starter{challenges, binder{party}, ratelimit.New(cmp.Or(cfg.StartsPerMinute, 30)), cfg.RateLimitKey}, err
}

// ReadStart applies the rate limit to a request for options, and then the limit on its
// body's size. It returns a copy of the request, whose body can be read again.
func (s *Starter) ReadStart(call *Call) (*http.Request, error) {
	if s.rateKey != nil {
		if err := s.starts.Check(s.rateKey(call.Request)); err != nil {
			return nil, err
		}
	}
	body, err := call.ReadBody()
	r := call.WithContext(call.Context())
	r.Body = io.NopCloser(bytes.NewReader(body))
	return r, err
}

// Start returns a new challenge, and gives a browser its cookie.
func (s *Starter) Start(call *Call, owner string, carried []byte) (challenge string, err error) {
	cookie, binding := s.binder.bind(call.Request, s.TTL)
	challenge, _, err = s.Issue(call.Context(), owner, ledger.State{Binding: binding, Carried: carried})
	if err == nil && cookie != nil {
		http.SetCookie(call.Writer, cookie)
	}
	return challenge, err
}

// Resume opens the challenge in the client data, and checks that the request comes from the
// client that was given that challenge.
func (s *Starter) Resume(call *Call, owner string, client *ceremony.ClientData) (ledger.State, error) {
	state, err := s.Open(call.Context(), owner, client.Challenge)
	if err != nil {
		return state, err
	}
	return state, s.binder.check(call.Request, state.Binding)
}
