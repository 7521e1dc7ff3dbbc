package sqlstore

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	sweepBatch     = 256 // rows
	writesPerSweep = 16
)

// A sweeper says when a write first clears expired rows out of a table: after a
// minute, after writesPerSweep writes, or at once if the last batch was full.
type sweeper struct {
	table string

	sync.Mutex
	writes int
	due    time.Time
}

// sweep removes expired rows if that is due. It is called before each write to sw's table.
func (s *Store) sweep(ctx context.Context, sw *sweeper) error {
	if sw != &s.removals {
		// DeleteAllTx adds removals but cannot sweep them, because that would keep other users'
		// rows locked in the app's transaction. So other writes sweep the removals too.
		if err := s.sweepInPassing(ctx, &s.removals); err != nil {
			return err
		}
	}
	return s.sweepIfDue(ctx, sw, 1)
}

// sweepInPassing sweeps before a write to another table. A failure is no reason to fail that
// write, unless ctx has ended. Then the write would fail too, and only this error knows why.
func (s *Store) sweepInPassing(ctx context.Context, sw *sweeper) error {
	if err := s.sweepIfDue(ctx, sw, 0); ctx.Err() != nil {
		return err
	}
	return nil
}

func (s *Store) sweepIfDue(ctx context.Context, sw *sweeper, writes int) error {
	if !sw.TryLock() {
		return nil
	}
	defer sw.Unlock()
	now := time.Now()
	if sw.writes += writes; sw.writes < writesPerSweep && now.Before(sw.due) {
		return nil
	}

	// Deleting by key, not by range, takes no gap locks that would block inserts.
	keys, err := query(ctx, s, scanValue[any],
		`SELECT id FROM `+sw.table+` WHERE expires_at <= ? ORDER BY expires_at LIMIT `+strconv.Itoa(sweepBatch), now.UnixMicro())
	if err != nil {
		return err
	}
	if len(keys) > 0 {
		// The list is padded with a repeated key to one of three lengths, because a driver
		// prepares and caches each distinct statement.
		args := slices.Clone(keys)
		for !slices.Contains([]int{16, 64, sweepBatch}, len(args)) {
			args = append(args, keys[0])
		}
		remove := `DELETE FROM ` + sw.table + ` WHERE id IN (?` + strings.Repeat(", ?", len(args)-1) + `) AND expires_at <= ?`
		if _, err := s.exec(ctx, remove, append(args, now.UnixMicro())...); err != nil {
			return err
		}
	}
	if len(keys) < sweepBatch {
		sw.writes, sw.due = 0, now.Add(time.Minute)
	}
	return nil
}
