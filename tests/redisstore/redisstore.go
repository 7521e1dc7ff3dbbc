// Package redisstore keeps challenges in Redis 7.0 or later, for an app with several replicas
// that keeps its passkeys in a store of its own. It is a recipe: copy this file into your app.
//
// Each method is one command, which Redis runs atomically. Set maxmemory-policy to noeviction,
// because a used challenge passes again if Redis loses the record of its use.
package redisstore

import (
	"context"
	"errors"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/passkeys/passkeys/store"
)

const prefix = "passkeys:"

// Challenges implements [store.Challenges] and [store.Claimer].
type Challenges struct{ Redis redis.UniversalClient }

// Put implements [store.Challenges].
func (s Challenges) Put(ctx context.Context, key string, value []byte, expires time.Time) error {
	return s.Redis.Do(ctx, "SET", prefix+key, value, "PXAT", expires.UnixMilli()).Err()
}

// Take implements [store.Challenges].
func (s Challenges) Take(ctx context.Context, key string) ([]byte, error) {
	value, err := s.Redis.GetDel(ctx, prefix+key).Bytes()
	if errors.Is(err, redis.Nil) {
		return nil, store.ErrNotFound
	}
	return value, err
}

// Claim implements [store.Claimer].
func (s Challenges) Claim(ctx context.Context, key string, value []byte, expires time.Time) ([]byte, error) {
	old, err := s.Redis.Do(ctx, "SET", prefix+key, value, "NX", "GET", "PXAT", expires.UnixMilli()).Text()
	if errors.Is(err, redis.Nil) { // the key was free
		return value, nil
	}
	return []byte(old), err
}
