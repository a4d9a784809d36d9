package ticket

import (
	"strings"

	"github.com/foyer-sso/foyer/shared/base/secret"
)

// A ticket is usually stored under its secret's hash. One that has a place is stored there instead, and a place
// holds one ticket of a Kind at a time. So a few places bound what a stranger can store, with no count to keep.

// placeLength is not that of a secret's random part, so the two cannot be mistaken.
const placeLength = 22

// At returns a secret from secret.New with the named place added, for IssueAs. If another ticket
// is there the commit conflicts. Only Find finds such a ticket. An empty name is no place.
func At(s, name string) string {
	if name == "" {
		return s
	}
	return s + "." + secret.Hash(name)[:placeLength]
}

// HasPlace reports whether At gave the secret one.
func HasPlace(s string) bool { return placeOf(s) != "" }

func placeOf(s string) string {
	if dot := strings.LastIndexByte(s, '.'); dot >= 0 && len(s[dot+1:]) == placeLength {
		return s[dot+1:]
	}
	return ""
}
