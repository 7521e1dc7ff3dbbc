BEGIN;

CREATE TABLE users (
  id            INTEGER PRIMARY KEY,
  email         TEXT NOT NULL UNIQUE,
  password_hash TEXT NOT NULL,
  reset_hash    TEXT,
  reset_expires INTEGER
);

-- added
ALTER TABLE users ADD COLUMN session_version BIGINT NOT NULL DEFAULT 1;

-- added
CREATE TABLE last_user_id AS SELECT COALESCE(MAX(id), 0) AS id FROM users;

COMMIT;
