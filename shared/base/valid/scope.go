package valid

import "strings"

// IsScope reports whether v is not empty, and has only the characters that an OAuth scope may have (RFC 6749, 3.3).
func IsScope(v string) bool {
	return v != "" && !strings.ContainsFunc(v, func(c rune) bool { return c <= ' ' || c > '~' || c == '"' || c == '\\' })
}
