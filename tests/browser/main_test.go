package browser_test

import (
	"testing"

	"github.com/passkeys/passkeys/tests/browsertest"
)

func TestMain(m *testing.M) { browsertest.Main(m) }
