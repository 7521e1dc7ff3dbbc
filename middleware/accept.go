package middleware

import "strings"

// A mediaRange is one element of an Accept header that covers JSON.
type mediaRange struct {
	specificity int // 1 for */*, 2 for application/*, 3 for application/json
	version     string
	versioned   bool
	weight      int // in thousandths
}

// weight returns how much the Accept lines want JSON of that version, from 0
// (not at all) to 1000.
func weight(lines []string, param, version string) int {
	var best mediaRange
	ruledOut := 0 // the specificity of a range that refuses JSON of any version
	for _, line := range lines {
		for line != "" {
			var element string
			element, line = cutUnquoted(line, ',')
			switch r, ok := parseRange(element, param); {
			case !ok:
			case !r.versioned && r.weight == 0:
				ruledOut = max(ruledOut, r.specificity)
			case r.version == version && r.specificity > best.specificity:
				best = r
			}
		}
	}
	if ruledOut > best.specificity {
		return 0
	}
	return best.weight
}

// parseRange reports false for a range that is malformed or does not cover JSON.
func parseRange(element, param string) (r mediaRange, ok bool) {
	mediaType, params := cutUnquoted(element, ';')
	for i, covering := range [...]string{"*/*", "application/*", "application/json"} {
		if equalFold(trim(mediaType), covering) {
			r.specificity = i + 1
		}
	}
	r.weight, ok = 1000, r.specificity > 0
	for ok && params != "" {
		var pair string
		pair, params = cutUnquoted(params, ';')
		switch name, value, _ := strings.Cut(pair, "="); {
		case equalFold(trim(name), "q"):
			r.weight, ok = parseWeight(trim(value))
		case equalFold(trim(name), param):
			if r.versioned {
				return r, false
			}
			r.version, r.versioned = unquote(trim(value)), true
		}
	}
	return r, ok
}

func parseWeight(s string) (thousandths int, ok bool) {
	whole, fraction, _ := strings.Cut(s, ".")
	if len(whole) > 1 || len(fraction) > 3 || whole+fraction == "" {
		return 0, false
	}
	// Java's HttpURLConnection leaves the zero out, as in "q=.2".
	for _, digit := range []byte(whole + fraction + "000"[len(fraction):]) {
		if digit < '0' || digit > '9' {
			return 0, false
		}
		thousandths = thousandths*10 + int(digit-'0')
	}
	return thousandths, thousandths <= 1000
}

// cutUnquoted cuts s at the first sep outside a quoted string.
func cutUnquoted(s string, sep byte) (before, after string) {
	quoted := false
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\\' && quoted:
			i++
		case c == sep && !quoted:
			return s[:i], s[i+1:]
		}
	}
	return s, ""
}

// unquote returns the text inside s if s is one whole quoted string, and otherwise s.
func unquote(s string) string {
	if !strings.HasPrefix(s, `"`) {
		return s
	}
	var text []byte
	for i := 1; i < len(s); i++ {
		if s[i] == '"' && i == len(s)-1 {
			return string(text)
		}
		if s[i] == '\\' && i < len(s)-1 {
			i++
		}
		text = append(text, s[i])
	}
	return s
}

func trim(s string) string { return strings.Trim(s, " \t") }

// equalFold compares s with an ASCII word, ignoring case. It also compares the lengths,
// because strings.EqualFold would match two non-ASCII letters with "k" and "s".
func equalFold(s, word string) bool { return len(s) == len(word) && strings.EqualFold(s, word) }

func isToken(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool {
		return r <= ' ' || r > '~' || strings.ContainsRune(`"(),/:;<=>?@[\]{}`, r)
	})
}
