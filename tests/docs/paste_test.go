package docs_test

import "regexp"

// fileLine matches the first line of a block that names its file.
var fileLine = regexp.MustCompile(`^(?://|--|<!--) ([\w/]+\.(?:go|sql|html))(?: -->)?\n`)
