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
	require.GreaterOrEqual(t, len(files), 15)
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
		{"zh", "使用通行密钥登录"}, {"zh-TW", "使用密碼金鑰登入"}, {"zh-CN", "使用通行密钥登录"}, {"zh-Hant", "使用密碼金鑰登入"}, {"ZH-hans-HK", "使用通行密钥登录"},
		{"zh-HK", "使用密碼金鑰登入"}, {"pt", "Entrar com"}, {"not a tag", english}, {"pt_PT", "Entrar com"}, {"", english}, {"de", "Mit Passkey"}, {"he", english},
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

func TestWordsAndDatesAreInOneLanguageHoweverTheTagIsWritten(t *testing.T) {
	t.Parallel()
	const english = "Added Mar 22, 2026"
	h := newHost(t)
	h.seed()
	h.Locale("fi_FI")
	h.show(manager)
	for _, c := range [][3]string{
		{"pl_PL", "Dodano 22 mar 2026", "pl-PL"},
		{"sv_SE", english, "en"},
		{"zh_TW", "新增於 2026年3月22日", "zh-TW"},
		{"", english, "en"},
		{"pt_BR.UTF-8", "22 de mar. de 2026", "pt-BR"},
		{"C.UTF-8", english, "en"},
		{"RU_ru", "Добавлен 22 мар", "ru-RU"},
		{"{{ .Lang }}", english, "en"},
		{"de_DE@euro", "Hinzugefügt am 22. März 2026", "de-DE"},
		{"und", english, "en"},
		{" TR ", "Eklenme tarihi: 22 Mar 2026", "tr"},
		{"en_GB.UTF-8", "Added 22 Mar 2026", "en-GB"},
		{"uk_UA", "Додано 22 бер", "uk-UA"},
		{"constructor", english, "en"},
	} {
		h.Eval(fmt.Sprintf(`document.documentElement.lang = %q`, c[0]))
		h.Sees(c[1])
		require.Equal(t, `"`+c[2]+`"`, h.Eval(`everything().find((e) => e.matches("bdi")).closest("[lang]").lang`), "for a screen reader, under %q", c[0])
	}
}

func TestADateInThePagesOwnWordsIsInThePagesLanguage(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.seed()
	h.Locale("fi_FI")
	h.show(`<passkey-manager lang="sv"></passkey-manager>`)
	h.Eval(`void (document.querySelector("passkey-manager").strings = { add: "Ny" })`)
	h.Sees("Ny", "Added Mar 22, 2026")
	h.Eval(`void (document.querySelector("passkey-manager").strings = { created: "Tillagd {date}" })`)
	h.Sees("Tillagd 22 mars 2026")
	h.Eval(`document.querySelector("passkey-manager").lang = ""`)
	h.Sees("Tillagd 22.3.2026") // the browser's language, where the page names none
}

func stringsBlock(content string) string {
	return `<script type="application/json" id="passkey-strings">` + content + `</script>`
}

func TestAPageGivesEveryElementItsStrings(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.seed()
	h.show(`<div lang="sv">` + manager + `<p><template shadowrootmode="open"><passkey-signin></passkey-signin></template></p></div>` +
		stringsBlock(`{"add": "<b>Ny</b> &amp;", "signIn": "Logga in", "created": "Tillagd {date}", "deviceBound": "Bunden"}`))
	h.Sees("<b>Ny</b> &amp;", "Logga in", "Tillagd 22 mars 2026", "Bunden", "Rename")
	require.NotContains(t, h.Eval(`screenText()`), "On this key only", "deviceBound covers its special cases")
	require.Equal(t, `"sv"`, h.Eval(`control("Logga in").closest("[lang]").lang`))

	h.Eval(`void (document.querySelector("passkey-manager").strings = { add: "Egen" })`)
	h.Sees("Egen", "Tillagd")

	h.Eval(`document.getElementById("passkey-strings").firstChild.data = '{"signIn": "Herein"}', document.querySelector("div").lang = "de"`)
	h.Sees("Herein", "Egen", "Hinzugefügt am")

	h.show(`<passkey-signin></passkey-signin><p id="passkey-strings">{"signIn": "From a comment"}</p>`)
	h.Sees("Sign in with a passkey")
}

func TestABadBlockOfStringsIsReportedOnce(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	for _, c := range []struct{ block, cause, shown string }{
		{`{"signIn": "Logga in",}`, "SyntaxError", "Sign in with a passkey"},
		{`null`, "must be a JSON object", "Sign in with a passkey"},
		{`["Logga in"]`, "must be a JSON object", "Sign in with a passkey"},
		{`{"signIn": {"other": "Logga in"}}`, "signIn is not a string", "Sign in with a passkey"},
		{`{"signIn": "Logga in", "singUp": "Ny"}`, "singUp is not a key", "Logga in"},
	} {
		h.show(stringsBlock(c.block))
		h.Eval(`globalThis.errors = [], console.error = (text) => errors.push(text),
			document.body.append(document.createElement("passkey-signin"), document.createElement("passkey-signin"))`)
		h.Sees(c.shown)
		require.Equal(t, "1", h.Eval(`errors.length`), c.block)
		require.Regexp(t, "passkey-strings.*"+c.cause, h.Eval(`errors[0]`))
	}
}
