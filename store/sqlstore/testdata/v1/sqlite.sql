-- A database as schema version 1 leaves it. Every release must open it whole: never edit it.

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

INSERT INTO passkeys_credentials (id, user_id, user_handle, credential_id, public_key, created_at, revision, sign_count, user_verified, backup_eligible, backup_state, aaguid, transports, attestation_format, attested, device_bound_only, name, nickname, updated_at, last_used_at)
VALUES (X'6677664669787475726530303030303030303032', X'6164c3a120', X'68616e646c65', X'00ff63726564656e7469616c', X'636f7365206b6579', 1772442904123456, 7, 4294967295, TRUE, FALSE, TRUE, X'000102030405060708090a0b0c0d0e0f', X'7573622c6e6663', X'7061636b6564', FALSE, TRUE, X'597562694b65792035', X'576f726b20f09f9491', 1772442905000000, 1772442906000001);
INSERT INTO passkeys_credentials (id, user_id, user_handle, credential_id, public_key, created_at, revision, sign_count, user_verified, backup_eligible, backup_state, aaguid, transports, attestation_format, attested, device_bound_only, name, nickname, updated_at, last_used_at)
VALUES (X'6677664669787475726530303030303030303031', X'6164c3a120', X'68', X'01', X'6b', 1772442904123456, 0, 0, FALSE, TRUE, FALSE, X'00000000000000000000000000000000', X'', X'6e6f6e65', TRUE, FALSE, X'', X'', 1772442904123456, NULL);
INSERT INTO passkeys_challenges (id, value, expires_at)
VALUES (X'30303030303030303030303030303030303030303030303030303030303030303030303030303031', X'0100ff', 7258118400000000);
INSERT INTO passkeys_locks (slot) VALUES (7);
