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
