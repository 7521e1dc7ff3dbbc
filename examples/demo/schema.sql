CREATE TABLE IF NOT EXISTS users (
  id              TEXT PRIMARY KEY,
  email           TEXT NOT NULL UNIQUE,
  disabled        BOOLEAN NOT NULL DEFAULT FALSE,
  session_version BIGINT NOT NULL DEFAULT 0, -- raising it ends the user's sessions
  email_version   BIGINT NOT NULL DEFAULT 0, -- raising it ends the links that were mailed
  unproven_until  BIGINT                     -- for sign-up: NULL once the address is proven
);

CREATE TABLE IF NOT EXISTS address_changes (
  user_id         TEXT NOT NULL,
  session_version BIGINT NOT NULL, -- the change is pending only while the user has this one
  email           TEXT NOT NULL,
  code_hash       TEXT NOT NULL,
  due             BIGINT NOT NULL,
  PRIMARY KEY (user_id, session_version)
);
