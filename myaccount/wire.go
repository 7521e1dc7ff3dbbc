package myaccount

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"slices"

	"github.com/passkeys/passkeys/internal/aaguid"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/store"
)

const timeLayout = "2006-01-02T15:04:05.000Z"

type startJSON struct {
	Options struct {
		enroll.Options
		U2FParams struct {
			AppID string `json:"appid"`
		} `json:"u2fParams"`
	} `json:"options"`
	Mediation string `json:"mediation,omitempty"`
	ExpiresAt string `json:"expiresAt"`
	Links     struct {
		Enroll linkJSON `json:"enroll"`
	} `json:"_links"`
}

type linkJSON struct {
	Href  string `json:"href"`
	Hints struct {
		Allow []string `json:"allow"`
	} `json:"hints"`
}

func link(href string, allow []string) (l linkJSON) {
	l.Href, l.Hints.Allow = href, allow
	return l
}

type enrollmentJSON struct {
	ID           string       `json:"id"`
	Status       string       `json:"status"`
	Type         string       `json:"type"`
	Key          string       `json:"key"`
	Name         string       `json:"name"`
	Nickname     string       `json:"nickname,omitempty"`
	CredentialID string       `json:"credentialId"`
	Created      string       `json:"created"`
	LastUpdated  string       `json:"lastUpdated"`
	Details      *detailsJSON `json:"details,omitempty"`
	Account      *accountJSON `json:"account,omitempty"`
	Links        struct {
		Self linkJSON `json:"self"`
	} `json:"_links"`
}

type detailsJSON struct {
	RPID             string   `json:"rpId"`
	AAGUID           string   `json:"aaguid"`
	Transports       []string `json:"transports"`
	Synced           bool     `json:"synced"`
	BackedUp         bool     `json:"backedUp"`
	SecondFactorOnly bool     `json:"secondFactorOnly"`
	Discoverable     *bool    `json:"discoverable,omitempty"`
	Attested         bool     `json:"attested"`
	LastUsed         *string  `json:"lastUsed"`
	Imported         bool     `json:"imported,omitempty"`
	BackupUnknown    bool     `json:"backupUnknown,omitempty"`
}

func (h *Handler) details(c *store.Credential) *detailsJSON {
	d := &detailsJSON{
		RPID: h.cfg.RelyingParty.ID, AAGUID: c.AAGUID.String(), Transports: append([]string{}, c.Transports...),
		Synced: c.BackupEligible, BackedUp: c.BackupState, Attested: c.Attested,
		SecondFactorOnly: !ceremony.SignsInAlone(*c, h.cfg.SignInByName), Discoverable: c.Discoverable,
	}
	// An import may lack the backup flags until a sign-in here records them. It may bring its
	// own LastUsedAt, so only a write that was no rename shows that there has been one.
	d.Imported = ceremony.Imported(*c)
	signedInHere := c.Revision > 0 && c.LastUsedAt.After(c.UpdatedAt)
	d.BackupUnknown = d.Imported && !c.BackupState && !signedInHere
	if !c.LastUsedAt.IsZero() {
		d.LastUsed = new(c.LastUsedAt.UTC().Format(timeLayout))
	}
	return d
}

// asks reports whether the request's query has that value for the parameter.
func asks(r *http.Request, param, value string) bool {
	return r.URL.RawQuery != "" && slices.Contains(r.URL.Query()[param], value)
}

func wantsDetails(r *http.Request) bool { return asks(r, "expand", "details") }

func (h *Handler) render(c *store.Credential, details bool) enrollmentJSON {
	updated := c.UpdatedAt
	if updated.Before(c.CreatedAt) { // as for an imported one
		updated = c.CreatedAt
	}
	e := enrollmentJSON{
		ID: c.ID, Status: "ACTIVE", Type: "security_key", Key: "webauthn", Name: c.Name,
		CredentialID: base64.RawURLEncoding.EncodeToString(c.CredentialID),
		Created:      c.CreatedAt.UTC().Format(timeLayout),
		LastUpdated:  updated.UTC().Format(timeLayout),
	}
	e.Links.Self = link(h.url+"/"+url.PathEscape(c.ID), h.allow)
	if e.Name == "" {
		e.Name = aaguid.Name(c)
	}
	if h.cfg.AllowRename {
		e.Nickname = c.Nickname
	}
	if details {
		e.Details = h.details(c)
	}
	return e
}
