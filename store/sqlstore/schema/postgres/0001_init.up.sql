-- Text is kept as bytes, and times as microseconds since 1970 UTC.
CREATE TABLE IF NOT EXISTS passkeys_credentials (
    seq                BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id                 BYTEA NOT NULL UNIQUE,
    user_id            BYTEA NOT NULL,
    user_handle        BYTEA NOT NULL,
    credential_id      BYTEA NOT NULL UNIQUE,
    public_key         BYTEA NOT NULL,
    created_at         BIGINT NOT NULL,
    revision           BIGINT NOT NULL,
    sign_count         BIGINT NOT NULL,
    user_verified      BOOLEAN NOT NULL,
    backup_eligible    BOOLEAN NOT NULL,
    backup_state       BOOLEAN NOT NULL,
    aaguid             BYTEA NOT NULL,
    transports         BYTEA NOT NULL,
    attestation_format BYTEA NOT NULL,
    attested           BOOLEAN NOT NULL,
    device_bound_only  BOOLEAN NOT NULL,
    name               BYTEA NOT NULL,
    nickname           BYTEA NOT NULL,
    updated_at         BIGINT NOT NULL,
    last_used_at       BIGINT
);
CREATE INDEX IF NOT EXISTS passkeys_credentials_user ON passkeys_credentials (user_id);

CREATE TABLE IF NOT EXISTS passkeys_challenges (
    id         BYTEA NOT NULL PRIMARY KEY,
    value      BYTEA NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX IF NOT EXISTS passkeys_challenges_expiry ON passkeys_challenges (expires_at);

-- At most 65,536 rows, locked to count and change one user's credentials as one step.
CREATE TABLE IF NOT EXISTS passkeys_locks (
    slot INTEGER NOT NULL PRIMARY KEY
);

CREATE TABLE IF NOT EXISTS passkeys_schema (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO passkeys_schema (version) VALUES (1) ON CONFLICT DO NOTHING;
