-- Text is kept as bytes, and times as microseconds since 1970 UTC.
CREATE TABLE IF NOT EXISTS passkeys_credentials (
    seq                INTEGER PRIMARY KEY,
    id                 BLOB NOT NULL UNIQUE,
    user_id            BLOB NOT NULL,
    user_handle        BLOB NOT NULL,
    credential_id      BLOB NOT NULL UNIQUE,
    public_key         BLOB NOT NULL,
    created_at         INTEGER NOT NULL,
    revision           INTEGER NOT NULL,
    sign_count         INTEGER NOT NULL,
    user_verified      INTEGER NOT NULL,
    backup_eligible    INTEGER NOT NULL,
    backup_state       INTEGER NOT NULL,
    aaguid             BLOB NOT NULL,
    transports         BLOB NOT NULL,
    attestation_format BLOB NOT NULL,
    attested           INTEGER NOT NULL,
    device_bound_only  INTEGER NOT NULL,
    name               BLOB NOT NULL,
    nickname           BLOB NOT NULL,
    updated_at         INTEGER NOT NULL,
    last_used_at       INTEGER
);
CREATE INDEX IF NOT EXISTS passkeys_credentials_user ON passkeys_credentials (user_id);

CREATE TABLE IF NOT EXISTS passkeys_challenges (
    id         BLOB NOT NULL PRIMARY KEY,
    value      BLOB NOT NULL,
    expires_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS passkeys_challenges_expiry ON passkeys_challenges (expires_at);

-- At most 65,536 rows, locked to count and change one user's credentials as one step.
CREATE TABLE IF NOT EXISTS passkeys_locks (
    slot INTEGER NOT NULL PRIMARY KEY
);

CREATE TABLE IF NOT EXISTS passkeys_schema (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO passkeys_schema (version) VALUES (1) ON CONFLICT DO NOTHING;
