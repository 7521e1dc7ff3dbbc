-- A database as schema version 1 leaves it. Every release must open it whole: never edit it.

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

INSERT INTO passkeys_credentials (id, user_id, user_handle, credential_id, public_key, created_at, revision, sign_count, user_verified, backup_eligible, backup_state, aaguid, transports, attestation_format, attested, device_bound_only, name, nickname, updated_at, last_used_at)
VALUES ('\x6677664669787475726530303030303030303032', '\x6164c3a120', '\x68616e646c65', '\x00ff63726564656e7469616c', '\x636f7365206b6579', 1772442904123456, 7, 4294967295, TRUE, FALSE, TRUE, '\x000102030405060708090a0b0c0d0e0f', '\x7573622c6e6663', '\x7061636b6564', FALSE, TRUE, '\x597562694b65792035', '\x576f726b20f09f9491', 1772442905000000, 1772442906000001);
INSERT INTO passkeys_credentials (id, user_id, user_handle, credential_id, public_key, created_at, revision, sign_count, user_verified, backup_eligible, backup_state, aaguid, transports, attestation_format, attested, device_bound_only, name, nickname, updated_at, last_used_at)
VALUES ('\x6677664669787475726530303030303030303031', '\x6164c3a120', '\x68', '\x01', '\x6b', 1772442904123456, 0, 0, FALSE, TRUE, FALSE, '\x00000000000000000000000000000000', '\x', '\x6e6f6e65', TRUE, FALSE, '\x', '\x', 1772442904123456, NULL);
INSERT INTO passkeys_challenges (id, value, expires_at)
VALUES ('\x30303030303030303030303030303030303030303030303030303030303030303030303030303031', '\x0100ff', 7258118400000000);
INSERT INTO passkeys_locks (slot) VALUES (7);
