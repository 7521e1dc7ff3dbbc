package store_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store"
)

func TestNewID(t *testing.T) {
	ids, letters := map[string]bool{}, map[rune]bool{}
	for range 1000 {
		id := store.NewID()
		require.Regexp(t, `^fwf[A-Za-z0-9]{17}$`, id)
		ids[id] = true
		for _, r := range id[3:] {
			letters[r] = true
		}
	}
	require.Len(t, ids, 1000)
	require.Len(t, letters, 62)
}

func TestValidateNamesTheField(t *testing.T) {
	valid := store.Credential{ID: "id", UserID: "ada", CredentialID: []byte{1}}
	require.NoError(t, valid.Validate())
	for field, edit := range map[string]func(*store.Credential){
		"ID":                func(c *store.Credential) { c.ID = "" },
		"UserID":            func(c *store.Credential) { c.UserID = strings.Repeat("u", 256) },
		"UserHandle":        func(c *store.Credential) { c.UserHandle = make([]byte, 65) },
		"CredentialID":      func(c *store.Credential) { c.CredentialID = make([]byte, 1024) },
		"PublicKey":         func(c *store.Credential) { c.PublicKey = make([]byte, 4097) },
		"AttestationFormat": func(c *store.Credential) { c.AttestationFormat = strings.Repeat("f", 33) },
		"Name":              func(c *store.Credential) { c.Name = strings.Repeat("n", 1025) },
		"Nickname":          func(c *store.Credential) { c.Nickname = strings.Repeat("n", 1025) },
		"Transports":        func(c *store.Credential) { c.Transports = []string{"usb,nfc"} },
	} {
		c := valid
		edit(&c)
		require.ErrorContains(t, c.Validate(), "Credential."+field+" ")
	}
}
