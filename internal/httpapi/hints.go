package httpapi

import (
	"encoding/json"
	"slices"
	"strings"
)

// An enrollment comes with two hints: its transports, and whether it is discoverable.
// Clients send them as JSON, as JSON inside a string, or as Java prints a collection. A
// hint that cannot be read is ignored, and never fails the enrollment.

// hintText returns the contents of raw if it is a JSON string, and otherwise raw itself.
func hintText(raw json.RawMessage) (text string) {
	if json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}

// transports picks the words out of a list, and drops whatever else comes. Unknown
// words stay: a later browser may know them.
func transports(raw json.RawMessage) []string {
	const maxText, maxWords, maxWord = 1024, 8, 32
	if len(raw) == 0 || len(raw) > maxText {
		return nil
	}
	text := hintText(raw)
	if strings.Contains(text, "{") {
		return nil
	}
	var words []string
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune("[]\"', \t\r\n", r) }) {
		word = strings.ToLower(word)
		plain := word[0] >= 'a' && strings.Trim(word, "abcdefghijklmnopqrstuvwxyz0123456789-") == ""
		literal := word == "null" || word == "true" || word == "false" || word == "undefined"
		if plain && !literal && len(word) <= maxWord && len(words) < maxWords && !slices.Contains(words, word) {
			words = append(words, word)
		}
	}
	return words
}

// discoverable returns credProps.rk from the client's extension results, or nil.
func discoverable(raw json.RawMessage) *bool {
	text := hintText(raw)
	var results struct{ CredProps struct{ RK any } }
	if json.Unmarshal([]byte(text), &results) == nil {
		if rk, ok := results.CredProps.RK.(bool); ok {
			return &rk
		}
		return nil
	}
	_, text, _ = strings.Cut(text, "credProps={")
	text, _, _ = strings.Cut(text, "}")
	for member := range strings.SplitSeq(text, ", ") {
		if member == "rk=true" || member == "rk=false" {
			return new(member == "rk=true")
		}
	}
	return nil
}
