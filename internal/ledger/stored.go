package ledger

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/store"
)

// A stored challenge consists of storedSize random bytes, followed by State.Carried.
//
// Its record in the store consists of the format (1), the purpose, the flags (1:
// conditional, 2: recent), the expiry as big-endian microseconds since 1970, and the
// binding. The record does not hold the challenge. Its key is a hash of the challenge, so
// finding the record proves that the challenge was issued.
//
// A record with an epoch has format 2, in which the epoch's length and text come before the
// binding. The new number makes earlier releases refuse the record, instead of reading the
// epoch as part of the binding.
const (
	storedSize   = 32
	recordFormat = 1
	epochFormat  = 2
	recordHeader = 11
)

func (l *Ledger) recordKey(owner, challenge string) string {
	return RecordKey(append(l.scope(nil, owner), challenge...))
}

// issueStored stores a new challenge, and withdraws the one that it displaces. It does both
// even if the client hangs up. Otherwise clients that hang up between the two steps could
// fill the store without limit.
func (l *Ledger) issueStored(ctx context.Context, owner string, state State) (string, error) {
	challenge := base64.RawURLEncoding.EncodeToString(append(random(storedSize), state.Carried...))
	key := l.recordKey(owner, challenge)
	if l.pending == nil {
		return challenge, l.put(ctx, key, state)
	}

	if err := ctx.Err(); err != nil {
		return "", err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 15*time.Second)
	defer cancel()
	if err := l.put(ctx, key, state); err != nil {
		return "", err
	}
	if l.purpose == Passwordless { // anyone can type the owner's name, and must not push out their challenges
		owner = ""
	}
	if displaced := l.pending.add(owner, key, state.expires); displaced != "" {
		if _, err := l.store.Take(ctx, displaced); err != nil && !errors.Is(err, store.ErrNotFound) {
			return "", fmt.Errorf("withdrawing a challenge: %w", err)
		}
	}
	return challenge, nil
}

func (l *Ledger) put(ctx context.Context, key string, state State) error {
	record := []byte{recordFormat, byte(l.purpose), 0}
	if state.Conditional {
		record[2] |= 1
	}
	if state.Recent {
		record[2] |= 2
	}
	record = appendTime(record, state.expires)
	if state.Epoch != "" {
		record[0] = epochFormat
		record = append(append(record, byte(len(state.Epoch))), state.Epoch...) //nolint:gosec // It has at most 128 bytes.
	}
	record = append(record, state.Binding...)
	if err := l.store.Put(ctx, key, record, state.expires); err != nil {
		return fmt.Errorf("storing a challenge: %w", err)
	}
	return nil
}

func (l *Ledger) openStored(ctx context.Context, owner, challenge string) (State, error) {
	record, err := l.store.Take(ctx, l.recordKey(owner, challenge))
	if errors.Is(err, store.ErrNotFound) {
		return State{}, ErrUnknownChallenge
	}
	if err != nil {
		return State{}, fmt.Errorf("taking a challenge: %w", err)
	}
	state, ok := parseRecord(record)
	if !ok {
		return State{}, errors.New("taking a challenge: the store returned a record that was never put")
	}
	if record[1] != byte(l.purpose) || !time.Now().Before(state.expires) {
		return State{}, ErrUnknownChallenge
	}
	if raw, _ := base64.RawURLEncoding.DecodeString(challenge); len(raw) > storedSize { // it was issued, so it decodes
		state.Carried = raw[storedSize:]
	}
	return state, nil
}

func parseRecord(record []byte) (state State, ok bool) {
	if len(record) < recordHeader {
		return state, false
	}
	rest := record[recordHeader:]
	state = State{Binding: rest, Conditional: record[2]&1 != 0, Recent: record[2]&2 != 0, expires: readTime(record[3:])}
	if record[0] == epochFormat && len(rest) > 0 && int(rest[0]) < len(rest) {
		end := 1 + int(rest[0])
		state.Epoch, state.Binding = epoch.Epoch(rest[1:end]), rest[end:]
		return state, true
	}
	return state, record[0] == recordFormat
}

// OpenRecent is like Open, but accepts only an enrollment whose State is Recent. Any other
// challenge is put back, and reported as unknown.
func (l *Ledger) OpenRecent(ctx context.Context, owner string, challenge string) (State, error) {
	state, err := l.openStored(ctx, owner, challenge)
	if err != nil || state.Recent {
		return state, err
	}
	return State{}, cmp.Or(l.put(ctx, l.recordKey(owner, challenge), state), ErrUnknownChallenge)
}

func appendTime(b []byte, t time.Time) []byte {
	return binary.BigEndian.AppendUint64(b, uint64(t.UnixMicro()))
}

func readTime(b []byte) time.Time {
	return time.UnixMicro(int64(binary.BigEndian.Uint64(b))) //nolint:gosec // It was an int64.
}

func random(n int) []byte {
	b := make([]byte, n)
	rand.Read(b)
	return b
}
