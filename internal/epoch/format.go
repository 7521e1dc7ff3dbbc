package epoch

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// An Epoch has at most 128 bytes, in four fields with a space between them:
//
//	1 <since> <id> <cause>
//
// The time is in microseconds since 1970. The cause is the link of a hold, or the word
// "recovery" if Recovered equals since, or else empty.
//
// That is all that the third release reads and writes. For it, links always equals id. Where
// a State says more than that, the third field goes on in a form that the third release
// takes for part of the id:
//
//	<id>,<links>,<Recovered>,<kind of hold>
//
// Recovered is in microseconds in base 36, or empty. The kind is "r" for a recovery, "R" for
// one that repeats, or else empty.
const recovery = "recovery"

// Epoch returns s as a store keeps it. The result is never empty.
func (s State) Epoch() Epoch {
	cause, recovered, kind := s.Hold.Link, "", ""
	switch {
	case s.Recovered.IsZero():
	case cause == "" && s.Recovered.Equal(s.since):
		cause = recovery
	default:
		recovered = strconv.FormatInt(s.Recovered.UnixMicro(), 36)
	}
	if s.Hold.Repeats {
		kind = "R"
	} else if s.Hold.Recovers {
		kind = "r"
	}
	id := cmp.Or(s.id, "0")
	if s.links != id || recovered != "" || kind != "" {
		id = strings.Join([]string{id, s.links, recovered, kind}, ",")
	}
	return Epoch(fmt.Sprintf("1 %d %s %s", max(s.since.UnixMicro(), 0), id, cause))
}

// State returns what e says. An epoch that cannot be read counts as a hold that never
// lapses, until a link or DeleteAll replaces it.
func (e Epoch) State() (s State) {
	if e == "" {
		return s
	}
	unreadable := State{links: digest(string(e)), since: time.UnixMicro(math.MaxInt64), Hold: Hold{Link: "?"}}
	fields := strings.Split(string(e), " ")
	if len(fields) != 4 || fields[0] != "1" {
		return unreadable
	}
	since, err := strconv.ParseInt(fields[1], 10, 64)
	if err != nil {
		return unreadable
	}
	s = State{id: fields[2], links: fields[2], since: time.UnixMicro(since), Hold: Hold{Link: fields[3]}}
	if fields[3] == recovery {
		s.Recovered, s.Hold = s.since, Hold{}
	}
	if more := strings.Split(fields[2], ","); len(more) == 4 {
		s.id, s.links, s.Hold.Recovers, s.Hold.Repeats = more[0], more[1], more[3] != "", more[3] == "R"
		if recovered, err := strconv.ParseInt(more[2], 36, 64); err == nil {
			s.Recovered = time.UnixMicro(recovered)
		}
	}
	return s
}
