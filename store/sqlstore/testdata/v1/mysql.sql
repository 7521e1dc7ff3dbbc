-- A database as schema version 1 leaves it. Every release must open it whole: never edit it.

-- Text is kept as bytes, and times as microseconds since 1970 UTC.
CREATE TABLE IF NOT EXISTS passkeys_credentials (
    seq                BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
    id                 VARBINARY(64) NOT NULL UNIQUE,
    user_id            VARBINARY(255) NOT NULL,
    user_handle        VARBINARY(64) NOT NULL,
    credential_id      VARBINARY(1023) NOT NULL UNIQUE,
    public_key         VARBINARY(4096) NOT NULL,
    created_at         BIGINT NOT NULL,
    revision           BIGINT NOT NULL,
    sign_count         BIGINT NOT NULL,
    user_verified      BOOLEAN NOT NULL,
    backup_eligible    BOOLEAN NOT NULL,
    backup_state       BOOLEAN NOT NULL,
    aaguid             VARBINARY(16) NOT NULL,
    transports         VARBINARY(1024) NOT NULL,
    attestation_format VARBINARY(32) NOT NULL,
    attested           BOOLEAN NOT NULL,
    device_bound_only  BOOLEAN NOT NULL,
    name               VARBINARY(1024) NOT NULL,
    nickname           VARBINARY(1024) NOT NULL,
    updated_at         BIGINT NOT NULL,
    last_used_at       BIGINT,
    INDEX passkeys_credentials_user (user_id)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC;

CREATE TABLE IF NOT EXISTS passkeys_challenges (
    id         VARBINARY(64) NOT NULL PRIMARY KEY,
    value      BLOB NOT NULL,
    expires_at BIGINT NOT NULL,
    INDEX passkeys_challenges_expiry (expires_at)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC;

-- At most 65,536 rows, locked to count and change one user's credentials as one step.
CREATE TABLE IF NOT EXISTS passkeys_locks (
    slot INTEGER NOT NULL PRIMARY KEY
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC;

CREATE TABLE IF NOT EXISTS passkeys_schema (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO passkeys_schema (version) VALUES (1) ON DUPLICATE KEY UPDATE version = version;

INSERT INTO passkeys_credentials (id, user_id, user_handle, credential_id, public_key, created_at, revision, sign_count, user_verified, backup_eligible, backup_state, aaguid, transports, attestation_format, attested, device_bound_only, name, nickname, updated_at, last_used_at)
VALUES (X'6677664669787475726530303030303030303032', X'6164c3a120', X'68616e646c65', X'00ff63726564656e7469616c', X'636f7365206b6579', 1772442904123456, 7, 4294967295, TRUE, FALSE, TRUE, X'000102030405060708090a0b0c0d0e0f', X'7573622c6e6663', X'7061636b6564', FALSE, TRUE, X'597562694b65792035', X'576f726b20f09f9491', 1772442905000000, 1772442906000001);
INSERT INTO passkeys_credentials (id, user_id, user_handle, credential_id, public_key, created_at, revision, sign_count, user_verified, backup_eligible, backup_state, aaguid, transports, attestation_format, attested, device_bound_only, name, nickname, updated_at, last_used_at)
VALUES (X'6677664669787475726530303030303030303031', X'6164c3a120', X'68', X'01', X'6b', 1772442904123456, 0, 0, FALSE, TRUE, FALSE, X'00000000000000000000000000000000', X'', X'6e6f6e65', TRUE, FALSE, X'', X'', 1772442904123456, NULL);
INSERT INTO passkeys_challenges (id, value, expires_at)
VALUES (X'30303030303030303030303030303030303030303030303030303030303030303030303030303031', X'0100ff', 7258118400000000);
INSERT INTO passkeys_locks (slot) VALUES (7);
