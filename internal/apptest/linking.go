package apptest

import (
	"context"
	"time"

	"github.com/passkeys/passkeys/store"
)

// Linking is a [Claiming] store that also keeps links and epochs.
type Linking struct {
	Claiming
	links store.Links
}

// NewLinking hooks s, which must be a store.Links.
func NewLinking(s Store) *Linking { return &Linking{Claiming{Hooked{Store: s}}, s.(store.Links)} }

// Epoch implements store.Epochs.
func (s *Linking) Epoch(ctx context.Context, rpID, userID string) (string, error) {
	if err := s.before("Epoch"); err != nil {
		return "", err
	}
	return s.links.Epoch(ctx, rpID, userID)
}

// SwapEpoch implements store.Epochs.
func (s *Linking) SwapEpoch(ctx context.Context, rpID, userID, old, next string) error {
	if err := s.before("SwapEpoch"); err != nil {
		return err
	}
	return s.links.SwapEpoch(ctx, rpID, userID, old, next)
}

// PutLink implements store.Links.
func (s *Linking) PutLink(ctx context.Context, key string, value []byte, expires time.Time) error {
	if err := s.before("PutLink"); err != nil {
		return err
	}
	return s.links.PutLink(ctx, key, value, expires)
}

// GetLink implements store.Links.
func (s *Linking) GetLink(ctx context.Context, key string) ([]byte, error) {
	if err := s.before("GetLink"); err != nil {
		return nil, err
	}
	return s.links.GetLink(ctx, key)
}
