package browser_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/aaguid"
	"github.com/passkeys/passkeys/store"
)

const loadedLocales = `performance.getEntriesByType("resource").flatMap((e) => e.name.match(/(?<=locales\/).*/) ?? [])`

func TestEveryLanguageHasEveryKeyAndPlaceholder(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show(`<passkey-signin></passkey-signin>`)
	words := func(file, export string) (all map[string]string) {
		require.NoError(t, json.Unmarshal([]byte(h.Eval(`import("/passkeys/ui/`+file+`").then((m) => m.`+export+`)`)), &all))
		return all
	}
	english, placeholder := words("strings.js", "strings"), regexp.MustCompile(`\{.*?\}`)
	files, err := os.ReadDir("../../myaccount/ui/assets/locales")
	require.NoError(t, err)
	require.GreaterOrEqual(t, len(files), 10)
	for _, file := range files {
		translated := words("locales/"+file.Name(), "default")
		require.Len(t, translated, len(english), file.Name())
		for key, text := range english {
			require.Contains(t, translated, key, file.Name())
			require.Equal(t, text == "", translated[key] == "", "%s: %s", file.Name(), key)
			require.ElementsMatch(t, placeholder.FindAllString(text, -1), placeholder.FindAllString(translated[key], -1), "%s: %s", file.Name(), key)
			require.False(t, strings.Contains(text, " ") && text == translated[key] && key != "kindSmartCard", "%s: %s is in English", file.Name(), key)
		}
		h.Eval(fmt.Sprintf(`document.body.lang = %q`, strings.TrimSuffix(file.Name(), ".js")))
		h.Sees(translated["signIn"])
	}

	for _, c := range []store.Credential{
		{}, {BackupEligible: true}, {Transports: []string{"internal"}}, {Transports: []string{"hybrid"}}, {Transports: []string{"smart-card"}}, {Transports: []string{"usb"}},
	} {
		require.Equal(t, "true", h.Eval(fmt.Sprintf(`import("/passkeys/ui/kinds.js").then((m) => m.genericNames.has(%q))`, aaguid.Name(&c))), aaguid.Name(&c))
	}
}

func TestTheNearestLangIsFollowed(t *testing.T) {
	t.Parallel()
	const english = "Sign in with a passkey"
	h := newHost(t)
	h.show(`<div id="outer" lang="de-AT"><template shadowrootmode="open"><p><passkey-signin></passkey-signin></p></template></div>`)
	h.Sees("Mit Passkey anmelden")
	require.Equal(t, `["de.js"]`, h.Eval(loadedLocales))
	for _, c := range [][2]string{
		{"zh", "使用通行密钥登录"}, {"zh-TW", english}, {"zh-CN", "使用通行密钥登录"}, {"zh-Hant", english}, {"ZH-hans-HK", "使用通行密钥登录"},
		{"zh-HK", english}, {"pt", "Entrar com"}, {"not a tag", english}, {"pt_PT", "Entrar com"}, {"", english}, {"de", "Mit Passkey"}, {"he", english},
	} {
		h.Eval(fmt.Sprintf(`outer.lang = %q`, c[0]))
		h.Sees(c[1])
	}
	require.Equal(t, `"en"`, h.Eval(`control("`+english+`").closest("[lang]").lang`), "for a screen reader")
	h.Eval(`outer.shadowRoot.firstChild.lang = "fr"`)
	h.Sees("Se connecter avec")
}

func TestALanguageThatIsSlowOrMissing(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	arrive := make(chan struct{})
	h.answer("/passkeys/ui/locales/de.js", func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-arrive:
			h.routes.ServeHTTP(w, r)
		case <-r.Context().Done():
		}
	})
	h.show("")
	require.Equal(t, `""`, h.Eval(`(document.body.append(Object.assign(document.createElement("passkey-signin"), { lang: "de" })), screenText().trim())`), "no flash of English")
	h.Sees("Sign in with a passkey")
	close(arrive)
	h.Sees("Mit Passkey anmelden")

	h.answer("/passkeys/ui/locales/fr.js", http.NotFound)
	h.show(`<passkey-signin lang="fr"></passkey-signin>`)
	h.Sees("Sign in with a passkey")
}

func TestNamesAndDatesAreTranslatedAndAHostsStringsWin(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.seed()
	h.show(`<passkey-manager lang="de"></passkey-manager>`)
	h.Sees("Sicherheitsschlüssel", "Ihr Gerät", "Apple Passwords", "Hinzugefügt am 22. März 2026")
	h.Eval(`void (document.querySelector("passkey-manager").strings = { add: "Neu" })`)
	h.Sees("Neu", "Umbenennen")

	h.show(`<passkey-manager lang="ar" dir="rtl"></passkey-manager>`)
	h.Sees("مفتاح أمان")
	h.Eval(`void (document.querySelector("passkey-manager").strings = { created: "Added {date}" })`)
	require.Equal(t, `[true,"Added "]`, h.Eval(`((date) => [date.matches(":dir(rtl)"), date.previousSibling.data])(everything().find((e) => e.matches("bdi") && e.innerText.includes("مارس")))`))
}
